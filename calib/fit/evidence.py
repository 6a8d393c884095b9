"""Scatter, outliers and the width of the elastic priors, judged by Bayesian evidence.

With Gaussian priors on the terms of a linearised fit, the probability of the data is known in
closed form (Bishop, Pattern Recognition and Machine Learning, section 3.5). Each scatter and each
elastic width is summed over a grid in turn, with the others held. That gives estimates that stay
honest with two parts, or none.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from enum import Enum
from functools import cached_property
from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

from calib.units import MICRON
from instruments.sweep import Reals

Mask = NDArray[np.bool_]

# Before any data, a scatter is good to a factor of e.
_LOG_STEPS = np.linspace(-4.0, 3.5, 61)
_STEP_ODDS = np.exp(-(_LOG_STEPS**2) / 2) / np.exp(-(_LOG_STEPS**2) / 2).sum()
# An elastic term is most likely far smaller than its stated width, and may be several times larger.
_STRETCHES = np.exp(2 * 1.7 * _LOG_STEPS)
_STRETCHES /= _STEP_ODDS @ _STRETCHES
# Before any data, 3 observations in 100 are blunders, of a Cauchy-distributed size.
_BLUNDER_ODDS = 0.03
# The share of clean sets, of whatever size, in which chance may have a good row named.
_FALSE_ALARMS = 0.002
# Blunders hide one another, so the search goes this far past its best answer.
_PATIENCE = 6
_PLAIN_BLUNDER = 6  # standard deviations
_ROUNDS = 3


class Family(Enum):
    """Observations that share a scatter: the scatter to expect, and the size of a blunder."""

    K = (0.01, 0.15)
    QE = (0.02, 0.15)
    LENGTH = (3 * MICRON, 150 * MICRON)
    PULL = (0.01, 0.3)

    def __init__(self, expected_scatter: float, blunder_size: float) -> None:
        self.variances: Reals = (expected_scatter * np.exp(_LOG_STEPS)) ** 2
        self.expected_scatter, self.blunder_size = expected_scatter, blunder_size


@dataclass(frozen=True)
class Hypothesis:
    """The observations believed, their scatter, each term's prior variance, and the evidence."""

    kept: Mask
    scatter: Mapping[Family, float]
    priors: Reals
    log_evidence: float = -math.inf


@dataclass(frozen=True)
class LinearFit:
    """misses ≈ design · x, with each x counted in its stated width. A row for each observation."""

    design: Reals
    misses: Reals
    variances: Reals  # from the measurement and the dimensions
    families: tuple[Family, ...]
    is_elastic: Mask  # of each term

    @cached_property
    def rows(self) -> dict[Family, Mask]:
        return {family: np.array([f is family for f in self.families]) for family in Family}

    @cached_property
    def products(self) -> Reals:
        """Of each row's slopes and miss with one another, as [row, term or miss, term or miss]."""
        rows = np.column_stack([self.design, self.misses])
        return rows[:, :, None] * rows[:, None, :]

    def weights(self, verdict: Hypothesis) -> Reals:
        scatter = sum(verdict.scatter[family] * rows for family, rows in self.rows.items())
        return np.where(verdict.kept, 1 / (self.variances + scatter**2), 0.0)

    def normal_equations(self, weights: Reals, priors: Reals) -> Reals:
        """The terms' precision, bordered by their pull and by 1 + the weighted misses²."""
        return np.diag(np.append(1 / priors, 1)) + np.tensordot(weights, self.products, 1)

    def posterior(self, verdict: Hypothesis) -> tuple[Reals, Reals]:
        """The terms' mean and covariance."""
        equations = self.normal_equations(self.weights(verdict), verdict.priors)
        covariance = np.asarray(np.linalg.inv(equations[:-1, :-1]), dtype=float)
        return covariance @ equations[-1, :-1], (covariance + covariance.T) / 2

    def left_out(self, verdict: Hypothesis) -> tuple[Reals, Reals]:
        """Each row's miss when the others alone are fitted, and that prediction's variance."""
        mean, covariance = self.posterior(verdict)
        variances = np.sum(self.design @ covariance * self.design, axis=1)
        remaining = 1 - self.weights(verdict) * variances
        return (self.misses - self.design @ mean) / remaining, variances / remaining

    def surprise(self, verdict: Hypothesis) -> Reals:
        """How many standard deviations each row lies from what the others predict."""
        misses, variances = self.left_out(verdict)
        own = 1 / self.weights(replace(verdict, kept=np.ones_like(verdict.kept)))
        return np.abs(misses) / np.sqrt(own + variances)


