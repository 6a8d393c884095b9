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

_MAX_EVALUATIONS = 300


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
        import lmfit  # It takes a second, which only a fit should wait for.

        on_rows, on_terms = np.sqrt(fit.weights(verdict)), 1 / np.sqrt(verdict.priors)
        slopes = np.vstack([-on_rows[:, None] * fit.design, np.diag(on_terms)])
        parameters = lmfit.Parameters()
        for term, x in zip(self.terms, start, strict=True):
            parameters.add(term.name, x)

        def residuals(trial: lmfit.Parameters) -> Reals:
            x = np.array(list(trial.valuesdict().values()))
            misses = self.misses(np.clip(x, -MAX_WIDTHS, MAX_WIDTHS))
            return np.concatenate([on_rows * misses, on_terms * x])

        # lmfit's covariance is not used: the weights hold the scatter, so it must not be rescaled.
        found = lmfit.minimize(
            residuals,
            parameters,
            method="least_squares",
            jac=lambda *_, **__: slopes,
            calc_covar=False,
            scale_covar=False,
            max_nfev=_MAX_EVALUATIONS,
        )
        best = np.array(list(found.params.valuesdict().values()))
        if not found.success or np.abs(best).max() >= MAX_WIDTHS:
            raise CalibError(
                f"These measurements are too far from the {self.base} model for a correction. "
                "Check the fixtures' kinds, frequencies and units."
            )
        return best
