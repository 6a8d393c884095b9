"""Measured parts and the terms that are to explain them, as a least-squares problem."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from calib.errors import CalibError
from calib.fit.correction import CorrectedCouplings, CorrectedLengths
from calib.fit.document import MAX_WIDTHS, Repeatability
from calib.fit.evidence import Family, Hypothesis, LinearFit, judge
from calib.fit.parts import GaugedCavity, MeasuredPart
from calib.fit.tangent import Tangent
from calib.fit.terms import FitTerm, Values, gradient, terms_of
from calib.iris.bases import Base
from calib.iris.kind import Kind
from calib.iris.shape import Shape
from instruments.sweep import Reals

_MAX_EVALUATIONS = 300

# Goes through the steps of a named stage, and may show how far it has come.
Track = Callable[[Sequence[Any], str], Iterable[Any]]


def quietly(steps: Sequence[Any], _stage: str) -> Iterable[Any]:
    return steps


@dataclass(frozen=True)
class Observation:
    """One row of the fit: a part's ln k or ln Qe, a cavity's length, or its probes' pull."""

    family: Family
    measured: float
    u_mean: float  # of its repeats
    u_single: float  # the same if it had been measured once
    u_dimensions: float = 0.0  # what the uncertainty of size and thickness brings


@dataclass(frozen=True)
class Regression:
    """The terms are counted in prior widths from their neutral values, so x = 0 is the base."""

    base: Base
    shape: Shape
    irises: Sequence[tuple[MeasuredPart, Tangent]]
    cavities: Sequence[tuple[GaugedCavity, Tangent]]

    @cached_property
    def terms(self) -> tuple[FitTerm, ...]:
        return terms_of(self.base, self.shape, lengths=bool(self.cavities))

    @cached_property
    def widths(self) -> Reals:
        return np.array([term.width(self.base) for term in self.terms])

    @cached_property
    def observations(self) -> list[Observation]:
        """The irises, then the cavities, then the pulls of the probes that were moved."""
        rows = []
        for part, tangent in self.irises:
            mean = part.mean
            family = Family.QE if mean.geometry.kind is Kind.IO else Family.K
            u = math.hypot(*tangent.slopes[:, 0] * (mean.u_size, mean.u_thickness))
            u_mean = mean.u_value / mean.value
            rows.append(Observation(family, math.log(mean.value), u_mean, part.u_single, u))
        for cavity, tangent in self.cavities:
            u = math.hypot(*tangent.slopes[:, 1] * (cavity.iris.u_size, cavity.iris.u_thickness))
            rows.append(
                Observation(Family.LENGTH, cavity.length, cavity.u_mean, cavity.u_single, u)
            )
        return rows + [Observation(Family.PULL, pull, u, u) for pull, u in self._pulls]

    def values(self, x: Reals) -> Values:
        moves = zip(self.terms, (x * self.widths).tolist(), strict=True)
        return {term.name: term.neutral + move for term, move in moves}

    def misses(self, x: Reals) -> Reals:
        """Measured less predicted."""
        measured = np.array([row.measured for row in self.observations])
        return np.asarray(measured - self._predict(self.values(x)))

    def solved(self, track: Track) -> "Solution":
        problem, x = self, np.zeros(len(self.terms))
        before = self.misses(x)
        # The first pass finds the offsets; the second takes away the curvature that they bring.
        for is_first in track((True, False), "Fitting"):
            fit = problem._linearised(x)
            verdict = judge(fit)
            x = problem._minimised(x, fit, verdict)
            problem = problem._moved(self.values(x)) if is_first else problem
        after = problem.misses(x)
        fit = replace(fit, misses=after + fit.design @ x)  # The last pass hardly moved the slopes.
        misses = np.column_stack([before, after, fit.left_out(verdict)[0]])
        covariance = fit.posterior(verdict)[1] * np.outer(self.widths, self.widths)
        return Solution(problem, x, covariance, verdict, misses)

    @property
    def _pulls(self) -> list[tuple[float, float]]:
        """Moving one fixture's probes shows their pull free of that fixture's own error."""
        return [cavity.pull for cavity, _ in self.cavities if cavity.pull]

    @cached_property
    def _predict(self) -> Callable[[Values], Reals]:
        couplings = CorrectedCouplings([tangent for _, tangent in self.irises])
        if not self.cavities:
            return couplings
        cavities, tangents = zip(*self.cavities, strict=True)
        lengths = CorrectedLengths(tangents, [(c.warming, c.probes) for c in cavities])
        pulls = np.ones(len(self._pulls))
        return lambda v: np.hstack([couplings(v), lengths(v), v["probe_pull"] * pulls])

    def _moved(self, values: Values) -> Self:
        irises = [(part, tangent.moved(values)) for part, tangent in self.irises]
        cavities = [(cavity, tangent.moved(values)) for cavity, tangent in self.cavities]
        return replace(self, irises=irises, cavities=cavities)

    def _linearised(self, x: Reals) -> LinearFit:
        design = gradient(self._predict, self.values(x), self.terms) * self.widths
        return LinearFit(
            design,
            misses=self.misses(x) + design @ x,
            variances=np.array([row.u_mean**2 + row.u_dimensions**2 for row in self.observations]),
            families=tuple(row.family for row in self.observations),
            is_elastic=np.array([term.is_elastic for term in self.terms]),
        )

    def _minimised(self, start: Reals, fit: LinearFit, verdict: Hypothesis) -> Reals:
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


@dataclass(frozen=True)
class Solution:
    problem: Regression
    x: Reals
    covariance: Reals  # of the terms, in their own units
    verdict: Hypothesis
    misses: Reals  # of each row: before, after and left out

    def scatter(self, family: Family) -> Repeatability:
        rows = zip(self.problem.observations, self.verdict.kept, strict=True)
        variances = [
            r.u_single**2 + r.u_dimensions**2 for r, kept in rows if kept and r.family is family
        ]
        typical = math.sqrt(np.median(variances)) if variances else 0.0
        return Repeatability(part=self.verdict.scatter[family], measurement=typical)
