"""From sweeps to a stored result. Each sweep is committed before anything is made of it."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, replace

from calib.errors import CalibError
from calib.extract.resonators import ExtractionError
from calib.iris.kind import Kind
from calib.workflows.measuring.analysis import Analysis, analyse
from calib.workflows.measuring.comparison import compared
from calib.workflows.measuring.plan import Plan, SweepRole
from calib.workflows.measuring.shorted import ShortedSweepError
from calib.workflows.measuring.twins import Twins
from calib.workflows.records.sweeps import header_of, load_sweep, rescue, traces_of
from db import results, sweeps
from db.errors import StoreError
from db.records import Fixture, Result, StoredSweep, uid_of
from db.store import Store
from instruments.errors import InstrumentError
from instruments.sweep import Sweep


@dataclass(frozen=True)
class FixtureMeasurement:
    result: Result
    analysis: Analysis


class UnusableSweepError(ExtractionError):
    """The analysis failed. The sweep is stored, and is here to be looked at."""

    def __init__(self, cause: ExtractionError, sweep: Sweep, sweep_id: int) -> None:
        super().__init__(f"{cause} The raw data are kept as sweep {sweep_id}.")
        self.sweep = sweep


def measure(
    store: Store,
    fixture: Fixture,
    swept: Iterable[Sweep],
    plan: Plan,
    earlier: Sequence[StoredSweep] = (),
) -> FixtureMeasurement:
    """Store the sweep of each step of the plan as it comes, and then their result.

    `earlier` are the steps that an interrupted measurement has stored already.
    """
    taken: list[Sweep] = []
    stored = list(earlier)
    try:
        for step, sweep in zip(plan.steps()[len(earlier) :], swept, strict=True):
            taken.append(sweep)
            stored.append(_keep(store, fixture, plan, step.role, sweep, stored))
            if len(stored) == 1 and plan.repeats > 1 and not plan.shorted:
                # Say at once if it is hopeless, not after every reseating.
                analyse([(step.role, taken[0])], Kind(fixture.kind), plan)
        draft = evaluate(store, fixture, stored[0].id)
        result = replace(draft.result, uid=uid_of(*(sweep.uid for sweep in stored)))
        return replace(draft, result=results.add_result(store, result))
    except StoreError as error:
        if not taken:
            raise
        raise StoreError(f"{error} {rescue(taken, fixture.name)}") from error
    except (CalibError, InstrumentError) as error:
        if not stored:
            raise
        if isinstance(error, ExtractionError):
            failed = error.sweep if isinstance(error, ShortedSweepError) else taken[0]
            raise UnusableSweepError(error, failed, stored[0].id) from error
        error.args = (
            f"{error} What was swept is kept: 'calib measure --resume' carries on, and "
            f"'calib results reanalyze --sweep {stored[0].id}' makes a result of it as it is.",
        )
        raise


def unfinished(store: Store, fixture: Fixture) -> list[tuple[StoredSweep, int, Plan]]:
    """Each interrupted measurement's first sweep, count of sweeps and plan, oldest first."""
    firsts = [s for s in sweeps.sweeps_without_result(store) if s.fixture_id == fixture.id]
    begun = [(s, len(sweeps.measurement_sweeps(store, s.id)), plan_of(s)) for s in firsts]
    return [(first, count, plan) for first, count, plan in begun if count < len(plan.steps())]


def plan_of(first: StoredSweep) -> Plan:
    return Plan(turns=first.turns, **first.options)


def analyse_stored(store: Store, fixture: Fixture, first_id: int) -> Analysis:
    """Today's fit of a stored measurement, compared with nothing."""
    headers = sweeps.measurement_sweeps(store, first_id)
    taken = [(SweepRole(header.role), load_sweep(store, header.id)) for header in headers]
    return analyse(taken, Kind(fixture.kind), plan_of(headers[0]))


def evaluate(store: Store, fixture: Fixture, first_id: int) -> FixtureMeasurement:
    """What today's method makes of a stored measurement. The result is not stored."""
    first, *_ = headers = sweeps.measurement_sweeps(store, first_id)
    plan, analysis = plan_of(first), analyse_stored(store, fixture, first_id)
    found = analysis.extraction
    details = found.as_json() | {"repeats": analysis.repeats}
    del details["warnings"]
    method, _, version = found.method.rpartition("/")
    result = Result(
        fixture=fixture,
        value=found.value,
        u_value=found.u_value,
        f0=found.f0,
        qu=found.qu,
        method=method,
        method_version=version,
        details=details,
        warnings=found.warnings,
        simulated=any(header.simulated for header in headers),
        turns=plan.turns,
        celsius=plan.celsius,
        humidity=plan.humidity,
        pressure_hpa=plan.pressure_hpa,
        note=plan.note,
        operator=first.operator,
        measured_at=first.measured_at,
        sweep_id=first.id,
    )
    return FixtureMeasurement(Twins(store).counted_once(compared(store, result)), analysis)


def _keep(
    store: Store,
    fixture: Fixture,
    plan: Plan,
    role: SweepRole,
    sweep: Sweep,
    earlier: Sequence[StoredSweep],
) -> StoredSweep:
    traces = traces_of(sweep)
    options = {key: v for key, v in asdict(plan).items() if v is not None or key == "turns"}
    # Two benches that each measured the same file then hold the same sweep, which merges as one.
    copies = len(sweeps.sweeps_holding(store, traces))
    setting = earlier[-1].uid if earlier else repr((fixture.name, fixture.size, options))
    header = replace(
        header_of(sweep),
        fixture_id=fixture.id,
        first_id=earlier[0].id if earlier else None,
        role=role.value,
        turns=options.pop("turns"),
        options=options,
        uid=uid_of(setting, traces.checksum, copies),
    )
    return sweeps.add_sweep(store, header, traces)
