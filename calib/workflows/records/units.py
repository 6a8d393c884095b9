"""Mending a unit's records: a wrong serial, a sweep of another unit, a unit that never was."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from calib.errors import CalibError
from calib.report.table import Table
from calib.units import format_time
from db import tuning
from db.errors import NotFoundError
from db.mended_units import Action, change_steps, list_step_changes
from db.rows import did_you_mean
from db.store import Store
from db.tuning import TuningStep


@dataclass(frozen=True)
class UnitEntry:
    """A line of the units' history: one action, on these stored sweeps."""

    design: str
    serial: str
    new_serial: str
    action: Action
    reason: str
    operator: str
    created_at: datetime
    sweep_ids: list[int] = field(default_factory=list)

    def describe(self) -> str:
        to = self.new_serial
        done = {"rename": f"renamed to '{to}'", "move": f"moved to '{to}'", "remove": "removed"}
        sweeps = f"sweep id{'s' * (len(self.sweep_ids) > 1)} {', '.join(map(str, self.sweep_ids))}"
        return f"{done[self.action]}: {sweeps}"

    def as_json(self) -> dict[str, object]:
        return {
            "design": self.design,
            "unit": self.serial,
            "action": self.action,
            "new_unit": None if self.action == "remove" else self.new_serial,
            "sweep_ids": self.sweep_ids,
            "operator": self.operator,
            "changed_at": self.created_at.isoformat(),
            "reason": self.reason,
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
    with store.write():
        steps = steps_of(store, design, serial)
        if tuning.history(store, design, to.strip()):
            raise CalibError(
                f"'{design}' has a unit '{to.strip()}' already. Choose another serial. If both "
                "are one filter, move the sweeps instead."
            )
        return _mend(store, steps, "rename", reason, to)


def remove_unit(store: Store, design: str, serial: str, reason: str) -> UnitEntry:
    """Its serial is free again, and it teaches no other unit. Its sweeps stay in the store."""
    if not reason.strip():
        raise CalibError("A unit is removed only with a reason. Say what was wrong.")
    with store.write():
        return _mend(store, steps_of(store, design, serial), "remove", reason, serial)


def move_sweeps(
    store: Store, design: str, serial: str, numbers: Sequence[int], to: str, reason: str = ""
) -> UnitEntry:
    """Give sweeps, counted from 1 as in the unit's history, to the unit that was really swept."""
    if to.strip() == serial.strip():
        raise CalibError(f"These sweeps are of unit '{serial}' already. Name the right unit.")
    with store.write():
        steps = dict(enumerate(steps_of(store, design, serial), start=1))
        if not numbers or set(numbers) - steps.keys():
            raise CalibError(f"Unit '{serial}' has sweeps 1 to {len(steps)}. Name one or more.")
        return _mend(store, [steps[number] for number in set(numbers)], "move", reason, to)


def _mend(store: Store, steps: list[TuningStep], action: Action, reason: str, to: str) -> UnitEntry:
    change_steps(store, steps, action, reason.strip(), to.strip())
    return unit_history(store, steps[0].unit.design, steps[0].unit.serial)[-1]


def unit_history(store: Store, design: str, serial: str) -> list[UnitEntry]:
    """Of this serial, and of the sweeps that it has now. The oldest first."""
    own = {step.sweep_id for step in tuning.history(store, design, serial)}
    actions: dict[datetime, UnitEntry] = {}
    for change in list_step_changes(store, design):
        if (sweep_id := change.pop("sweep_id")) in own or change["serial"] == serial:
            actions.setdefault(change["created_at"], UnitEntry(**change)).sweep_ids.append(sweep_id)
    return list(actions.values())


def changes_table(history: Sequence[UnitEntry]) -> Table:
    rows = [
        (format_time(each.created_at), each.operator, each.serial, each.describe(), each.reason)
        for each in history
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
