"""Filters on the tuning bench: each unit, its sweeps, and what was made of each.

Rows are only ever added, so the stores of two benches merge without a conflict.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any, Literal

import sqlalchemy as sa

from db.columns import is_among, is_number
from db.errors import NotFoundError
from db.records import PackedSweep, StoredSweep, now, uid_of
from db.rows import check_name, columns_of, row_of
from db.store import Store
from db.sweeps import add_sweep
from db.tables import sweeps, tuning_findings, tuning_retractions, tuning_steps, units


@dataclass(frozen=True, kw_only=True)
class BuiltUnit:
    """One filter that was built to a design."""

    design: str
    serial: str
    id: int


@dataclass(frozen=True, kw_only=True)
class Finding:
    """What was made of a step's sweep."""

    in_spec: bool
    return_loss_db: float | None
    document: Mapping[str, Any]  # as `calib tune filter --json` printed it
    state: Mapping[str, Any] = field(default_factory=dict)  # what later steps start from
    lesson: Mapping[str, Any] | None = None  # what the unit has shown of its screws so far
    created_at: datetime = field(default_factory=now)


@dataclass(frozen=True, kw_only=True)
class TuningStep:
    """A sweep of a unit, and the turns made before it. An interrupted one has no finding."""

    unit: BuiltUnit
    sweep_id: int
    spec: str  # the TOML
    sheet: str | None  # the CSV, if the unit was not cut to the spec's own design
    turned: Mapping[str, float]
    restart: bool  # the unit's earlier steps no longer describe it
    checksum: str  # of the sweep's numbers
    simulated: bool
    operator: str
    measured_at: datetime
    finding: Finding | None
    uid: str
    id: int


@dataclass(frozen=True, kw_only=True)
class UnitSummary:
    unit: BuiltUnit
    sweeps: int
    last: TuningStep


Retracted = Literal["step", "lesson"]


def _stands(what: Retracted) -> sa.ColumnElement[bool]:
    retracted = sa.select(tuning_retractions.c.step_id).where(tuning_retractions.c.what == what)
    return tuning_steps.c.id.not_in(retracted)


_TEACHES = tuning_findings.c.lesson.is_not(None) & _stands("lesson")
_STEPS = (
    sa.select(
        *columns_of(tuning_steps, TuningStep),
        *units.c["design", "serial"],
        tuning_steps.c.unit_id,
        *sweeps.c["checksum", "simulated", "operator", "measured_at"],
        *columns_of(tuning_findings, Finding),
    )
    .select_from(tuning_steps.join(units).join(sweeps).outerjoin(tuning_findings))
    .where(_stands("step"))
)


def add_step(
    store: Store,
    design: str,
    serial: str,
    sweep: StoredSweep,
    traces: PackedSweep,
    *,
    spec: str,
    turned: Mapping[str, float],
    restart: bool = False,
    sheet: str | None = None,
) -> TuningStep:
    """Store a raw sweep with the turns that led to it, and the unit if it is new."""
    with store.write():
        step = {
            "uid": sweep.uid,
            "unit_id": id_of_unit(store, design, serial),
            "sweep_id": add_sweep(store, sweep, traces).id,
            "spec": spec,
            "sheet": sheet,
            "turned": turned,
            "restart": restart,
        }
        return _steps(store, tuning_steps.c.id == store.insert(tuning_steps, step))[0]


def id_of_unit(store: Store, design: str, serial: str) -> int:
    """It is stored if it is new."""
    check_name(design, "design")
    check_name(serial, "unit")
    uid = uid_of(design, serial)
    known: int | None = store.value(sa.select(units.c.id).where(units.c.uid == uid))
    return known or store.insert(units, {"uid": uid, "design": design, "serial": serial})


def add_finding(store: Store, step: TuningStep, finding: Finding) -> TuningStep:
    """A step keeps its first finding: that is the advice that the technician saw."""
    with store.write():
        (stored,) = _steps(store, tuning_steps.c.id == step.id)
        if stored.finding:
            return stored
        row = row_of(tuning_findings, finding, uid=step.uid, step_id=step.id)
        store.insert(tuning_findings, row)
    return replace(step, finding=finding)


