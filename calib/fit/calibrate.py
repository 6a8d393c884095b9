"""Fit the correction terms to measured parts."""

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from calib.errors import CalibError
from calib.fit.coverage import ranges_of
from calib.fit.document import Calibration, FitProvenance, Lengths, Repeatability
from calib.fit.evidence import Family, Hypothesis, LinearFit, judge
from calib.fit.gauged import conductivity_of, gauged_cavities
from calib.fit.parts import MeasuredCoupling, parts_of
from calib.fit.problem import Regression
from calib.fit.specimens import CavitySpecimen, IrisSpecimen, Track, quietly, specimens_of
from calib.fit.terms import COUPLING_TERMS, LENGTH_TERMS, TERMS, TREND_TERMS, terms_of
from calib.fit.validation import validate, validate_lengths
from calib.iris.bases import Base
from calib.iris.cavity import length_per_frequency
from calib.iris.kind import Kind
from calib.iris.shape import Shape
from calib.units import MICRON
from instruments.sweep import Reals

MIN_PARTS = 3
_STRAINED = 4  # prior widths
_HARMLESS_PULL = 2e-4  # of the length
_UNEXPLAINED_LENGTHS = (
    "The gauged lengths are too far from their resonances for a workshop to explain, so the model "
    "has learnt no lengths. Check their unit, that each f0 is the measured resonance, and that no "
    "tuning screw was in a cavity."
)


@dataclass(frozen=True)
class _Solved:
    """The rows are the irises, then the cavities, then the probes' pulls."""

    irises: Sequence[IrisSpecimen]
    cavities: Sequence[CavitySpecimen]
    problem: Regression
    x: Reals
    fit: LinearFit
    verdict: Hypothesis
    misses: Reals  # of each row: before, after and left out

    @property
    def covariance(self) -> Reals:
        widths = self.problem.widths
        return self.fit.posterior(self.verdict)[1] * np.outer(widths, widths)

    def scatter(self, family: Family) -> Repeatability:
        rows = zip(self.problem.observations, self.verdict.kept, strict=True)
        variances = [row.single_variance for row, kept in rows if kept and row.family is family]
        typical = math.sqrt(np.median(variances)) if variances else 0.0
        return Repeatability(part=self.verdict.scatter[family], measurement=typical)

    def lengths(self, conductivity: float) -> Lengths | None:
        rows = self.fit.rows[Family.LENGTH]
        return validate_lengths(
            [specimen.cavity for specimen in self.cavities],
            self.verdict.kept[rows],
            self.misses[rows],
            self.scatter(Family.LENGTH),
            conductivity,
        )


def calibrate(
    name: str,
    measurements: Iterable[MeasuredCoupling],
    base: Base,
    provenance: FitProvenance,
    track: Track = quietly,
) -> Calibration:
    """The most probable correction of `base`, with its covariance, scatter and validation."""
    measurements = list(measurements)
    shape, conductivity = _one_shape(measurements), conductivity_of(measurements)
    neutral = {term.name: term.neutral for term in terms_of(base, shape, TERMS)}
    irises, cavities, warnings = specimens_of(
        base, parts_of(measurements), gauged_cavities(measurements, conductivity), neutral, track
    )
    if len(irises) < MIN_PARTS:
        shortage = (
            f"A fit needs results of at least {MIN_PARTS} fixtures, and has {len(irises)}. "
            "Measure or import more."
        )
        raise CalibError(" ".join([shortage, *warnings[:1]]))

    # Lengths that make no sense must cost neither the fit of the couplings nor its accuracy.
    solved, lengths = None, None
    if len(cavities) >= MIN_PARTS:
        with suppress(CalibError):
            solved = _solve(base, shape, irises, cavities, track)
            lengths = solved.lengths(conductivity)
    if solved is None or lengths is None:
        solved = _solve(base, shape, irises, [], track)
        warnings += _why_no_lengths(len(cavities))

    problem, kept = solved.problem, solved.verdict.kept[: len(irises)]
    names = [term.name for term in problem.terms]
    parts = [specimen.part for specimen in irises]
    believed = [part.mean for part, is_kept in zip(parts, kept, strict=True) if is_kept]
    covariance, io_scale = solved.covariance, names.index("io_scale")
    covariance[io_scale, io_scale] += (_u_analyzer(believed) / 2) ** 2  # Qe goes as its square.
    return Calibration(
        name=name,
        version=1,
        base=base,
        shape=shape,
        parameters=problem.values(solved.x),
        covariance={
            row: dict(zip(names, cells, strict=True))
            for row, cells in zip(names, covariance.tolist(), strict=True)
        },
        scatter={"k": solved.scatter(Family.K), "qe": solved.scatter(Family.QE)},
        valid_range=ranges_of((part.geometry, part.size) for part in believed),
        validation=validate(
            base,
            parts,
            kept,
            solved.misses[: len(irises)],
            lengths,
            warnings=[*warnings, *_strained_terms(solved), *_hidden_pull(solved)],
        ),
        lengths=lengths,
        provenance=provenance,
    )


