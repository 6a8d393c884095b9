"""Renaming and removing tuned units, and moving their steps, with the history of that.

A unit is no more than a design and a serial, so each of these changes steps: they go to another
unit, or are retracted. The history only grows, and a step's latest change holds.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from typing import Literal

import sqlalchemy as sa

from db.changes import after_the_last
from db.records import current_operator, new_uid, uid_of
from db.rows import check_name, insert
from db.store import Store
from db.tables import step_changes, tuning_retractions, tuning_steps, units

Action = Literal["rename", "move", "remove"]


@dataclass(frozen=True, kw_only=True)
class StepChange:
    """The changes that one action made share their time."""

    design: str
    serial: str
    new_serial: str
    sweep_id: int
    action: Action
    reason: str
    operator: str
    created_at: datetime


def change_steps(
    connection: sa.Connection, step_ids: Iterable[int], action: Action, reason: str, to: str = ""
) -> None:
    """Retract steps, or give them to the serial `to`, within the caller's transaction."""
    stamp = {"operator": current_operator(), "created_at": after_the_last(connection, step_changes)}
    steps = sa.select(tuning_steps.c.id, units.c.id, units.c.design).join_from(tuning_steps, units)
    for step, old, design in connection.execute(steps.where(tuning_steps.c.id.in_(step_ids))).all():
        row = {"uid": new_uid(), "step_id": step, **stamp}
        if action == "remove":
            insert(connection, tuning_retractions, row | {"what": "step"})
        new = old if action == "remove" else _unit_id(connection, design, to)
        change = {"from_id": old, "unit_id": new, "action": action, "reason": reason}
        insert(connection, step_changes, row | change)
    place_steps(connection)


def place_steps(connection: sa.Connection) -> None:
    """Give each step to the unit that its history names last, as after a merge."""
    changes = connection.execute(step_changes.select()).all()
    in_order = sorted(changes, key=lambda change: (change.created_at, change.uid))
    for step, unit in {change.step_id: change.unit_id for change in in_order}.items():
        connection.execute(
            tuning_steps.update().where(tuning_steps.c.id == step), {"unit_id": unit}
        )


def list_step_changes(store: Store) -> list[StepChange]:
    """The oldest first."""
    new = units.alias("new_units")
    query = (
        sa.select(
            *units.c["design", "serial"],
            new.c.serial.label("new_serial"),
            tuning_steps.c.sweep_id,
            *step_changes.c["action", "reason", "operator", "created_at"],
        )
        .join_from(step_changes, tuning_steps)
        .join(units, units.c.id == step_changes.c.from_id)
        .join(new, new.c.id == step_changes.c.unit_id)
        .order_by(step_changes.c.created_at, tuning_steps.c.sweep_id)
    )
    with store.read() as connection:
        return [StepChange(**row) for row in connection.execute(query).mappings()]


def count_units(store: Store) -> int:
    """Those that have a step which stands."""
    retracted = "SELECT step_id FROM tuning_retractions WHERE what = 'step'"
    query = f"SELECT count(DISTINCT unit_id) FROM tuning_steps WHERE id NOT IN ({retracted})"
    return int(store.select(query)[0][0])


def _unit_id(connection: sa.Connection, design: str, serial: str) -> int:
    check_name(serial, "unit")
    named = {"uid": uid_of(design, serial), "design": design, "serial": serial}
    known = connection.scalar(sa.select(units.c.id).where(units.c.uid == named["uid"]))
    return known or insert(connection, units, named)
