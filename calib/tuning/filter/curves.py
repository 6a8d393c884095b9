"""What a screw does along its travel: by the fields where it is known, or else as rods do.

A turn inward moves the screw's own matrix entry along a curve, and pulls the entries next to it
along others. Each is a sum of known shapes, whose weights are learned. Effects are normalised.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.interpolate import PchipInterpolator

from calib.filters.spec import ScrewRating
from calib.filters.target import Target
from instruments.sweep import Reals

BEND_TURNS = 8.0  # A slope is taken to change over about this much travel, and then to level off.
# The growth of a slope with each turn. A screw that the spec rates is likely to be a gentle one.
_STEEPENING = 0.2
_IF_A_ROD, _IF_RATED = 1.8, 0.4  # factors on it
_DOUBLING = 0.55  # turns in which a rod that starts flush in a cavity doubles its slope
_MOST_TURNS = 200


class ScrewEffect(NamedTuple):
    """A screw's effect on each entry of the matrix, by the fields."""

    thread: str
    pitch: float
    preset: float  # the sheet's depth, from which turns count
    depths: Reals  # from flush to the deepest, alike for all of a filter's screws
    effects: Reals  # [depth, part], against flush


@dataclass(frozen=True, eq=False)
class Metal:
    """What the fields say of the filter that a unit was cut as."""

    rods: Mapping[int, ScrewEffect]  # by the index of the screw's part
    per_metre: Reals  # [part, size]: the change of each entry with each of `Filter.sizes`
    u_effect: float  # the share by which a screw may act otherwise than its rod

    def effects(self, position: Reals, derivative: int = 0) -> Reals:
        """[part, screw], or its derivative by the turns. A screw with no rod has none."""
        effects, screws = np.zeros((len(position), len(position))), list(self.rods)
        if screws:
            presets, pitches = np.transpose([(rod.preset, rod.pitch) for rod in self.rods.values()])
            depths = (presets + pitches * position[screws]).clip(0, self._spline.x[-1])
            effects[:, screws] = self._spline(depths, derivative).diagonal() * pitches**derivative
        return effects

    @cached_property
    def per_turn(self) -> Reals:
        """[part, screw], over one turn about the sheet's depth."""
        half = np.full(len(self.per_metre), 1 / 2)
        return self.effects(half) - self.effects(-half)

    @cached_property
    def _spline(self) -> PchipInterpolator:
        first, *_ = rods = self.rods.values()
        return PchipInterpolator(first.depths, np.stack([rod.effects for rod in rods], axis=1))


class Role(StrEnum):
    SLOPE = "slope"  # the weight of the screw's expected curve
    BEND = "bend"
    ZERO = "zero"  # the turns by which a known screw is deeper than its sheet says
    PULL = "pull"
    PULL_BEND = "pull bend"


class Term(NamedTuple):
    role: Role
    part: int  # both index `Target.parts`
    screw: int


class Curves:
    """The shape of each term. Vectors of turns have one entry for each of `Target.parts`."""

    def __init__(self, target: Target, terms: Sequence[Term], metal: Metal | None) -> None:
        self.target, self.terms, self.metal = target, terms, metal
        self.roles, self.parts, self.screws = map(np.array, zip(*terms, strict=True))
        self.rods, indices = metal.rods if metal else {}, np.arange(len(target.parts))
        self.is_own = indices[:, None] == self.screws  # [screw, term]
        self.has_screw = self.is_own.any(axis=1)
        self.kinds = indices < target.order, indices >= target.order  # on resonators, on couplings
        self.is_slope, self.is_zero = self.roles == Role.SLOPE, self.roles == Role.ZERO
        self._is_bend = np.isin(self.roles, [Role.BEND, Role.PULL_BEND])
        self.has_rod = np.isin(indices, list(self.rods))
        is_by_rod = self.has_rod[self.screws] & (self.roles != Role.PULL)
        self._acts_on = (indices[:, None] == self.parts) & ~is_by_rod
        ratings = [target.spec.screws.get(pair, ScrewRating()) for pair in target.parts]
        self.travel = np.array([rating.travel for rating in ratings], float)  # outward, inward
        is_flush = self.travel[:, 0] == 0
        self._is_flush = is_flush & (indices < target.order)
        self._rates = np.array([_STEEPENING * (_IF_RATED if r.per_turn else 1) for r in ratings])
        self._rates[is_flush | target.spec.names_hardware] *= _IF_A_ROD
        self.first_turn = np.ones(len(indices))  # the slope just inside the wall, where it is least
        for screw, rod in self.rods.items():
            ends = (rod.depths[[0, -1]] - rod.preset) / rod.pitch
            self.travel[screw] = np.clip(self.travel[screw], *ends)
            self.first_turn[screw] = 4 * np.interp(rod.pitch / 4, rod.depths, rod.effects[:, screw])

    def at(self, position: Reals) -> Reals:
        """[part, term]: what a unit of each term adds to the parts, with the screws here."""
        own, screws, by_rods = self.usual(position), self.screws, np.zeros(1)
        if self.metal:
            whole, slopes = self.metal.effects(position), self.metal.effects(position, 1)
            own = np.where(self.has_rod, whole.diagonal(), own)
            by_rods = whole[:, screws] * self.is_slope + slopes[:, screws] * self.is_zero
        shapes = np.where(self._is_bend, bend(position)[screws], own[screws])
        return np.asarray(self._acts_on * shapes + by_rods)

    def usual(self, position: Reals) -> Reals:
        """The effect of screws with no rod, as a multiple of about that of their first turn."""
        inside = position.clip(0)
        from_flush = inside * (2 * _DOUBLING + inside) / (2 * _DOUBLING + 1)
        steepening = np.expm1(self._rates * position.clip(max=_MOST_TURNS)) / self._rates
        return np.asarray(np.where(self._is_flush, from_flush, steepening))


def wanted(target: Target) -> Reals:
    """The target's entry for each part."""
    return np.asarray(target.matrix[tuple(np.transpose(target.parts))])


def bend(position: Reals) -> Reals:
    """position² near the start, and a straight line far from it."""
    return np.asarray(2 * BEND_TURNS * (np.hypot(position, BEND_TURNS) - BEND_TURNS))
