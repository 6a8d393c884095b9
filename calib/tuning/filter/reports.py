"""A report of turns with the sweeps around it, and one account of what really happened."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from calib.tuning.filter.prior import BLIND, ROUGH, like_their_fellows, usual_slopes
from calib.tuning.filter.screws import Mask, Screws
from instruments.sweep import Reals

DRIFT = 3e-4  # of any entry, between two sweeps
# A rarity is the natural logarithm of the odds against. These are of a screw that shows no effect
# when it is probed, and of one that acts the other way from what was thought.
_FAINT, BACKWARD = 2.5, 6.5
_UNLIKE = 3.0  # the most that is added for a probed screw that differs from its fellows


@dataclass(frozen=True, eq=False)
class Trial:
    """Turns as reported, and what they did to each of `Target.parts`."""

    turns: Reals
    change: Reals
    u_change: Reals | float  # infinite if the change was not seen
    advised: Reals | float = 0.0
    values: Reals | None = None  # of the parts afterwards

    @classmethod
    def unseen(cls, turns: Reals, values: Reals | None = None) -> Self:
        return cls(turns, 0 * turns, np.inf, values=values)

    @property
    def is_seen(self) -> bool:
        return bool(np.isfinite(self.u_change).all())

    @cached_property
    def noise(self) -> Reals:
        return np.asarray(np.hypot(self.u_change, DRIFT + 0.002 * np.abs(self.change).max()))


@dataclass(frozen=True, eq=False)
class Account:
    """One way in which a trial may have come about."""

    trial: Trial
    believed: Screws  # before it
    screws: Screws  # as they really were then
    due: Reals  # the reported turns, and any that had been reported ahead of their sweep
    turns: Reals  # that were made
    slack: Reals  # the uncertainty of turns that only the sweep tells
    slipped: Mask
    revised: Mask  # screws that were misjudged
    rarity: float = 0.0

    @classmethod
    def as_reported(cls, trial: Trial, screws: Screws, late: Reals | float = 0.0) -> Self:
        turns, none = trial.turns + late, np.zeros(len(trial.turns), bool)
        return cls(trial, screws, screws, turns, turns, 0 * turns, none, none)

    @property
    def position(self) -> Reals:
        """Afterwards."""
        return self.screws.position + self.turns

    @property
    def expected(self) -> Reals:
        """The change of the parts."""
        return self.believed.slopes(self.turns) @ self.turns

    @property
    def unmade(self) -> Reals:
        """The turns that were reported, and did not show."""
        return np.asarray(self.due * (self.turns == 0))

    @property
    def is_still(self) -> bool:
        return bool(self.unmade.any() and not self.turns.any())

    @property
    def is_backward(self) -> Mask:
        """Whether a probe shows each screw to act against the usual direction."""
        return self._is_probed & (self._probed.strengths * self.screws.strengths < 0)

    @cached_property
    def cost(self) -> float:
        """Its rarity, once the sweep is taken into account."""
        oddity = (
            BACKWARD * self.is_backward.sum() + _FAINT * self._is_faint.any() + self._unlikeness
        )
        return float(self.rarity + oddity + misfit(*self._misfit))

    @property
    def suspicion(self) -> Reals:
        """By how many standard deviations each turn is off, unless that is explained already."""
        missed, covariance = self._misfit
        slopes = self._probed.slopes(self.turns)
        weighted = np.linalg.solve(covariance, slopes)
        scores = np.abs(missed @ weighted) / np.sqrt(np.sum(slopes * weighted, axis=0) + 1e-30)
        # A probe's size is not foreseen, but it should show, and in the usual direction.
        scores[self._is_faint | self.is_backward] = 5
        return np.asarray(scores * ~(self.slipped | self.revised))

    def taught(self) -> Screws:
        """The screws afterwards. What the sweep denies teaches nothing, nor does a faint probe."""
        if not self.trial.is_seen:
            return self.screws.moved(self.turns)
        screws = self.sized(self._is_probed & ~self.slipped)
        rows, unread = screws.regressors(self.turns), self.slipped | screws.is_blind
        aside = rows * unread[screws.curves.screws]
        slack = (self.slipped & (self.turns != 0)) * (3 * np.abs(self.turns) + 1)
        noise = self._noise(screws, slack) + aside @ screws.covariance @ aside.T
        found = self.trial.change - aside @ screws.mean
        return screws.observed(rows - aside, found, noise).moved(self.turns)

    def sized(self, group: Mask) -> Screws:
        """With these screws about as strong as this trial shows them, whatever was thought."""
        if not group.any():
            return self.screws
        screws, rows = self._near_their_size(group), self.screws.regressors(self.turns)
        found = screws.doubted(group, BLIND).observed(rows, self.trial.change, self._noise(screws))
        own = rows * screws.curves.is_own
        effects, expected = own @ found.mean, own @ screws.mean
        u = np.sqrt(found.variances(own))
        is_plain = group & (np.abs(effects) > 3 * u) & (expected != 0)
        factors = np.divide(effects, expected, out=np.ones(len(group)), where=is_plain)
        if is_plain.any():
            factors[group & (self.turns == 0)] = np.median(factors[is_plain])
        # One that only its neighbours' pulls hide is taken to be of about the usual strength.
        is_faint = group & screws.is_blind & ~is_plain & (u < np.abs(expected) / 4)
        factors[is_faint] = 1 / BLIND
        return screws.scaled(factors).doubted(group & ~is_faint, ROUGH)

    def _near_their_size(self, group: Mask) -> Screws:
        """Weak screws pull little. Judged by the pulls of usual ones, they would seem hidden."""
        screws, factors = self.screws, np.ones(len(group))
        expected = np.abs(screws.slopes(self.turns).diagonal() * self.turns)
        for kind in screws.curves.kinds:
            if (probed := kind & group & screws.is_blind & (expected > 0)).any():
                shown = np.median(np.abs(self.trial.change[probed]) / expected[probed])
                factors[probed] = np.clip(shown, 1 / BLIND**2, 1)
        return screws.scaled(factors)

    @property
    def _unlikeness(self) -> float:
        """The rarity of probed screws that act quite otherwise than their fellows."""
        if not self._is_probed.any():
            return 0.0
        screws, rarity = self._probed, 0.0
        sizes = screws.strengths / usual_slopes(screws.target) * ~self._is_faint
        for kind in screws.curves.kinds:
            fellows = kind & ~screws.is_blind & screws.curves.has_screw & ~screws.curves.has_rod
            if fellows.sum() > 1:
                ratios = sizes[kind & self._is_probed] / (np.median(sizes[fellows]) or 1)
                rarity += np.minimum(np.log(ratios.clip(1e-3)) ** 2, _UNLIKE).sum()
        return rarity

    @cached_property
    def _is_probed(self) -> Mask:
        is_blind = self.screws.is_blind & self.trial.is_seen
        return is_blind & (self.screws.doubt(self.turns) > 0) if is_blind.any() else is_blind

    @cached_property
    def _probed(self) -> Screws:
        screws = self.sized(self._is_probed)
        untried = self.slipped & ~self._is_probed
        return like_their_fellows(screws, untried) if untried.any() else screws

    @property
    def _is_faint(self) -> Mask:
        return self._is_probed & self._probed.is_blind

    @cached_property
    def _misfit(self) -> tuple[Reals, Reals]:
        """What is left unexplained of the change, and its covariance."""
        screws = self._probed
        rows = screws.regressors(self.turns)
        # Pulls are learned from few moves, and may be further off than they seem.
        hidden = np.sum((np.where(screws.curves.is_own, 0.03, 0.3) * rows * screws.mean) ** 2, 1)
        covariance = rows @ screws.covariance @ rows.T + self._noise(screws) + np.diag(hidden)
        return self.trial.change - rows @ screws.mean, covariance

    def _noise(self, screws: Screws, slack: Reals | float = 0.0) -> Reals:
        """The covariance of the change, were the screws known."""
        variances = self.trial.noise**2
        if self.slack.any():
            variances += screws.variances(screws.regressors(self.slack * screws.is_blind))
        return np.asarray(np.diag(variances) + screws.unsteadiness(self.turns, self.slack + slack))


def misfit(missed: Reals, covariance: Reals) -> float:
    """The rarity of a miss with this covariance, less a constant."""
    spread = np.linalg.slogdet(covariance)[1]
    return float(missed @ np.linalg.solve(covariance, missed) + spread) / 2
