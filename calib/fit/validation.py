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
    Repeatability,
    Validation,
    disarray,
    is_mostly_outliers,
)
from calib.fit.evidence import Mask
from calib.fit.gauged import GaugedCavity
from calib.fit.parts import MeasuredPart
from calib.iris.kind import Kind
from calib.units import MICRON, MM
from instruments.sweep import Reals

_PLAUSIBLE_LENGTH_RMS = 0.003  # of the length
_LARGEST_MISS = 30.0  # in logarithms; any blunder's error stays a number


def validate(
    base: str,
    parts: Sequence[MeasuredPart],
    kept: Mask,
    misses: Reals,
    lengths: Lengths | None,
    warnings: Iterable[str],
) -> Validation:
    """`misses` has ln(measured/predicted) for each part: before, after and left out."""
    errors = np.expm1(-np.clip(misses, -_LARGEST_MISS, _LARGEST_MISS)).tolist()
    checked = [_checked(*row) for row in zip(parts, errors, kept.tolist(), strict=True)]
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
            *doubts.values(),
            *verdicts,
            *(_length_doubts(lengths) if lengths else ()),
        ),
    )


def validate_lengths(
    cavities: Sequence[GaugedCavity],
    kept: Mask,
    misses: Reals,
    scatter: Repeatability,
    conductivity: float,
) -> Lengths | None:
    """None if the lengths make no sense. `misses` is as above, but gauged less predicted."""
    checked = [
        CheckedLength(
            fixture=cavity.fixture,
            kind=cavity.geometry.kind,
            f_over_cutoff=cavity.geometry.f0 / cavity.geometry.guide.cutoff,
            gauged=cavity.length,
            error_before=before,
            error_after=after,
            error_left_out=left_out,
            outlier=not is_kept,
        )
        for cavity, (before, after, left_out), is_kept in zip(
            cavities, (-misses).tolist(), kept.tolist(), strict=True
        )
    ]
    believed = [part for part in checked if not part.outlier]
    if 2 * len(believed) <= len(checked):
        return None
    rms = _rms(believed)
    if rms.after > _PLAUSIBLE_LENGTH_RMS * statistics.median(part.gauged for part in believed):
        return None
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
        error_before=errors[0],
        error_after=errors[1],
        error_left_out=errors[2],
        outlier=not kept or len(part.discordant) == part.repeats,
        corner_radius=mean.geometry.corner_radius,
    )


def _rms(parts: Sequence[CheckedPart | CheckedLength]) -> Errors:
    def rms(errors: Iterable[float]) -> float:
        return math.sqrt(statistics.fmean(error**2 for error in errors))

    return Errors(
        parts=len(parts),
        before=rms(part.error_before for part in parts),
        after=rms(part.error_after for part in parts),
        left_out=rms(part.error_left_out for part in parts),
    )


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
