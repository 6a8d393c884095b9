"""Mending a unit's records: a wrong serial, a sweep of another unit, a unit that never was."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any

from calib.errors import CalibError
from calib.report.table import Table
from calib.units import format_time
from db import tuning
from db.errors import NotFoundError
from db.mended_units import StepChange, change_steps, list_step_changes
from db.rows import did_you_mean
from db.store import Store
from db.tuning import TuningStep


@dataclass(frozen=True)
class UnitEntry:
    """A line of the units' history: one action, on these stored sweeps."""

    change: StepChange
    sweep_ids: Sequence[int]

    def describe(self) -> str:
        to = self.change.new_serial
        done = {"rename": f"renamed to '{to}'", "move": f"moved to '{to}'", "remove": "removed"}
        sweeps = f"sweep id{'s' * (len(self.sweep_ids) > 1)} {', '.join(map(str, self.sweep_ids))}"
        return f"{done[self.change.action]}: {sweeps}"

    def as_json(self) -> dict[str, object]:
        change = self.change
        return {
            "design": change.design,
            "unit": change.serial,
            "action": change.action,
            "new_unit": None if change.action == "remove" else change.new_serial,
            "sweep_ids": list(self.sweep_ids),
            "operator": change.operator,
            "changed_at": change.created_at.isoformat(),
            "reason": change.reason,
        }


def steps_of(store: Store, design: str, serial: str) -> list[TuningStep]:
    """Of a unit that must exist."""
    if steps := tuning.history(store, design, serial.strip()):
        return steps
    serials = (summary.unit.serial for summary in tuning.list_units(store, design))
    raise NotFoundError(
        f"'{design}' has no unit '{serial}'. {did_you_mean(serial, serials)}"
        "'calib tune units' lists them."
    )


def rename_unit(store: Store, design: str, serial: str, to: str, reason: str = "") -> UnitEntry:
    with store.write() as connection:
        steps = steps_of(store, design, serial)
        if tuning.history(store, design, to.strip()):
            raise CalibError(
                f"'{design}' has a unit '{to.strip()}' already. Choose another serial. If both "
                "are one filter, move the sweeps instead."
            )
        change_steps(connection, [step.id for step in steps], "rename", reason.strip(), to.strip())
    return unit_history(store, design, serial.strip())[-1]


def remove_unit(store: Store, design: str, serial: str, reason: str) -> UnitEntry:
    """Its serial is free again, and it teaches no other unit. Its sweeps stay in the store."""
    if not reason.strip():
        raise CalibError("A unit is removed only with a reason. Say what was wrong.")
    with store.write() as connection:
        steps = steps_of(store, design, serial)
        change_steps(connection, [step.id for step in steps], "remove", reason.strip())
    return unit_history(store, design, serial.strip())[-1]


def move_sweeps(
    store: Store, design: str, serial: str, numbers: Sequence[int], to: str, reason: str = ""
) -> UnitEntry:
    """Give sweeps, counted from 1 as in the unit's history, to the unit that was really swept."""
    if to.strip() == serial.strip():
        raise CalibError(f"These sweeps are of unit '{serial}' already. Name the right unit.")
    with store.write() as connection:
        steps = dict(enumerate(steps_of(store, design, serial), start=1))
        if not numbers or set(numbers) - steps.keys():
            raise CalibError(f"Unit '{serial}' has sweeps 1 to {len(steps)}. Name one or more.")
        change_steps(connection, [steps[n].id for n in numbers], "move", reason.strip(), to.strip())
    return unit_history(store, design, serial.strip())[-1]


def unit_history(store: Store, design: str, serial: str) -> list[UnitEntry]:
    """Of this serial, and of the sweeps that it has now. The oldest first."""
    own = {step.sweep_id for step in tuning.history(store, design, serial)}
    changes = (
        change
        for change in list_step_changes(store)
        if (change.design, change.serial) == (design, serial) or change.sweep_id in own
    )
    actions = (list(group) for _, group in groupby(changes, lambda change: change.created_at))
    return [UnitEntry(action[0], [change.sweep_id for change in action]) for action in actions]


def changes_table(history: Sequence[UnitEntry]) -> Table:
    rows = [
        (
            format_time(change.created_at),
            change.operator,
            change.serial,
            entry.describe(),
            change.reason,
        )
        for entry in history
        for change in [entry.change]
    ]
    return Table("Changes", ("Date (UTC)", "By", "Unit", "Change", "Reason"), rows)


def summary_json(last: TuningStep, sweeps: int) -> dict[str, Any]:
    return {
        "id": last.unit.id,
        "design": last.unit.design,
        "unit": last.unit.serial,
        "sweeps": sweeps,
        "simulated": last.simulated,
        **_standing(last),
    }


def unit_json(store: Store, design: str, serial: str) -> dict[str, Any]:
    """A serial that was renamed or removed still has its history."""
    history = unit_history(store, design, serial)
    steps = tuning.history(store, design, serial) if history else steps_of(store, design, serial)
    last = steps[-1].finding if steps else None
    return {
        "design": design,
        "unit": serial,
        "steps": [
            {"sweep_id": s.sweep_id, "operator": s.operator, "turned": s.turned, **_standing(s)}
            for s in steps
        ],
        "last": last and {**last.document, "unit": serial},
        "history": [entry.as_json() for entry in history],
    }


def _standing(step: TuningStep) -> dict[str, Any]:
    return {
        "measured_at": step.measured_at.isoformat(),
        "in_spec": bool(step.finding and step.finding.in_spec),
        "return_loss_db": step.finding and step.finding.return_loss_db,
    }
