"""Observations and the terms that are to explain them, as a least-squares problem."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from calib.errors import CalibError
from calib.fit.document import MAX_WIDTHS
from calib.fit.evidence import Family, Hypothesis, LinearFit
from calib.fit.terms import FitTerm, Values, gradient
from calib.iris.bases import Base
from instruments.sweep import Reals

_MAX_STEPS = 100
_SETTLED = 1e-5  # prior widths


@dataclass(frozen=True)
class Observation:
    """One row of the fit: a part's ln k or ln Qe, a cavity's length, or its probes' pull."""

    family: Family
    measured: float
    variance: float  # of the mean of its repeats, with its dimensions
    single_variance: float  # the same if it had been measured once
    predict: Callable[[Values], float]


@dataclass(frozen=True)
class Regression:
    """The terms are counted in prior widths from their neutral values, so x = 0 is the base."""

    base: Base
    terms: Sequence[FitTerm]
    observations: Sequence[Observation]

    @cached_property
    def widths(self) -> Reals:
        return np.array([term.widths[self.base] for term in self.terms])

    def values(self, x: Reals) -> Values:
        moves = zip(self.terms, (x * self.widths).tolist(), strict=True)
        return {term.name: term.neutral + move for term, move in moves}

    def misses(self, x: Reals) -> Reals:
        """Measured less predicted."""
        values = self.values(x)
        return np.array([row.measured - row.predict(values) for row in self.observations])

    def linearised(self, x: Reals) -> LinearFit:
        values, rows = self.values(x), self.observations
        design = np.array([gradient(row.predict, values, self.terms) for row in rows]) * self.widths
        return LinearFit(
            design,
            misses=self.misses(x) + design @ x,
            variances=np.array([row.variance for row in rows]),
            families=tuple(row.family for row in rows),
            is_elastic=np.array([term.is_elastic for term in self.terms]),
        )

    def minimised(self, start: Reals, fit: LinearFit, verdict: Hypothesis) -> Reals:
        """`fit` is this problem linearised at `start`. Its slopes serve for the whole descent."""
        weights, x = fit.weights(verdict), start
        covariance = fit.posterior(verdict)[1]
        # The problem is so nearly linear that a few Gauss-Newton steps settle it.
        for _ in range(_MAX_STEPS):
            step = covariance @ (fit.design.T @ (weights * self.misses(x)) - x / verdict.priors)
            x = np.clip(x + step, -MAX_WIDTHS, MAX_WIDTHS)
            if np.abs(step).max() < _SETTLED and np.abs(x).max() < MAX_WIDTHS:
                return x
        raise CalibError(
            f"These measurements are too far from the {self.base} model for a correction. "
            "Check the fixtures' kinds, frequencies and units."
        )