def judge(fit: LinearFit) -> Hypothesis:
    """Set aside the most surprising row, again and again, and keep the likeliest stage."""
    best = verdict = _weigh(fit, np.ones(fit.misses.size, dtype=bool))
    while verdict.kept.sum() > max(1, best.kept.sum() - _PATIENCE):
        surprise = fit.surprise(verdict)
        worst = np.argsort(np.where(verdict.kept, -surprise, 1.0))[: 1 + surprise.size // 50]
        # Among many rows, the plainest blunders go together.
        kept = verdict.kept.copy()
        kept[worst[0]] = False
        kept[worst[surprise[worst] > _PLAIN_BLUNDER]] = False
        verdict = _weigh(fit, kept)
        if verdict.log_evidence > best.log_evidence:
            best = verdict
    # Let in again the good rows that looked wrong beside a blunder, or by chance.
    chance = -NormalDist().inv_cdf(_FALSE_ALARMS / 2 / fit.misses.size)
    kept = best.kept | (fit.surprise(best) < chance)
    return _weigh(fit, kept) if (kept != best.kept).any() else best


def _weigh(fit: LinearFit, kept: Mask) -> Hypothesis:
    """The verdict if these are the rows to believe."""
    unknown = {family: math.sqrt(_STEP_ODDS @ family.variances) for family in Family}
    verdict = Hypothesis(kept, unknown, priors=np.ones(fit.is_elastic.size))
    # How much likelier the data are over each whole grid than at the one value taken from it.
    gains: dict[Family | str, float] = {}
    for _ in range(_ROUNDS):
        for family, rows in fit.rows.items():
            if (rows & kept).any():
                verdict, gains[family] = _with_scatter(fit, verdict, family)
        verdict, gains["priors"] = _with_priors(fit, verdict)

    weights = fit.weights(verdict)
    at_verdict = _log_evidence(weights[kept], fit.normal_equations(weights, verdict.priors))
    at_verdict -= np.log(verdict.priors).sum() / 2
    sizes = np.array([family.blunder_size for family in fit.families])[~kept]
    densities = sizes / math.pi / (sizes**2 + fit.left_out(verdict)[0][~kept] ** 2)
    log_blunders = np.log(_BLUNDER_ODDS * densities).sum()
    return replace(verdict, log_evidence=float(at_verdict + sum(gains.values()) + log_blunders))


def _with_scatter(fit: LinearFit, verdict: Hypothesis, family: Family) -> tuple[Hypothesis, float]:
    rows = fit.rows[family] & verdict.kept
    others = fit.normal_equations(fit.weights(verdict) * ~rows, verdict.priors)
    products = fit.products[rows]

    def log_evidence(variances: Reals) -> Reals:
        weights = 1 / (fit.variances[rows] + variances[:, None])
        return _log_evidence(weights, others + np.tensordot(weights, products, 1))

    odds, log_total = _posterior(log_evidence(family.variances))
    variance = odds @ family.variances
    scatter = {**verdict.scatter, family: math.sqrt(variance)}
    return replace(verdict, scatter=scatter), log_total - log_evidence(np.array([variance]))[0]


def _with_priors(fit: LinearFit, verdict: Hypothesis) -> tuple[Hypothesis, float]:
    (mean, covariance), priors, gains = fit.posterior(verdict), verdict.priors.copy(), 0.0
    for term in np.flatnonzero(fit.is_elastic):
        variance, before = covariance[term, term], 1 / priors[term]
        priors[term], gain = _prior(max(1 / variance - before, 0.0), mean[term] / variance)
        # The new prior acts as one more observation, of that term alone.
        added = 1 / priors[term] - before
        shares = covariance[term] * added / (1 + added * variance)
        mean, covariance = (
            mean - shares * mean[term],
            covariance - np.outer(shares, covariance[term]),
        )
        gains += gain
    return replace(verdict, priors=priors), gains


def _prior(precision: float, pull: float) -> tuple[float, float]:
    """The one variance that shrinks a term as much as all its stretches do on average.

    The arguments are what the data say of the term, whatever its prior.
    """

    def log_evidence(prior: Reals | float) -> Reals:
        stiffness = 1 + prior * precision
        return np.asarray((pull**2 * prior / stiffness - np.log(stiffness)) / 2, dtype=float)

    odds, log_total = _posterior(log_evidence(_STRETCHES))
    shares = odds / (1 + _STRETCHES * precision)
    prior = shares @ _STRETCHES / shares.sum()
    return prior, log_total - float(log_evidence(prior))


def _posterior(log_evidence: Reals) -> tuple[Reals, float]:
    """The probability of each step of a grid, and the log evidence for the whole grid."""
    peak = log_evidence.max()
    odds = _STEP_ODDS * np.exp(log_evidence - peak)
    return odds / odds.sum(), float(peak + math.log(odds.sum()))


def _log_evidence(weights: Reals, equations: Reals) -> Reals:
    """Less the priors' own part. The last pivot is what the terms leave of the weighted misses."""
    pivots = np.linalg.cholesky(equations).diagonal(axis1=-2, axis2=-1)
    density = np.log(weights / (2 * np.pi)).sum(axis=-1) - (pivots[..., -1] ** 2 - 1)
    return np.asarray(density / 2 - np.log(pivots[..., :-1]).sum(axis=-1))
