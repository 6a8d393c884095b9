"""A unit's fixed couplings as results of its design's fixtures, for the next fit of the model."""

import math

from calib.designer.recut.article import examine
from calib.designer.recut.findings import pool
from calib.designer.sizing import polished
from calib.errors import CalibError
from calib.extract.matrix import MatrixExtraction
from calib.extract.matrix.result import METHOD_VERSION
from calib.hardware.parts import Pair
from calib.workflows.designing.design import fixture_name
from calib.workflows.models.fitting import WHOLE_FILTER
from calib.workflows.tuning.filter.session import Progress
from db import results
from db.fixtures import find_fixture
from db.records import Fixture, Result, Selection, uid_of
from db.store import Store

WORST_U = 0.05  # of k or Qe


def store_couplings(store: Store, progress: Progress) -> tuple[list[Result], list[str]]:
    """The results, and why any iris without a screw has none. A unit counts once for each iris."""
    found, screws = progress.outcome.found, progress.outcome.screws
    target = found.target
    if found.refusal:
        return [], ["No coupling was stored, because the model does not fit this sweep."]
    fixed = [pair for pair in target.couplings if target.parts.index(pair) not in screws.own]
    if not fixed:
        return [], ["No coupling was stored, because every iris has a screw."]
    try:
        values = _by_fields(found) if target.spec.names_hardware else _by_circuit(found)
    except CalibError as error:
        return [], [f"No coupling was stored. {error}"]
    stored, warnings = [], []
    for pair in fixed:
        try:
            result = _result(progress, pair, _fixture(store, found, pair), *values[pair])
        except CalibError as error:
            warnings.append(f"{target.name_of(pair)} was not stored. {error}")
            continue
        with store.write():
            stored.append(results.add_result(store, result))
            _exclude_earlier(store, stored[-1])
    return stored, warnings


def _by_fields(found: MatrixExtraction) -> dict[Pair, tuple[float, float]]:
    """Each k or Qe with its uncertainty, from the dimensions that give the sweep.

    A matrix entry is not the k or Qe of its iris alone, least of all in a wide band or a side wall.
    """
    designed = polished(found.target).equivalent
    article = examine(found.sweep, designed, found.target)
    u = pool([article]).u_errors[designed.order :]
    acts = article.couplings(found.target.spec.f0, u)
    return {
        pair: (p.value, p.u_value or 0.0) for pair, p in zip(designed.couplings, acts, strict=True)
    }


def _by_circuit(found: MatrixExtraction) -> dict[Pair, tuple[float, float]]:
    """Without the hardware, an entry tells its iris only to about the fractional bandwidth."""
    target, values = found.target, {}
    for pair in target.couplings:
        m, u_m = found.coupling(pair)
        share = math.hypot(u_m / m, target.fractional_bandwidth) * (1 + target.is_port(pair))
        values[pair] = target.k_or_qe(pair, m), target.k_or_qe(pair, m) * share
    return values


def _fixture(store: Store, found: MatrixExtraction, pair: Pair) -> Fixture:
    target = found.target
    name = fixture_name(target.spec.name, target.name_of(pair))
    if (fixture := find_fixture(store, name)) is None:
        raise CalibError(f"There is no fixture '{name}'. Run 'calib design --register' first.")
    is_port = fixture.kind == "io"
    if is_port != target.is_port(pair) or not math.isclose(
        fixture.f0, target.spec.f0, rel_tol=1e-3
    ):
        raise CalibError(f"The fixture '{name}' is of another kind or frequency than this iris.")
    return fixture


def _result(progress: Progress, pair: Pair, fixture: Fixture, value: float, u: float) -> Result:
    found, step, m = (
        progress.outcome.found,
        progress.steps[-1],
        progress.outcome.found.coupling(pair)[0],
    )
    if (share := u / value) > WORST_U:
        raise CalibError(f"It is known only to {100 * share:.1f} %. Measure the iris on its own.")
    return Result(
        fixture=fixture,
        value=value,
        u_value=u,
        f0=found.target.spec.f0,
        qu=found.qu[0] if found.qu else None,
        method=WHOLE_FILTER,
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
        if old.method == WHOLE_FILTER
        and old.details["unit"] == new.details["unit"]
        and old.id < new.id
    ]
    results.set_exclusion(store, earlier, f"the same unit was swept again for result {new.id}")
