"""Renaming and removing tuned units, and moving their steps, with the history of that.

A unit is no more than a design and a serial, so each of these changes steps: they go to another
unit, or are retracted. The history only grows, and a step's latest change holds.
"""

from collections.abc import Sequence
from typing import Any, Literal

import sqlalchemy as sa

from db.store import Store
from db.tables import step_changes, tuning_steps, units
from db.tuning import TuningStep, id_of_unit, retract

Action = Literal["rename", "move", "remove"]


def change_steps(
    store: Store, steps: Sequence[TuningStep], action: Action, reason: str, to: str
) -> None:
    """Give one unit's steps to the serial `to`, within `Store.write`. A removal retracts them."""
    unit = steps[0].unit
    change = {
        "from_id": unit.id,
        "unit_id": id_of_unit(store, unit.design, to),
        "action": action,
        "reason": reason,
        "created_at": store.next_moment(step_changes),
    }
    store.insert_all(step_changes, [change | {"step_id": step.id} for step in steps])
    if action == "remove":
        retract(store, steps, "step")
    place_steps(store)


def place_steps(store: Store) -> None:
    """Give each step to the unit that its history names last, as after a merge."""
    in_order = sorted(store.rows(step_changes.select()), key=lambda row: (row.created_at, row.uid))
    for step, unit in {change.step_id: change.unit_id for change in in_order}.items():
        store.update(tuning_steps, tuning_steps.c.id == step, unit_id=unit)


def list_step_changes(store: Store, design: str) -> list[dict[str, Any]]:
    """The oldest first. Those that one action made share their time."""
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
        .where(units.c.design == design)
        .order_by(step_changes.c.created_at, tuning_steps.c.sweep_id)
    )
    return store.dicts(query)
