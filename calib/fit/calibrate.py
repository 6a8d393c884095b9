"""Fit the correction terms to measured parts."""

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace

from calib.errors import CalibError
from calib.fit.coverage import ranges_of
from calib.fit.document import Calibration, FitProvenance
from calib.fit.evidence import Family
from calib.fit.parts import MeasuredCoupling, MeasuredPart, conductivity_of, parts_of
from calib.fit.problem import Regression, Track, quietly
from calib.fit.table import TabulatedField
from calib.fit.tangent import Tangent, sharper
from calib.fit.terms import neutral_values, terms_of
from calib.fit.validation import validate, validate_lengths
from calib.iris.bases import Base
from calib.iris.kind import Kind

MIN_PARTS = 3


def calibrate(
    name: str,
    measurements: Iterable[MeasuredCoupling],
    base: Base,
    provenance: FitProvenance,
    track: Track = quietly,
) -> Calibration:
    """The most probable correction of `base` for irises of one shape, and its validation."""
    measurements = list(measurements)
    conductivity = conductivity_of(measurements)
    problem, warnings = _posed(base, parts_of(measurements, conductivity), track)
    if len(problem.irises) < MIN_PARTS:
        shortage = (
            f"A fit needs results of at least {MIN_PARTS} fixtures, and has {len(problem.irises)}. "
            "Measure or import more."
        )
        raise CalibError(" ".join([shortage, *warnings[:1]]))

    # Lengths that make no sense must cost neither the fit of the couplings nor its accuracy.
    lengths = None
    if len(problem.cavities) >= MIN_PARTS:
        with suppress(CalibError):
            solution = problem.solved(track)
            lengths = validate_lengths(solution, conductivity)
    if lengths is None:
        solution = replace(problem, cavities=[]).solved(track)
        warnings += _why_no_lengths(len(problem.cavities))

    parameters, covariance = solution.problem.values(solution.x), solution.covariance.copy()
    rows = zip(problem.irises, solution.verdict.kept, strict=False)
    believed = [part.mean for (part, _), is_kept in rows if is_kept]
    io_scale = list(parameters).index("io_scale")
    covariance[io_scale, io_scale] += (_u_analyzer(believed) / 2) ** 2  # Qe goes as its square.
    return Calibration(
        name=name,
        version=1,
        base=base,
        shape=problem.shape,
        parameters=parameters,
        covariance={
            row: dict(zip(parameters, cells, strict=True))
            for row, cells in zip(parameters, covariance.tolist(), strict=True)
        },
        scatter={"k": solution.scatter(Family.K), "qe": solution.scatter(Family.QE)},
        valid_range=ranges_of((part.geometry, part.size) for part in believed),
        validation=validate(solution, lengths, warnings),
        lengths=lengths,
        provenance=provenance,
    )


def _posed(base: Base, parts: Sequence[MeasuredPart], track: Track) -> tuple[Regression, list[str]]:
    """Of the parts that the base can predict, with a warning for each of the others."""
    shape, gauged = parts[0].mean.geometry.shape, any(part.cavity for part in parts)
    neutral = neutral_values(terms_of(base, shape))
    sized = [(part.mean.geometry, part.mean.size) for part in parts]
    # Tables of the same irises share their nodes, so their errors cancel in the slope between them.
    sized += [(sharper(wall), size) for wall, size in sized if gauged and wall.corner_radius]
    field = TabulatedField(sized)
    model = field if base is Base.FULLWAVE else base.model
    irises, cavities, skipped = [], [], []
    for part in track(parts, "Solving the fields"):
        mean, subject = part.mean, "Fixture"
        try:
            irises.append((part, Tangent.at(model, mean.geometry, mean.size, neutral)))
            if cavity := part.cavity:
                subject = "The length of fixture"
                cavities.append((cavity, Tangent.at(field, cavity.geometry, mean.size, neutral)))
        except CalibError as error:
            skipped.append(f"{subject} '{mean.fixture}' is left out. {error}")
    return Regression(base, shape, irises, cavities), skipped


def _u_analyzer(parts: Sequence[MeasuredCoupling]) -> float:
    """What the analyzer's calibration leaves in the mean ln Qe, however well the parts agree."""
    allowances = [part.u_calibration for part in parts if part.geometry.kind is Kind.IO]
    return math.hypot(*allowances) / max(len(allowances), 1)


def _why_no_lengths(count: int) -> list[str]:
    if count >= MIN_PARTS:
        return [
            "The gauged lengths are too far from their resonances for a workshop to explain, so "
            "the model has learnt no lengths. Check their unit, that each f0 is the measured "
            "resonance, and that no tuning screw was in a cavity."
        ]
    shortage = (
        f"The model has learnt no lengths: that needs {MIN_PARTS} fixtures with a gauged length "
        f"and a measured resonance, and it has {count}."
    )
    return [shortage] if count else []