def retract(store: Store, steps: Sequence[TuningStep], what: Retracted) -> None:
    """The steps, or only their lessons, count no more. Their rows stay."""
    store.insert_all(tuning_retractions, [{"step_id": step.id, "what": what} for step in steps])


def get_unit(store: Store, unit_id: int) -> BuiltUnit:
    query = sa.select(*columns_of(units, BuiltUnit)).where(is_number(units.c.id, unit_id))
    if found := store.records(BuiltUnit, query):
        return found[0]
    raise NotFoundError(f"There is no unit {unit_id}. 'calib tune units' lists them.")


def count_units(store: Store) -> int:
    """Those that have a step which stands."""
    counted = sa.func.count(tuning_steps.c.unit_id.distinct())
    return int(store.value(sa.select(counted).where(_stands("step"))))


def history(store: Store, design: str, serial: str) -> list[TuningStep]:
    """A unit's steps, oldest first; none for a unit that has not been swept."""
    return _steps(store, units.c.uid == uid_of(design, serial))


def units_with(store: Store, checksum: str) -> list[BuiltUnit]:
    """Those that have a sweep of exactly these numbers."""
    return [step.unit for step in _steps(store, sweeps.c.checksum == checksum)]


def last_fitted_spec(store: Store, design: str) -> str | None:
    """The design's latest spec that a sweep bore out."""
    fitted = (units.c.design == design) & tuning_findings.c.return_loss_db.is_not(None)
    return next((summary.last.spec for summary in _summaries(store, fitted, limit=1)), None)


def steps_that_teach(store: Store, design: str) -> list[TuningStep]:
    return _steps(store, (units.c.design == design) & _TEACHES)


def list_units(
    store: Store, design: str | None = None, *, limit: int | None = None, offset: int = 0
) -> list[UnitSummary]:
    """The last worked on first."""
    own = sa.true() if design is None else units.c.design == design
    return _summaries(store, own, limit, offset)


def lessons(
    store: Store, unit: BuiltUnit, *, simulated: bool, limit: int
) -> list[Mapping[str, Any]]:
    """The last lesson of each of the design's latest other units. Simulations stay apart."""
    others = (units.c.design == unit.design) & (units.c.id != unit.id)
    taught = _summaries(store, others & (sweeps.c.simulated == simulated) & _TEACHES, limit)
    return [each.last.finding.lesson or {} for each in taught if each.last.finding]


def _summaries(
    store: Store, condition: sa.ColumnElement[bool], limit: int | None, offset: int = 0
) -> list[UnitSummary]:
    """Of the steps that meet the condition. Only the last of each unit on the page is loaded."""
    query = _STEPS.with_only_columns(units.c.id, tuning_steps.c.id).where(condition)
    ids = defaultdict(list)
    for unit, step in store.rows(query.order_by(sweeps.c.measured_at.desc(), sweeps.c.id.desc())):
        ids[unit].append(step)
    page = [own[0] for own in ids.values()][offset:][:limit]
    last = reversed(_steps(store, is_among(tuning_steps.c.id, page)))
    return [UnitSummary(unit=step.unit, sweeps=len(ids[step.unit.id]), last=step) for step in last]


def _steps(store: Store, condition: sa.ColumnElement[bool]) -> list[TuningStep]:
    return store.records(_step, _STEPS.where(condition).order_by(sweeps.c.measured_at, sweeps.c.id))


def _step(**row: Any) -> TuningStep:
    unit = BuiltUnit(design=row.pop("design"), serial=row.pop("serial"), id=row.pop("unit_id"))
    found = {column.name: row.pop(column.name) for column in columns_of(tuning_findings, Finding)}
    return TuningStep(unit=unit, finding=Finding(**found) if found["created_at"] else None, **row)
