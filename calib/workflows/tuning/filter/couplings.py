"""A unit's fixed couplings as results of its design's fixtures, for the next fit of the model."""

import math

from calib.errors import CalibError
from calib.extract.matrix import MatrixExtraction
from calib.extract.matrix.result import METHOD, METHOD_VERSION
from calib.filters.names import Pair
from calib.workflows.designing.design import fixture_name
from calib.workflows.tuning.filter.session import Progress
from db import results
from db.fixtures import find_fixture
from db.records import Fixture, Result, Selection, uid_of
from db.store import Store

WORST_U = 0.05  # of k or Qe


def store_couplings(store: Store, progress: Progress) -> tuple[list[Result], list[str]]:
    """The results, and why any iris without a screw has none. A unit counts once for each iris."""
    found, screws = progress.outcome.found, progress.outcome.screws
    spec = found.spec
    if found.refusal:
        return [], ["No coupling was stored, because the model does not fit this sweep."]
    fixed = [pair for pair in spec.couplings if spec.parts.index(pair) not in screws.own]
    if not fixed:
        return [], ["No coupling was stored, because every iris has a screw."]
    stored, warnings = [], []
    for pair in fixed:
        try:
            result = _result(progress, pair, _fixture(store, found, pair))
        except CalibError as error:
            warnings.append(f"{spec.name_of(pair)} was not stored. {error}")
            continue
        stored.append(results.add_result(store, result))
        _exclude_earlier(store, stored[-1])
    return stored, warnings


def _fixture(store: Store, found: MatrixExtraction, pair: Pair) -> Fixture:
    spec = found.spec
    name = fixture_name(spec.name, spec.name_of(pair))
    with store.read() as connection:
        fixture = find_fixture(connection, name)
    if fixture is None:
        raise CalibError(f"There is no fixture '{name}'. Run 'calib design --register' first.")
    is_port = fixture.kind == "io"
    if is_port != spec.is_port(pair) or not math.isclose(fixture.f0, spec.f0, rel_tol=1e-3):
        raise CalibError(f"The fixture '{name}' is of another kind or frequency than this iris.")
    return fixture


def _result(progress: Progress, pair: Pair, fixture: Fixture) -> Result:
    found, step = progress.outcome.found, progress.steps[-1]
    m, u_m = found.coupling(pair)
    value = found.spec.k_or_qe(pair, m)
    # A cavity between two irises is not quite the lone cavity or the pair that defines k and Qe.
    share = math.hypot(u_m / m, found.spec.fractional_bandwidth) * (1 + found.spec.is_port(pair))
    if share > WORST_U:
        raise CalibError(f"It is known only to {100 * share:.1f} %. Measure the iris on its own.")
    return Result(
        fixture=fixture,
        value=value,
        u_value=value * share,
        f0=found.spec.f0,
        qu=found.qu[0] if found.qu else None,
        method=METHOD,
        method_version=METHOD_VERSION,
        details={"unit": step.unit.serial, "normalised": m, "fit_rms": found.fit_rms},
        simulated=step.simulated,
        note=f"From unit {step.unit.serial}",
        operator=step.operator,
        measured_at=step.measured_at,
        sweep_id=step.sweep_id,
        uid=uid_of(step.uid, fixture.name),
    )


def _exclude_earlier(store: Store, new: Result) -> None:
    earlier = [
        old.id
        for old in results.list_results(store, Selection(fixture=new.fixture.name))
        if old.method == METHOD and old.details["unit"] == new.details["unit"] and old.id < new.id
    ]
    results.set_exclusion(store, earlier, f"the same unit was swept again for result {new.id}")
