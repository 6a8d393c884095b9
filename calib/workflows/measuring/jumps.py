"""A result beside its fixture's last one. A part does not change by itself."""

import math
from collections.abc import Iterator

from calib.iris.kind import Kind
from calib.units import format_time
from calib.workflows.records.fixtures import own_uncertainty
from db.records import Result, Selection
from db.results import list_results
from db.store import Store

JUMP = "A jump"

# Taking a fixture apart and reseating its probes moves k or Qe by under one per cent.
_LARGEST_STEP = {Kind.END: 0.02, Kind.SIDE: 0.02, Kind.IO: 0.03}
_LARGEST_SHIFT = 0.002  # of the resonance: 85 K in aluminium
_UNCERTAINTIES = 4
_LOOKED_BACK = 200


def jumps_in(store: Store, result: Result) -> Iterator[str]:
    """A warning if the result is far from the last one with the screw in the same position."""
    alike = Selection(
        fixture=result.fixture.name, simulated=result.simulated, before=result.measured_at
    )
    earlier = [
        other
        for other in list_results(store, alike, limit=_LOOKED_BACK)
        if (other.turns or 0) == (result.turns or 0)
    ]
    earlier.sort(key=lambda other: (other.measured_at, other.id), reverse=True)
    if not earlier or not (jump := _jump(earlier[0], result)):
        return
    last = earlier[0]
    if len(earlier) > 1 and not _jump(earlier[1], result):
        advice = (
            f"It agrees with result {earlier[1].id} before that, so result {last.id} may be the "
            "wrong one. If it is, move or exclude it."
        )
    else:
        advice = (
            "Check the part's label, the flanges and the screw's position. If it is another part, "
            "use 'calib results move'; a part that was cut again is a new fixture."
        )
    yield (
        f"{JUMP} from the last result of '{result.fixture.name}' (result {last.id}, "
        f"{format_time(last.measured_at)} UTC): {jump}. {advice}"
    )


def _jump(old: Result, new: Result) -> str:
    """In words, or nothing."""
    kind = Kind(new.fixture.kind)
    u = math.hypot(*(own_uncertainty(result) / result.value for result in (old, new)))
    step = new.value / old.value - 1
    if abs(step) > max(_LARGEST_STEP[kind], _UNCERTAINTIES * u):
        return f"{kind.symbol} went from {old.value:.4g} to {new.value:.4g}, by {100 * step:+.1f} %"
    if old.f0 and new.f0 and abs(new.f0 / old.f0 - 1) > _LARGEST_SHIFT:
        return f"the resonance moved by {(new.f0 - old.f0) / 1e6:+.1f} MHz"
    return ""
