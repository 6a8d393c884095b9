"""What a screw does along its travel: by the fields where it is known, or else as rods do."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.interpolate import PchipInterpolator

from calib.filters.spec import ScrewRating
from calib.filters.target import Target
from instruments.sweep import Reals

BEND_TURNS = 3.0  # A slope is taken to change over about this much travel, and then to level off.
# The growth of a slope with each turn. A screw that the spec rates is likely to be a gentle one.
_STEEPENING = 0.2
_IN_A_GUIDE, _IF_RATED = 1.6, 0.4  # factors on it
# A rod that starts flush lowers its cavity as about this power of its depth.
_POWER, _HEAD_START = 1.55, 0.1
_MOST_TURNS = 200


@dataclass(frozen=True, eq=False)
class ScrewEffect:
    """A screw's effect on each entry of the matrix. Turns count inward from the sheet's depth."""

    thread: str
    pitch: float
    preset: float  # the sheet's depth
    depths: Reals  # from flush to the deepest
    effects: Reals  # [depth, part], against flush

    @cached_property
    def travel(self) -> tuple[float, float]:
        flush, deepest = (self.depths[[0, -1]] - self.preset) / self.pitch
        return float(flush), float(deepest)

    def at(self, turns: float, derivative: int = 0) -> Reals:
        return np.asarray(self._spline(min(max(turns, self.travel[0]), self.travel[1]), derivative))

    @cached_property
    def first_turn(self) -> Reals:
        """The effect a turn just inside the wall, where it is least."""
        return 4 * self.at(self.travel[0] + 1 / 4)

    @cached_property
    def _spline(self) -> PchipInterpolator:
        return PchipInterpolator((self.depths - self.preset) / self.pitch, self.effects)


@dataclass(frozen=True, eq=False)
class Metal:
    """What the fields say of the filter that a unit was cut as."""

    curves: Mapping[int, ScrewEffect]  # by the index of the screw's part
    per_metre: Reals  # [part, size]: the change of each entry with each of `Filter.sizes`
    u_effect: float  # the share by which a screw may act otherwise than its curve


def wanted(target: Target) -> Reals:
    """The target's entry for each part."""
    return np.asarray(target.matrix[tuple(np.transpose(target.parts))])


def bend(position: Reals) -> Reals:
    """position² near the start, and a straight line far from it."""
    return np.asarray(2 * BEND_TURNS * (np.hypot(position, BEND_TURNS) - BEND_TURNS))


def usual_shape(target: Target, position: Reals) -> Reals:
    """The effect of screws that are not known, as a multiple of about that of their first turn."""
    ratings = [target.spec.screws.get(pair, ScrewRating()) for pair in target.parts]
    is_flush = [i < target.order and rating.travel[0] == 0 for i, rating in enumerate(ratings)]
    rate = np.array([_STEEPENING * (_IF_RATED if rating.per_turn else 1) for rating in ratings])
    rate *= _IN_A_GUIDE if target.spec.names_hardware else 1
    from_flush = np.maximum(position + _HEAD_START, 0) ** _POWER - _HEAD_START**_POWER
    steepening = np.expm1(rate * position.clip(max=_MOST_TURNS)) / rate
    return np.asarray(np.where(is_flush, from_flush, steepening))
