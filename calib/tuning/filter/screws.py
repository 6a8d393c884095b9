"""What is believed of a filter's screws, as a Gaussian over the terms of their curves.

A turn inward moves the screw's own matrix entry along a curve, and pulls the entries next to it
along others. Each is a sum of known shapes, whose weights are learned. Effects are normalised.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from calib.filters.spec import ScrewRating
from calib.filters.target import Target
from calib.tuning.filter.curves import Metal, ScrewEffect, bend, usual_shape
from instruments.sweep import Reals

HAND_ERROR = 0.05  # of a move
LEAST_HAND_ERROR = 0.004  # turns, with the thread's backlash
_NUDGE = 1e-4  # turns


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


@dataclass(frozen=True, eq=False)
class Screws:
    """Vectors of turns have one entry for each of `target.parts`, and 0 where there is no screw."""

    target: Target
    terms: tuple[Term, ...]
    mean: Reals
    covariance: Reals
    position: Reals  # turns inward since the unit's first sweep
    spreads: Reals  # of the terms, before the unit was touched
    metal: Metal | None = None

    @property
    def curves(self) -> Mapping[int, ScrewEffect]:
        return self.metal.curves if self.metal else {}

    @cached_property
    def own(self) -> dict[int, int]:
        """For each part that has a screw, the index of its slope among the terms."""
        return {t.screw: index for index, t in enumerate(self.terms) if t.role is Role.SLOPE}

    @cached_property
    def is_own(self) -> NDArray[np.bool_]:
        """[part, term]: whether the term is of that part's screw."""
        return np.equal.outer(range(len(self.position)), [term.screw for term in self.terms])

    @cached_property
    def known(self) -> list[int]:
        return list(filter(self.is_known, self.own))

    @property
    def strengths(self) -> Reals:
        """Each screw's own effect over the turns so far, as a multiple of its expected curve's."""
        return self._strengths[0]

    @property
    def travel(self) -> tuple[Reals, Reals]:
        """The turns that are left, outward and inward."""
        ends = np.array(
            [self.target.spec.screws.get(pair, ScrewRating()).travel for pair in self.target.parts]
        )
        for screw, curve in self.curves.items():
            ends[screw] = np.clip(ends[screw], *curve.travel)
        return np.minimum(ends[:, 0] - self.position, 0), np.maximum(ends[:, 1] - self.position, 0)

    def is_known(self, screw: int, within: float = 0.5) -> bool:
        """Whether its effect is known to this share of itself. By default: in direction."""
        return bool(self._strengths[1][screw] < (within * self.strengths[screw]) ** 2)

    def per_turn(self, screw: int) -> tuple[float, float]:
        """Where it stands now, with its uncertainty: in Hz, or as a fraction of the coupling."""
        pair = self.target.parts[screw]
        scale = -self.target.bandwidth / 2 if pair[0] == pair[1] else 1 / self.target.matrix[pair]
        u = np.sqrt(self.doubt(np.full(len(self.position), _NUDGE))[screw]) / _NUDGE
        return float(self.slopes()[screw, screw] * scale), float(abs(u * scale))

    def shapes(self, position: Reals) -> Reals:
        """[part, term]: what a unit of each term adds to the parts, with the screws here."""
        own, bent = usual_shape(self.target, position), bend(position)
        whole = {screw: curve.at(position[screw]) for screw, curve in self.curves.items()}
        own[list(whole)] = [effects[screw] for screw, effects in whole.items()]
        rows = np.zeros((len(position), len(self.terms)))
        for index, (role, part, screw) in enumerate(self.terms):
            if role is Role.ZERO:
                rows[:, index] = self.curves[screw].at(position[screw], derivative=1)
            elif role is Role.SLOPE and screw in whole:
                rows[:, index] = whole[screw]
            else:
                rows[part, index] = (own if role in (Role.SLOPE, Role.PULL) else bent)[screw]
        return rows

    def regressors(self, turns: Reals) -> Reals:
        """[part, term]: what each term adds to the parts over these turns."""
        return self.shapes(self.position + turns) - self._here

    def slopes(self, turns: Reals | float = 0.0) -> Reals:
        """[part, screw]: the mean effect of a turn, over a move this long."""
        turns = np.where(np.abs(turns) < _NUDGE, _NUDGE, turns) + np.zeros_like(self.position)
        slopes = (self.regressors(turns) * self.mean) @ self.is_own.T / turns
        # A screw never turns back on itself, whatever the fitted bend says.
        for screw in self.own:
            first = self.curves[screw].first_turn[screw] if screw in self.curves else 1.0
            least = self.strengths[screw] * first / 4
            if slopes[screw, screw] * least < least**2:
                slopes[screw, screw] = least
        return np.asarray(slopes)

    def turns_for(self, change: Reals, guess: Reals) -> Reals:
        """Those of the known screws that make this change of their parts. The others' stay."""
        turns, known = guess.astype(float), self.known
        for _ in range(12):
            slopes = self.slopes(turns)
            lacking = np.linalg.solve(
                slopes[np.ix_(known, known)], (change - slopes @ turns)[known]
            )
            if np.allclose(lacking, 0, atol=1e-3):
                break
            turns[known] += 0.65 * lacking  # A steep curve would make whole steps swing.
        return turns

    def scatter(self, turns: Reals) -> Reals:
        """The covariance of what these turns will do, with the hand's error."""
        rows, slipped = self.regressors(turns), self.slopes(turns) * hand_error(turns)
        return np.asarray(rows @ self.covariance @ rows.T + slipped @ slipped.T)

    def doubt(self, turns: Reals) -> Reals:
        """The variance of what these turns will do to each screw's own part, pulls aside."""
        return self.variances(self.regressors(turns) * self.is_own)

    def pull_doubt(self) -> Reals:
        """For each screw, the variance of what one turn does to all parts but its own."""
        pulls = self.regressors(np.full(len(self.position), _NUDGE)) * ~self.is_own / _NUDGE
        return np.array([self.variances(pulls * terms).sum() for terms in self.is_own])

    def variances(self, rows: Reals) -> Reals:
        """Of each row's sum over the terms."""
        return np.asarray(np.sum(rows @ self.covariance * rows, axis=1))

    @cached_property
    def _strengths(self) -> tuple[Reals, Reals]:
        """With their variances."""
        position = np.maximum(self.position, _NUDGE)
        bent = bend(position) / usual_shape(self.target, position)
        weights = [{Role.SLOPE: 1, Role.BEND: bent[t.screw]}.get(t.role, 0) for t in self.terms]
        rows = self.is_own * weights
        return rows @ self.mean, self.variances(rows)

    @cached_property
    def _here(self) -> Reals:
        return self.shapes(self.position)


def hand_error(turns: Reals) -> Reals:
    return np.asarray(np.hypot(HAND_ERROR * turns, LEAST_HAND_ERROR * (turns != 0)))
