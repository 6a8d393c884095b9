"""Fit the correction terms to measured parts."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import lmfit
import numpy as np

from calib.errors import CalibError
from calib.fit.coverage import ranges_of
from calib.fit.document import MAX_WIDTHS, Calibration, Provenance, Scatter
from calib.fit.evidence import LinearFit, Mask, judge
from calib.fit.expansion import Expansion, expand
from calib.fit.parts import Measurement, Part, parts_of
from calib.fit.terms import Term, Values, offsets, terms_of
from calib.fit.validation import validate
from calib.iris.bases import Base
from calib.iris.kind import Kind
from instruments.sweep import Reals

MIN_PARTS = 3
_MAX_EVALUATIONS = 300


@dataclass(frozen=True)
class _Problem:
    """The terms are counted in prior widths from their neutral values, so x = 0 is the base."""

    base: Base
    parts: Sequence[Part]
    expansions: Sequence[Expansion]

    @property
    def terms(self) -> tuple[Term, ...]:
        return terms_of(self.base)

    @property
    def widths(self) -> Reals:
        return np.array([term.widths[self.base] for term in self.terms])

    def values(self, x: Reals) -> Values:
        moves = zip(self.terms, (x * self.widths).tolist(), strict=True)
        return {term.name: term.neutral + move for term, move in moves}

    def misses(self, x: Reals) -> Reals:
        """ln(measured / predicted) of each part."""
        values = self.values(x)
        predicted = [expansion.log_value(values) for expansion in self.expansions]
        misses: Reals = np.log([part.mean.value for part in self.parts]) - predicted
        return misses

    def dimension_variances(self) -> Reals:
        return np.array(
            [
                (near.per_diameter * part.mean.u_size) ** 2
                + (near.per_thickness * part.mean.u_thickness) ** 2
                for part, near in zip(self.parts, self.expansions, strict=True)
            ]
        )

    def linearised(self, x: Reals) -> LinearFit:
        values, terms = self.values(x), self.terms
        design = np.array([near.gradient(values, terms) for near in self.expansions]) * self.widths
        u_measured = np.array([part.mean.u_value / part.mean.value for part in self.parts])
        return LinearFit(
            design,
            misses=self.misses(x) + design @ x,
            variances=u_measured**2 + self.dimension_variances(),
            is_io=np.array([part.mean.geometry.kind is Kind.IO for part in self.parts]),
        )

    def minimised(self, start: Reals, weights: Reals) -> Reals:
        parameters = lmfit.Parameters()
        for term, x in zip(self.terms, start, strict=True):
            parameters.add(term.name, x)

        def residuals(trial: lmfit.Parameters) -> Reals:
            x = np.array(list(trial.valuesdict().values()))
            misses = self.misses(np.clip(x, -MAX_WIDTHS, MAX_WIDTHS))
            return np.concatenate([misses * np.sqrt(weights), x])

        # lmfit's covariance is not used: the weights hold the scatter, so it must not be rescaled.
        found = lmfit.minimize(
            residuals,
            parameters,
            method="least_squares",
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

    def moved_to(self, x: Reals) -> "_Problem":
        """The same problem with the base solved again at the fitted offsets."""
        values, model = self.values(x), self.base.model
        if not any(offsets(values)):
            return self
        return replace(self, expansions=[near.moved(model, values) for near in self.expansions])


def calibrate(
    name: str, measurements: Iterable[Measurement], base: Base, provenance: Provenance
) -> Calibration:
    """The most probable correction of `base`, with its covariance, scatter and validation."""
    problem, skipped = _problem(base, parts_of(measurements))
    x = np.zeros(len(problem.terms))
    before = problem.misses(x)
    # The first pass finds the offsets; the second takes away the curvature that they bring.
    for is_first in (True, False):
        fit = problem.linearised(x)
        verdict = judge(fit)
        weights = fit.weights(verdict.scatter, verdict.kept)
        x = problem.minimised(x, weights)
        if is_first:
            problem = problem.moved_to(x)

    fit = problem.linearised(x)
    names = [term.name for term in problem.terms]
    covariance = fit.covariance(weights) * np.outer(problem.widths, problem.widths)
    believed = [part.mean for part, kept in zip(problem.parts, verdict.kept, strict=True) if kept]
    return Calibration(
        name=name,
        version=1,
        base=base,
        parameters=problem.values(x),
        covariance={
            row: dict(zip(names, cells, strict=True))
            for row, cells in zip(names, covariance.tolist(), strict=True)
        },
        scatter={
            "k": _scatter(problem, verdict.scatter[0], verdict.kept & ~fit.is_io),
            "qe": _scatter(problem, verdict.scatter[1], verdict.kept & fit.is_io),
        },
        valid_range=ranges_of((part.geometry, part.size) for part in believed),
        validation=validate(
            base,
            problem.parts,
            verdict.kept,
            misses=np.column_stack([before, problem.misses(x), fit.left_out(weights)[0]]),
            warnings=[*skipped, *_strained_terms(problem, x)],
        ),
        provenance=provenance,
    )


def _problem(base: Base, parts: Iterable[Part]) -> tuple[_Problem, list[str]]:
    """The parts that the base can predict, and a warning for each of the others."""
    neutral = {term.name: term.neutral for term in terms_of(base)}
    model, usable, expansions, skipped = base.model, [], [], []
    for part in parts:
        try:
            expansions.append(expand(model, part.mean.geometry, part.mean.size, neutral))
        except CalibError as error:
            skipped.append(f"Fixture '{part.mean.fixture}' is left out. {error}")
        else:
            usable.append(part)
    if len(usable) < MIN_PARTS:
        shortage = (
            f"A fit needs results of at least {MIN_PARTS} fixtures, and has {len(usable)}. "
            "Measure or import more."
        )
        raise CalibError(" ".join([shortage, *skipped[:1]]))
    return _Problem(base, usable, expansions), skipped


def _scatter(problem: _Problem, between_parts: float, rows: Mask) -> Scatter:
    singles = np.array([part.u_single for part in problem.parts]) ** 2
    variances = (singles + problem.dimension_variances())[rows]
    typical = math.sqrt(np.median(variances)) if variances.size else 0.0
    return Scatter(part=between_parts, measurement=typical)


def _strained_terms(problem: _Problem, x: Reals) -> list[str]:
    return [
        f"{term.name} moved {abs(move):.1f} prior widths. Look for a fault that all the "
        "measurements share, such as a wrong frequency or gauge."
        for term, move in zip(problem.terms, x, strict=True)
        if abs(move) > 4
    ]
