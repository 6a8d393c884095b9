"""Advice for one stored fixture, from its results and those of others with its type of screw."""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import takewhile

import numpy as np

from calib.errors import CalibError
from calib.extract.resonators import Estimate
from calib.home import Place
from calib.iris.cavity import length_per_frequency
from calib.iris.fullwave import FullWave
from calib.iris.kind import Kind
from calib.tuning.iris.advice import Remedy, ScrewedIris, ScrewReading, advise
from calib.workflows.models.choosing import choose_model
from calib.workflows.models.irises import check_accuracy
from calib.workflows.records.fixtures import geometry_of, own_uncertainty
from calib.workflows.tuning.iris_cut import Document, plan_cut
from db.records import Fixture, Result, Selection
from db.results import list_results
from db.store import Store

ASSUMED_TRAVEL = 6.0  # turns
_RESEATING = 0.001  # of k or Qe from sweep to sweep, which no single fit can see
_UNSTATED = 0.005
_THERMAL = 5e-6  # of f0 from sweep to sweep: a quarter of a kelvin in brass
_MOST_RELATIVES = 12
_MOST_RESULTS = 2000


def tune_iris(
    store: Store,
    fixture: Fixture,
    target: float,
    model: Place | None = None,
    travel: float | None = None,
    accuracy: float = 0.005,
) -> Document:
    """`travel` is how many turns the screw goes in from position 0."""
    _check(target, travel, accuracy)
    own = _history(store, Selection(fixture=fixture.name))
    if not own:
        raise CalibError(
            f"'{fixture.name}' has no result to start from. With its screw backed out flush, "
            f'run: calib measure "{fixture.name}" --turns 0'
        )
    last = own[-1]
    if last.turns is None and any(result.turns for result in own):
        raise CalibError(
            f"Result {last.id} of '{fixture.name}' does not say where the screw was. "
            "Measure again with --turns."
        )
    own = [result for result in own if result.simulated == last.simulated]
    iris = _screwed(own)
    relatives = _relatives(store, last)
    positions = [reading.position for reading in iris.readings]
    ends = min(0, *positions), max(ASSUMED_TRAVEL if travel is None else travel, *positions)
    computed = _by_the_fields(fixture, ends[1])
    screw = advise(iris, relatives, target, ends, accuracy, computed)
    warnings = [*screw.warnings]
    if computed and not relatives and len(set(positions)) == 1 and screw.action is not Remedy.DONE:
        warnings.append(
            f"The screw's effect is that of an {fixture.screw} thread by the field solution, with "
            "its tip flush at 0 turns. It has not been measured yet."
        )
    cut: Document = {"warnings": []}
    if screw.action in (Remedy.REBORE, Remedy.TOO_LARGE):
        if travel is None:
            warnings.append(
                f"The screw's travel is taken as {ends[0]:g} to {ends[1]:g} turns. If it goes "
                "further in, say so with --travel."
            )
        chosen = choose_model(
            model, store.location.address, geometry_of(fixture), process=fixture.process
        )
        # A screw's true zero is not known, so only a result with it flush can show a wrong size.
        flush = next((result for result in own[::-1] if _is_flush(result, own)), None)
        cut = plan_cut(chosen, last, iris.readings[-1].value, target, flush)
    if last.simulated:
        warnings.append("This advice rests on simulated results.")
    quantity = Kind(fixture.kind).quantity
    return {
        "fixture": fixture.name,
        "action": screw.action.value,
        "target": target,
        quantity: last.value,
        f"u_{quantity}": last.u_value,
        "position": last.turns or 0.0,
        "moves": [{"screw": "iris", "turns": screw.turns}] if screw.turns else [],
        **_with_u(f"expected_{quantity}", screw.expected),
        **_with_u("pull_hz", screw.pull),
        "cavity": _cavity_move(last),
        **cut,
        "warnings": cut["warnings"] + warnings,
    }