def _one_shape(measurements: Sequence[MeasuredCoupling]) -> Shape:
    shapes = {measurement.geometry.shape for measurement in measurements}
    if len(shapes) > 1:
        raise CalibError("One model is for one shape of iris. Fit holes and windows apart.")
    return shapes.pop() if shapes else Shape.ROUND


def _solve(
    base: Base,
    shape: Shape,
    irises: Sequence[IrisSpecimen],
    cavities: Sequence[CavitySpecimen],
    track: Track,
) -> _Solved:
    groups = (*COUPLING_TERMS, *TREND_TERMS, *(LENGTH_TERMS if cavities else ()))
    terms = terms_of(base, shape, groups)

    def posed() -> Regression:
        rows = [iris.observation() for iris in irises]
        rows += [cavity.observation() for cavity in cavities]
        return Regression(base, terms, rows + [pull for c in cavities for pull in c.pulls()])

    problem, x = posed(), np.zeros(len(terms))
    before = problem.misses(x)
    # The first pass finds the offsets; the second takes away the curvature that they bring.
    for is_first in track((True, False), "Fitting"):
        fit = problem.linearised(x)
        verdict = judge(fit)
        x = problem.minimised(x, fit, verdict)
        if is_first:
            values = problem.values(x)
            irises = [iris.moved(values) for iris in irises]
            cavities = [cavity.moved(values) for cavity in cavities]
            problem = posed()

    after = problem.misses(x)
    fit = replace(fit, misses=after + fit.design @ x)  # The last pass hardly moved the slopes.
    misses = np.column_stack([before, after, fit.left_out(verdict)[0]])
    return _Solved(irises, cavities, problem, x, fit, verdict, misses)


def _u_analyzer(parts: Sequence[MeasuredCoupling]) -> float:
    """What the analyzer's calibration leaves in the mean ln Qe, however well the parts agree."""
    allowances = [part.u_calibration for part in parts if part.geometry.kind is Kind.IO]
    return math.hypot(*allowances) / max(len(allowances), 1)


def _why_no_lengths(count: int) -> list[str]:
    if count >= MIN_PARTS:
        return [_UNEXPLAINED_LENGTHS]
    shortage = (
        f"The model has learnt no lengths: that needs {MIN_PARTS} fixtures with a gauged length "
        f"and a measured resonance, and it has {count}."
    )
    return [shortage] if count else []


def _strained_terms(solved: _Solved) -> list[str]:
    return [
        f"{term.name} moved {abs(move):.1f} prior widths. Look for a fault that all the "
        "measurements share, such as a wrong frequency or gauge."
        for term, move in zip(solved.problem.terms, solved.x, strict=True)
        if abs(move) > _STRAINED
    ]


def _hidden_pull(solved: _Solved) -> list[str]:
    """Probes that are always coupled alike pull as an error in length would."""
    probed = [specimen.cavity for specimen in solved.cavities if specimen.cavity.bench.probes]
    if not probed:
        return []
    index = [term.name for term in solved.problem.terms].index("probe_pull")
    u_pull = math.sqrt(solved.covariance[index, index])
    u = u_pull * np.median([-length_per_frequency(c.geometry) * c.bench.probes for c in probed])
    warning = (
        f"The probes' pull is hard to tell from an error in length, and leaves lengths uncertain "
        f"by {u / MICRON:.0f} µm. Measure one fixture again with its probes coupled a tenth as "
        "strongly (peaks 20 dB lower), and fit again."
    )
    return [warning] if u > _HARMLESS_PULL * np.median([c.length for c in probed]) else []
