"""How deep each screw is set, and what turning it can then take up."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from calib.errors import CalibError
from calib.filters.target import Target
from calib.hardware.filter import Filter
from calib.hardware.parts import Pair
from calib.iris.screw import DEEPEST, FINEST_TURN, Screw
from calib.iris.shape import Shape
from instruments.sweep import Reals

_DEPTHS = DEEPEST * np.linspace(0, 1, 17) ** 2  # of the guide's height

Screws = Mapping[Pair, Screw]


def threads_of(target: Target) -> Screws:
    """The spec's screws, flush."""
    spec = target.spec
    if spec.iris_screw and spec.shape is not Shape.WINDOW:
        raise CalibError(
            "A screw through the broad wall does not reach a round hole. Remove iris_screw, or "
            'mill windows (iris = "window").'
        )
    chosen = {(i, j): spec.cavity_screw if i == j else spec.iris_screw for i, j in target.parts}
    return {pair: screw for pair, screw in chosen.items() if screw}


def per_turn(part: Filter, pair: Pair) -> float:
    """What a turn inward does to the screw's own part: Hz, or a fraction of its coupling."""
    screw = part.screws[pair]
    turns = np.array([0, FINEST_TURN])
    effects = part.screw_effects(pair, screw.depth + (turns - FINEST_TURN / 2) * screw.pitch)
    return float(np.diff(effects[:, part.parts.index(pair)])[0] / FINEST_TURN)


def combined_effect(part: Filter) -> Reals:
    """Of all its screws together against flush, as `Sizing.tuning`."""
    each = [part.screw_effects(pair, np.array([s.depth]))[0] for pair, s in part.screws.items()]
    return np.asarray(np.sum(each, axis=0))


@dataclass(frozen=True, eq=False)
class Travel:
    """Of a filter's screws, from flush to the deepest that the field solution covers.

    Amounts are as `Sizing.tuning`. Windows come first in every sum, since they pull the cavities.
    """

    part: Filter
    errors: Reals  # that they are to take up, either way
    kept: Screws = field(default_factory=dict)  # as an earlier cut had them

    @cached_property
    def screws(self) -> Screws:
        """At the shallowest depths that serve, or else in the middle of their effect."""
        if self.kept:
            return self.kept
        errors, screws = self.errors.copy(), {}
        for pair, curve in self._curves.items():
            wanted = min(errors[curve.place], curve.own[-1] / 2)
            depth = curve.step * np.ceil(curve.depth_for(wanted) / curve.step)
            screws[pair] = self.part.screws[pair].at(float(depth))
            ends = curve.at(curve.depth_for(np.linspace(0, 2 * wanted, 5)))
            errors += abs(ends - curve.at(np.array([depth]))).max(axis=0)
        return screws

    @property
    def too_short(self) -> list[str]:
        short = (c.place for c in self._curves.values() if c.own[-1] < 2 * self.errors[c.place])
        return [self.part.names[place] for place in sorted(short)]

    def turned(self, needed: Reals) -> tuple[dict[Pair, Reals], Reals]:
        """For units that each need so much more than the `screws` give, as [unit, part]: the
        depths to which a hand would turn them, and the errors that are left."""
        depths, left = {}, -needed
        for pair, curve in self._curves.items():
            preset = curve.at(np.array([self.screws[pair].depth]))
            exact = curve.depth_for(curve.sense * (preset - left)[:, curve.place])
            depths[pair] = curve.step * np.round(exact / curve.step)
            left = left + curve.at(depths[pair]) - preset
        return depths, left

    def set_for(self, needed: Reals) -> Screws:
        depths = self.turned(needed[None])[0]
        return {pair: screw.at(depths[pair].item()) for pair, screw in self.screws.items()}

    @cached_property
    def _curves(self) -> dict[Pair, "_Curve"]:
        part, depths = self.part, _DEPTHS * self.part.guide.b
        return {
            pair: _Curve(
                part.parts.index(pair),
                -1 if pair in part.resonators else 1,
                FINEST_TURN * screw.pitch,
                depths,
                part.screw_effects(pair, depths),
            )
            for pair, screw in reversed(list(part.screws.items()))
        }


@dataclass(frozen=True, eq=False)
class _Curve:
    place: int  # of its own part
    sense: int  # a screw lowers a cavity, and strengthens a coupling
    step: float  # of depth, that a hand can set
    depths: Reals
    effects: Reals  # as [depth, part]

    @property
    def own(self) -> Reals:
        """The size of its effect on its own part, as far as that grows."""
        own = self.sense * self.effects[:, self.place]
        return own[: np.argmin(np.diff(own, append=-np.inf) > 0) + 1]

    def depth_for(self, amount: Reals | float) -> Reals:
        return np.asarray(np.interp(amount, self.own, self.depths[: self.own.size]))

    def at(self, depths: Reals) -> Reals:
        return np.transpose([np.interp(depths, self.depths, column) for column in self.effects.T])