def _check(target: float, travel: float | None, accuracy: float) -> None:
    if not 0 < target < math.inf:
        raise CalibError(f"{target:g} is no k or Qe. Give a number above zero.")
    if not 0 <= (travel or 0) <= 100:
        raise CalibError(f"{travel:g} turns is no screw's travel. Give 0 to 100.")
    check_accuracy(accuracy)


def _history(store: Store, selection: Selection) -> list[Result]:
    results = list_results(store, selection, limit=_MOST_RESULTS)
    return sorted(results, key=lambda result: (result.measured_at, result.id))


def _is_flush(result: Result, results: Sequence[Result]) -> bool:
    """A result with no position counts as at 0, but only before the screw was first moved."""
    if result.turns is not None:
        return result.turns == 0
    return not any(other.turns for other in takewhile(lambda r: r is not result, results))


def _screwed(results: Sequence[Result]) -> ScrewedIris:
    readings = []
    for result in results:
        if result.turns or _is_flush(result, results):
            u_value = math.hypot(
                own_uncertainty(result) or _UNSTATED * result.value, _RESEATING * result.value
            )
            f0 = Estimate(result.f0, _THERMAL * result.f0) if result.f0 else None
            if f0 and (u_f0 := result.details.get("u_f0_hz")):
                f0 = f0.widened(u_f0)
            readings.append(ScrewReading(result.turns or 0.0, Estimate(result.value, u_value), f0))
    fixture = results[0].fixture
    return ScrewedIris(Kind(fixture.kind), fixture.size, readings)


def _relatives(store: Store, last: Result) -> list[ScrewedIris]:
    fixture = last.fixture
    if not fixture.screw:
        return []
    alike = Selection(screw=fixture.screw, guide=fixture.guide, simulated=last.simulated)
    by_fixture = defaultdict(list)
    for result in _history(store, alike):
        if result.fixture.id != fixture.id and result.fixture.shape == fixture.shape:
            by_fixture[result.fixture.id].append(result)
    parts = [_screwed(results) for results in by_fixture.values()]
    moved = [part for part in parts if len({reading.position for reading in part.readings}) > 1]
    return moved[-_MOST_RELATIVES:]


def _by_the_fields(fixture: Fixture, travel: float) -> ScrewedIris | None:
    """Where the fixture is a window and its screw is named by its thread."""
    bare, readings = geometry_of(fixture), []
    for turns in travel * np.linspace(0, 1, 13) ** 1.5:
        geometry = bare.with_turns(fixture.screw, turns, fixture.size)
        if geometry is None or fixture.size > FullWave().size_limits(geometry)[1]:
            break
        found = FullWave().predict(geometry, fixture.size)
        f0 = bare.f0 * (1 + found.loading / length_per_frequency(bare))
        value = Estimate(found.value, _RESEATING * found.value)
        readings.append(ScrewReading(float(turns), value, Estimate(f0, _THERMAL * f0)))
    return ScrewedIris(bare.kind, fixture.size, readings) if len(readings) > 2 else None


def _cavity_move(last: Result) -> Document | None:
    """Move the cavity that is further from f0. Where that is a toss-up, lower the higher one."""
    detuning, u = last.details.get("detuning_hz"), last.details.get("u_detuning_hz")
    if not (detuning and u and last.f0):
        return None
    if abs(detuning) < max(3 * u, 0.02 * last.value * last.f0):
        return None
    higher = 2 if detuning > 0 else 1
    if last.f0 - last.fixture.f0 > -abs(detuning) / 4:
        return {"port": higher, "shift_hz": -abs(detuning), "u_shift_hz": u}
    return {"port": 3 - higher, "shift_hz": abs(detuning), "u_shift_hz": u}


def _with_u(key: str, estimate: Estimate | None) -> dict[str, float | None]:
    return {key: estimate.value if estimate else None, f"u_{key}": estimate.u if estimate else None}
