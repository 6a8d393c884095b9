"""How well a correction predicts the parts that it was not fitted to."""

import math
import statistics
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from calib.fit.coverage import coordinates
from calib.fit.document import (
    SYMBOLS,
    CheckedLength,
    CheckedPart,
    Errors,
    Lengths,
    Validation,
    disarray,
    is_mostly_outliers,
)
from calib.fit.evidence import Family
from calib.fit.parts import MeasuredPart
from calib.fit.problem import Solution
from calib.iris.cavity import length_per_frequency
from calib.iris.kind import Kind
from calib.units import MICRON, MM

_STAGES = "error_before", "error_after", "error_left_out"
_STRAINED = 4  # prior widths
_HARMLESS_PULL = 2e-4  # of the length
_PLAUSIBLE_LENGTH_RMS = 0.003  # of the length
_LARGEST_MISS = 30.0  # in logarithms; any blunder's error stays a number


def validate(solution: Solution, lengths: Lengths | None, warnings: Iterable[str]) -> Validation:
    base, parts = solution.problem.base, [part for part, _ in solution.problem.irises]
    errors = np.expm1(-np.clip(solution.misses, -_LARGEST_MISS, _LARGEST_MISS)).tolist()
    checked = [*map(_checked, parts, errors, solution.verdict.kept.tolist())]
    rms = {
        quantity: _rms(group)
        for quantity in SYMBOLS
        if (group := [p for p in checked if p.kind.quantity == quantity and not p.outlier])
    }
    # Each quantity counts by its number of parts, whatever the size of its errors.
    gain = sum(
        e.parts * math.log((e.before + 1e-9) / (e.left_out + 1e-9))
        for e in (*rms.values(), *([lengths.rms] if lengths else []))
    )
    verdicts = [
        f"In {SYMBOLS[quantity]} the correction does not beat its base: parts left out miss by "
        f"{100 * e.left_out:.2f} % rms, and by {100 * e.before:.2f} % with plain {base}."
        for quantity, e in rms.items()
        if e.left_out >= e.before
    ]
    doubts = {
        part.mean.fixture: doubt
        for part, check in zip(parts, checked, strict=True)
        if (doubt := _doubt(part, check))
    }
    return Validation(
        rms=rms,
        beats_base=gain > 0 and not is_mostly_outliers(checked),
        outliers=tuple(doubts),
        parts=tuple(checked),
        warnings=(
            *disarray(rms, checked),
            *warnings,
            *_strained_terms(solution),
            *_hidden_pull(solution),
            *doubts.values(),
            *verdicts,
            *(_length_doubts(lengths) if lengths else ()),
        ),
    )


def validate_lengths(solution: Solution, conductivity: float) -> Lengths | None:
    """None if the lengths make no sense."""
    problem = solution.problem
    errors, kept = (-solution.misses).tolist(), solution.verdict.kept.tolist()
    checked = [
        CheckedLength(
            fixture=cavity.iris.fixture,
            kind=cavity.geometry.kind,
            f_over_cutoff=cavity.geometry.f0 / cavity.geometry.guide.cutoff,
            gauged=cavity.length,
            outlier=not kept[row],
            **dict(zip(_STAGES, errors[row], strict=True)),
        )
        for row, (cavity, _) in enumerate(problem.cavities, len(problem.irises))
    ]
    believed = [part for part in checked if not part.outlier]
    if 2 * len(believed) <= len(checked):
        return None
    rms = _rms(believed)
    if rms.after > _PLAUSIBLE_LENGTH_RMS * statistics.median(part.gauged for part in believed):
        return None
    scatter = solution.scatter(Family.LENGTH)
    return Lengths(rms=rms, scatter=scatter, conductivity=conductivity, parts=tuple(checked))


def errors_by_kind(parts: Sequence[CheckedPart]) -> dict[Kind, Errors]:
    return {
        kind: _rms(group)
        for kind in Kind
        if (group := [part for part in parts if part.kind is kind and not part.outlier])
    }


def _checked(part: MeasuredPart, errors: Sequence[float], kept: bool) -> CheckedPart:
    mean = part.mean
    point = coordinates(mean.geometry, mean.size)
    return CheckedPart(
        fixture=mean.fixture,
        kind=mean.geometry.kind,
        d_over_a=point["d_over_a"],
        t_over_d=point["t_over_d"],
        repeats=part.repeats,
        measured=mean.value,
        outlier=not kept or len(part.discordant) == part.repeats,
        corner_radius=mean.geometry.corner_radius,
        **dict(zip(_STAGES, errors, strict=True)),
    )


def _rms(parts: Sequence[CheckedPart | CheckedLength]) -> Errors:
    errors = [[getattr(part, stage) for stage in _STAGES] for part in parts]
    before, after, left_out = np.sqrt(np.mean(np.square(errors), axis=0)).tolist()
    return Errors(parts=len(parts), before=before, after=after, left_out=left_out)


def _doubt(part: MeasuredPart, check: CheckedPart) -> str | None:
    symbol = check.kind.symbol
    if part.discordant:
        values = ", ".join(f"{value:.4g}" for value in part.discordant)
        return (
            f"The repeats of fixture '{check.fixture}' disagree ({symbol} = {values}). "
            "Exclude what is wrong with 'calib results exclude'."
        )
    if check.outlier:
        expected = check.measured * (1 + check.error_left_out)
        return (
            f"Fixture '{check.fixture}' is an outlier and has no weight: {symbol} = "
            f"{check.measured:.4g}, where the others predict {expected:.4g}. "
            "Check its dimensions, and measure it again."
        )
    return None


def _length_doubts(lengths: Lengths) -> Iterator[str]:
    for part in lengths.parts:
        if part.outlier:
            yield (
                f"The length of fixture '{part.fixture}' is an outlier and has no weight: it is "
                f"{part.gauged / MM:.3f} mm, where the others predict "
                f"{(part.gauged + part.error_left_out) / MM:.3f} mm from its resonance. Gauge it "
                "again, and check that no screw was in the cavity."
            )
    if (rms := lengths.rms).left_out >= rms.before:
        yield (
            f"In length the correction does not beat the field solution: cavities left out miss by "
            f"{rms.left_out / MICRON:.1f} µm rms, and by {rms.before / MICRON:.1f} µm without it."
        )


def _strained_terms(solution: Solution) -> Iterator[str]:
    for term, move in zip(solution.problem.terms, solution.x, strict=True):
        if abs(move) > _STRAINED:
            yield (
                f"{term.name} moved {abs(move):.1f} prior widths. Look for a fault that all the "
                "measurements share, such as a wrong frequency or gauge."
            )


def _hidden_pull(solution: Solution) -> Iterator[str]:
    """Probes that are always coupled alike pull as an error in length would."""
    if not (probed := [cavity for cavity, _ in solution.problem.cavities if cavity.probes]):
        return
    index = [term.name for term in solution.problem.terms].index("probe_pull")
    u_pull = math.sqrt(solution.covariance[index, index])
    u = u_pull * statistics.median(-length_per_frequency(c.geometry) * c.probes for c in probed)
    if u > _HARMLESS_PULL * statistics.median(cavity.length for cavity in probed):
        yield (
            "The probes' pull is hard to tell from an error in length, and leaves lengths "
            f"uncertain by {u / MICRON:.0f} µm. Measure one fixture again with its probes coupled "
            "a tenth as strongly (peaks 20 dB lower), and fit again."
        )
