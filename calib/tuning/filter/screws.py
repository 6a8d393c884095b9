"""What is believed of a filter's screws, as a Gaussian over the terms of their curves."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from calib.filters.target import Target
from calib.tuning.filter.curves import Curves, Role, bend
from instruments.sweep import Reals

Mask = NDArray[np.bool_]  # over `Target.parts`

HAND_ERROR = 0.05  # of a move
LEAST_HAND_ERROR = 0.004  # turns, with the thread's backlash
_U_FLUSH = 0.15  # turns
_NUDGE = 1e-4  # turns
# For each turn: as a share of a term, and of its first spread.
_WANDERING = {
    Role.SLOPE: (0.06, 0),
    Role.BEND: (0, 0.15),
    Role.ZERO: (0, 0),
    Role.PULL: (0.15, 0.08),
    Role.PULL_BEND: (0, 0.15),
}


@dataclass(frozen=True, eq=False)
class Screws:
    """Vectors of turns have one entry for each of `target.parts`, and 0 where there is no screw."""

    curves: Curves
    mean: Reals
    covariance: Reals
    spreads: Reals  # of the terms, before the unit was touched
    position: Reals  # turns inward from the sheet's depth, or else since the first sweep
    flush: Reals  # the position beyond which a screw is withdrawn, and does nothing
    start: Reals | float = 0.0  # the position at the first sweep

    @property
    def target(self) -> Target:
        return self.curves.target

    @property
    def own(self) -> list[int]:
        """The parts that have a screw."""
        return np.flatnonzero(self.curves.has_screw).tolist()

    @property
    def turns_so_far(self) -> Reals:
        return self.position - self.start

    @cached_property
    def is_known(self) -> Mask:
        """Well enough to be sure of its direction."""
        return self._known_to(0.5)

    @cached_property
    def is_blind(self) -> Mask:
        """Whether nothing but a guess says how strong each screw is."""
        return np.asarray(self.curves.has_screw & ~self._known_to(1.0))

    @property
    def strengths(self) -> Reals:
        """Each screw's own effect over the turns so far, as a multiple of its expected curve's."""
        return self._strengths[0]

    @property
    def travel(self) -> tuple[Reals, Reals]:
        """The turns that are left, outward and inward."""
        outward, inward = self.curves.travel.T - self.position
        # One whose effect has faded as it came out is all but withdrawn.
        has_faded = (self.position < 0) & (self.slopes().diagonal() == self._least_slopes)
        outward[has_faded & ~self.curves.has_rod] = 0
        return np.maximum(outward, self.flush - self.position).clip(max=0), np.maximum(inward, 0)

    def per_turn(self, screw: int) -> tuple[float, float]:
        """Where it stands now, with its uncertainty: in Hz, or as a fraction of the coupling."""
        pair = self.target.parts[screw]
        scale = -self.target.bandwidth / 2 if pair[0] == pair[1] else 1 / self.target.matrix[pair]
        u = np.sqrt(self.doubt(np.full(len(self.position), _NUDGE))[screw]) / _NUDGE
        return float(self.slopes()[screw, screw] * scale), float(abs(u * scale))

    def regressors(self, turns: Reals) -> Reals:
        """[part, term]: what each term adds to the parts over these turns."""
        return self.curves.at(np.maximum(self.position + turns, self.flush)) - self._here

    def slopes(self, turns: Reals | float = 0.0) -> Reals:
        """[part, screw]: the mean effect of a turn, over a move this long."""
        turns = np.where(np.abs(turns) < _NUDGE, _NUDGE, turns) + np.zeros_like(self.position)
        slopes = (self.regressors(turns) * self.mean) @ self.curves.is_own.T / turns
        # A screw never turns back on itself, whatever the fitted bend says.
        own, least = slopes.diagonal(), self._least_slopes
        np.fill_diagonal(slopes, np.where(own * least < least**2, least, own))
        return np.asarray(slopes)

    def turns_for(self, change: Reals, guess: Reals) -> Reals:
        """Those of the known screws that make this change of their parts. The others' stay."""
        turns, known = guess.astype(float), self.is_known
        for _ in range(12):
            slopes = self.slopes(turns)
            lacking = np.linalg.solve(
                slopes[np.ix_(known, known)], (change - slopes @ turns)[known]
            )
            if np.abs(lacking).max(initial=0) < 1e-3:
                break
            turns[known] += 0.65 * lacking  # A steep curve would make whole steps swing.
        return turns

    def scatter(self, turns: Reals) -> Reals:
        """The covariance of what these turns will do, with the hand's error."""
        rows = self.regressors(turns)
        return np.asarray(rows @ self.covariance @ rows.T + self.unsteadiness(turns))

    def unsteadiness(self, turns: Reals, slack: Reals | float = 0.0) -> Reals:
        """That covariance if the screws were known, and the turns in doubt by a further `slack`."""
        ends = self.position + turns
        # Where a screw leaves its cavity is known only roughly.
        is_through = (np.minimum(self.position, ends) < self.flush) & (turns != 0)
        errors = np.hypot(hand_error(turns), slack + _U_FLUSH * is_through)
        missed = replace(self, position=np.maximum(ends, self.flush)).slopes(errors) * errors
        return np.asarray(missed @ missed.T)

    def doubt(self, turns: Reals) -> Reals:
        """The variance of what these turns will do to each screw's own part, pulls aside."""
        return self.variances(self.regressors(turns) * self.curves.is_own)

    def risks(self) -> Reals:
        """For each screw, the variance of what one turn by hand does, summed over the parts."""
        rows = self.regressors(np.full(len(self.position), _NUDGE)) / _NUDGE
        doubts = [self.variances(rows * terms).sum() for terms in self.curves.is_own]
        return np.asarray(doubts + np.sum((HAND_ERROR * self.slopes()) ** 2, axis=0))

    def since_the_sheet(self) -> Reals:
        """[part, term]: what each term has added to a unit that was set as its sheet says."""
        return np.asarray(self._here - self.curves.at(0 * self.position) * ~self.curves.is_zero)

    def variances(self, rows: Reals) -> Reals:
        """Of each row's sum over the terms."""
        return np.asarray(np.sum(rows @ self.covariance * rows, axis=1))

    def observed(self, rows: Reals, found: Reals, noise: Reals) -> Self:
        """Once these sums over the terms have been found, with noise of this covariance."""
        crossed = self.covariance @ rows.T
        gain = np.linalg.solve(rows @ crossed + noise, crossed.T).T
        mean, left = (
            self.mean + gain @ (found - rows @ self.mean),
            self.covariance - gain @ crossed.T,
        )
        return replace(self, mean=mean, covariance=(left + left.T) / 2)

    def moved(self, turns: Reals) -> Self:
        """No screw follows the fitted curve exactly, so each move adds a little doubt."""
        shares = np.transpose([_WANDERING[term.role] for term in self.curves.terms])
        rates = np.hypot(*shares * [self.mean, self.spreads])
        doubt = np.diag((rates * np.minimum(np.abs(turns), 3)[self.curves.screws]) ** 2)
        return replace(self, position=self.position + turns, covariance=self.covariance + doubt)

    def scaled(self, factors: Reals) -> Self:
        """With each screw, and all that it pulls, this many times as strong."""
        each = np.where(self.curves.is_zero, 1, factors[self.curves.screws])
        covariance, spreads = self.covariance * np.outer(each, each), self.spreads * np.abs(each)
        return replace(self, mean=self.mean * each, covariance=covariance, spreads=spreads)

    def doubted(self, screws: Mask, share: float) -> Self:
        """With the strength of these screws known only to this share of itself."""
        slopes = self.curves.is_slope & screws[self.curves.screws]
        kept = self.covariance * np.outer(~slopes, ~slopes)
        return replace(self, covariance=kept + np.diag((share * self.mean * slopes) ** 2))

    def loosened(self, parts: Mask) -> Self:
        """With the bends and pulls that act on these parts three times as uncertain."""
        terms = parts[self.curves.parts] & ~self.curves.is_slope & ~self.curves.is_zero
        more = np.diag(8 * self.covariance.diagonal() * terms)
        return replace(self, covariance=self.covariance + more)

    @property
    def _least_slopes(self) -> Reals:
        return self.strengths * self.curves.first_turn / 4

    def _known_to(self, share: float) -> Mask:
        return np.asarray(self._strengths[1] < (share * self.strengths) ** 2)

    @cached_property
    def _strengths(self) -> tuple[Reals, Reals]:
        """With their variances."""
        curves, position = self.curves, np.maximum(self.position, _NUDGE)
        bent = (bend(position) / curves.usual(position))[curves.screws]
        rows = curves.is_own * (curves.is_slope + bent * (curves.roles == Role.BEND))
        return rows @ self.mean, self.variances(rows)

    @cached_property
    def _here(self) -> Reals:
        return self.curves.at(np.maximum(self.position, self.flush))


def hand_error(turns: Reals) -> Reals:
    return np.asarray(np.hypot(HAND_ERROR * turns, LEAST_HAND_ERROR * (turns != 0)))
