"""Part-to-part scatter and outliers, judged by Bayesian evidence on the linearised fit.

With Gaussian priors on the terms, the probability of the data is known in closed form for any
scatter (Bishop, Pattern Recognition and Machine Learning, section 3.5). Summing it over a grid of
scatters gives an estimate that stays honest with two parts, or none.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from instruments.sweep import Reals

Mask = NDArray[np.bool_]

# Before any data: 1 % scatter in k and 2 % in Qe, each good to a factor of e.
_EXPECTED_SCATTER = (0.01, 0.02)
_LOG_STEPS = np.linspace(-4.0, 3.5, 61)
# Before any data: 3 parts in 100 are blunders, off by a Cauchy-distributed 15 %.
_BLUNDER_ODDS = 0.03
_BLUNDER_SIZE = 0.15
# Blunders hide one another, so the search goes this far past its best answer.
_PATIENCE = 6


@dataclass(frozen=True)
class LinearFit:
    """misses ≈ design · x, where each x has a standard normal prior. A row for each part."""

    design: Reals
    misses: Reals
    variances: Reals  # from the measurement and the dimensions
    is_io: Mask

    def weights(self, scatter: tuple[float, float], kept: Mask) -> Reals:
        between_parts = np.where(self.is_io, scatter[1], scatter[0])
        return np.where(kept, 1 / (self.variances + between_parts**2), 0.0)

    def covariance(self, weights: Reals) -> Reals:
        precision = np.eye(self.design.shape[1]) + (self.design.T * weights) @ self.design
        return np.asarray(np.linalg.inv(precision), dtype=float)

    def left_out(self, weights: Reals) -> tuple[Reals, Reals]:
        """Each part's miss when the others alone are fitted, and that prediction's variance."""
        covariance = self.covariance(weights)
        residuals = self.misses - self.design @ covariance @ self.design.T.dot(
            weights * self.misses
        )
        variances = np.sum(self.design @ covariance * self.design, axis=1)
        remaining = 1 - weights * variances
        return residuals / remaining, variances / remaining


@dataclass(frozen=True)
class Verdict:
    """The parts believed, their scatter in k and in Qe, and the log evidence for that."""

    kept: Mask
    scatter: tuple[float, float]
    log_evidence: float

    @classmethod
    def on(cls, fit: LinearFit, kept: Mask) -> Self:
        k_grid, qe_grid = (expected * np.exp(_LOG_STEPS) for expected in _EXPECTED_SCATTER)
        k_normal, k_pull, k_log = _sums(fit, kept & ~fit.is_io, k_grid)
        qe_normal, qe_pull, qe_log = _sums(fit, kept & fit.is_io, qe_grid)
        precision = np.eye(fit.design.shape[1]) + k_normal[:, None] + qe_normal[None, :]
        pull = k_pull[:, None] + qe_pull[None, :]
        explained = np.sum(pull * np.linalg.solve(precision, pull[..., None])[..., 0], axis=-1)
        log_posterior = (
            k_log[:, None] + qe_log[None, :] + (explained - np.linalg.slogdet(precision)[1]) / 2
        )
        peak = log_posterior.max()
        posterior = np.exp(log_posterior - peak)
        total = posterior.sum()
        scatter = (
            math.sqrt(posterior.sum(axis=1) @ k_grid**2 / total),
            math.sqrt(posterior.sum(axis=0) @ qe_grid**2 / total),
        )
        blunders = fit.left_out(fit.weights(scatter, kept))[0][~kept]
        densities = _BLUNDER_SIZE / math.pi / (_BLUNDER_SIZE**2 + blunders**2)
        log_blunders = np.sum(np.log(_BLUNDER_ODDS * densities))
        return cls(kept, scatter, float(peak + math.log(total) + log_blunders))


def judge(fit: LinearFit) -> Verdict:
    """Set aside the most surprising part, again and again, and keep the likeliest stage."""
    best = verdict = Verdict.on(fit, np.ones(fit.misses.size, dtype=bool))
    while verdict.kept.sum() > max(1, best.kept.sum() - _PATIENCE):
        weights = fit.weights(verdict.scatter, verdict.kept)
        misses, variances = fit.left_out(weights)
        surprise = misses**2 * weights / (1 + weights * variances)
        kept = verdict.kept.copy()
        kept[np.argmax(np.where(kept, surprise, -1.0))] = False
        verdict = Verdict.on(fit, kept)
        if verdict.log_evidence > best.log_evidence:
            best = verdict
    return _pardon(fit, best)


def _pardon(fit: LinearFit, verdict: Verdict) -> Verdict:
    """Let in again the good parts that looked wrong only beside a blunder."""
    misses = np.abs(fit.left_out(fit.weights(verdict.scatter, verdict.kept))[0])
    for index in sorted(np.flatnonzero(~verdict.kept), key=lambda i: misses[i])[:_PATIENCE]:
        kept = verdict.kept.copy()
        kept[index] = True
        verdict = max(verdict, Verdict.on(fit, kept), key=lambda v: v.log_evidence)
    return verdict


def _sums(fit: LinearFit, rows: Mask, scatters: Reals) -> tuple[Reals, Reals, Reals]:
    """For each scatter: the normal equations of these rows, and the rest of their log density."""
    design, misses = fit.design[rows], fit.misses[rows]
    weights = 1 / (fit.variances[rows] + scatters[:, None] ** 2)
    log_density = np.sum(np.log(weights / (2 * np.pi)) - weights * misses**2, axis=1) / 2
    normal = (design.T * weights[:, None, :]) @ design
    return normal, (weights * misses) @ design, log_density - _LOG_STEPS**2 / 2
