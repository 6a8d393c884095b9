"""What to do with one iris: turn its screw, try it first, or cut the aperture anew."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from calib.extract.resonators import Estimate
from calib.iris.kind import Kind
from calib.iris.screw import FINEST_TURN
from calib.tuning.hand import round_turns
from calib.tuning.iris.screw_curve import ScrewCurve, Series, learn

_PROBE = 0.25  # turns
_POOR_FIT = 3.0
_PULL_DOUBT = 0.2  # of a computed pull, for the thread and the true zero


class Remedy(StrEnum):
    DONE = "done"
    PROBE = "probe"
    TURN = "turn"
    REBORE = "rebore"
    TOO_LARGE = "too_large"


@dataclass(frozen=True)
class ScrewReading:
    position: float
    value: Estimate  # k or Qe
    f0: Estimate | None


@dataclass(frozen=True)
class ScrewedIris:
    """A part and its readings, oldest first."""

    kind: Kind
    size: float
    readings: Sequence[ScrewReading]

    @property
    def power(self) -> float:
        """k or Qe goes as this power of the hole's polarizability."""
        return -2.0 if self.kind is Kind.IO else 1.0


@dataclass(frozen=True)
class ScrewAdvice:
    """With REBORE or TOO_LARGE, `expected` is the nearest that the screw can come."""

    action: Remedy
    turns: float = 0.0
    expected: Estimate | None = None
    pull: Estimate | None = None  # on the resonance, in Hz
    warnings: tuple[str, ...] = ()


def advise(
    iris: ScrewedIris,
    relatives: Sequence[ScrewedIris],
    target: float,
    travel: tuple[float, float],
    accuracy: float,
    computed: ScrewedIris | None = None,
) -> ScrewAdvice:
    """`relatives` are other parts with this type of screw; `travel` is its two end positions.

    `computed` is this part by the field solution, and counts as one more relative.
    """
    relatives = [*relatives, computed] if computed else relatives
    now = iris.readings[-1]
    wanted = math.log(target / now.value.value) / iris.power
    recut = Remedy.REBORE if wanted > 0 else Remedy.TOO_LARGE
    if abs(now.value.value / target - 1) <= accuracy:
        return ScrewAdvice(Remedy.DONE)
    if travel[1] - travel[0] < FINEST_TURN:
        return ScrewAdvice(recut, expected=now.value)
    curve = _learn(iris, relatives, travel, _strength)
    if curve is None:
        return _probe(iris, travel) or ScrewAdvice(
            recut, expected=now.value, warnings=("The screw shows no effect over its travel.",)
        )

    goal = min(max(curve.position_after(now.position, wanted), travel[0]), travel[1])
    seen = [reading.position for part in (iris, *relatives) for reading in part.readings]
    least, most = min(seen), max(seen)
    near = min(max(goal, least - max(1, 2 * (most - least))), most + max(1, 2 * (most - least)))
    reach, u_reach = curve.change(now.position, goal)
    warnings = _doubts(curve, least, most, goal)
    if abs(iris.power * (wanted - reach)) > accuracy:
        # Cutting cannot be undone, so a screw that was hardly tried gets the benefit of the doubt.
        doubt = (1 if near == goal else 2) * min(u_reach / abs(reach), 1) if reach else 0
        if abs(wanted) > abs(reach) * math.exp(doubt):
            return ScrewAdvice(recut, expected=_expected(iris, curve, goal), warnings=warnings)
        goal, warnings = near, ("The screw may not reach the target. This move will tell.",)
    turns = round_turns(goal - now.position)
    if not travel[0] <= now.position + turns <= travel[1]:
        turns = math.trunc((goal - now.position) / FINEST_TURN) * FINEST_TURN
    if turns == 0:
        return ScrewAdvice(Remedy.DONE, warnings=("The screw cannot be set any closer.",))
    end = now.position + turns
    pull: Estimate | None
    if computed:  # A window's pull may turn back, which no learnt curve does.
        positions, f0 = np.transpose([(r.position, r.f0.value) for r in computed.readings if r.f0])
        moved = np.interp(np.linspace(now.position, end), positions, f0)
        pull = Estimate(float(moved[-1] - moved[0]), _PULL_DOUBT * float(np.ptp(moved)))
    else:
        learnt = _learn(iris, relatives, travel, lambda _, reading: reading.f0)
        pull = Estimate(*learnt.change(now.position, end)) if learnt else None
    return ScrewAdvice(Remedy.TURN, turns, _expected(iris, curve, end), pull, warnings)


def _strength(iris: ScrewedIris, reading: ScrewReading) -> Estimate:
    """The log polarizability, which one screw moves alike in every kind of iris."""
    value = reading.value
    return Estimate(math.log(value.value) / iris.power, value.u / value.value / abs(iris.power))


def _learn(
    iris: ScrewedIris,
    relatives: Sequence[ScrewedIris],
    travel: tuple[float, float],
    quantity: Callable[[ScrewedIris, ScrewReading], Estimate | None],
) -> ScrewCurve | None:
    parts = []
    for part in (iris, *relatives):
        rows = [(r.position, x.value, x.u) for r in part.readings if (x := quantity(part, r))]
        # The same screw does more in a smaller hole, and differently in another wall.
        unlike = math.hypot(2 * math.log(part.size / iris.size), part.kind != iris.kind)
        if rows:
            positions, values, u_values = np.transpose(rows)
            parts.append(Series(positions, values, u_values, math.hypot(0.1, unlike)))
        elif part is iris:
            return None
    return learn(parts, *travel)


def _expected(iris: ScrewedIris, curve: ScrewCurve, position: float) -> Estimate:
    """From the last reading, because the move starts from wherever the screw really is."""
    now = iris.readings[-1]
    change, u_change = curve.change(now.position, position)
    value = now.value.value * math.exp(iris.power * change)
    return Estimate(value, value * math.hypot(iris.power * u_change, now.value.u / now.value.value))


def _probe(iris: ScrewedIris, travel: tuple[float, float]) -> ScrewAdvice | None:
    """A small move to somewhere new, longer after each that showed nothing."""
    tried = [reading.position for reading in iris.readings]
    reach = min(max(_PROBE, 2 * (max(tried) - min(tried))), 1.0)
    for edge, end in ((max(tried), max(tried) + reach), (min(tried), min(tried) - reach)):
        end = min(max(end, travel[0]), travel[1])
        if abs(end - edge) >= FINEST_TURN:
            return ScrewAdvice(Remedy.PROBE, end - tried[-1])
    return None


def _doubts(curve: ScrewCurve, least: float, most: float, goal: float) -> tuple[str, ...]:
    doubts = []
    if not least - _PROBE <= goal <= most + _PROBE:
        doubts.append(
            f"The screw has been measured only from {least:g} to {most:g} turns, so its "
            f"effect at {goal:.2g} is extrapolated. Measure there before you rely on it."
        )
    if curve.misfit > _POOR_FIT:
        doubts.append(
            "The readings do not follow one smooth curve. Look for backlash or a wrong --turns, "
            "and exclude what is wrong with 'calib results exclude'."
        )
    return tuple(doubts)
