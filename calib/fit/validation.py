"""How well a correction predicts the parts that it was not fitted to."""

import math
import statistics
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from calib.fit.coverage import coordinates
from calib.fit.document import CheckedPart, Errors, Quantity, Validation
from calib.fit.evidence import Mask
from calib.fit.parts import Part
from calib.iris.kind import Kind
from instruments.sweep import Reals

SYMBOLS: dict[Quantity, str] = {"k": "k", "qe": "Qe"}
_PLAUSIBLE_RMS = {"k": 0.08, "qe": 0.16}
_LARGEST_MISS = 30.0  # in logarithms; any blunder's error stays a number


def validate(
    base: str, parts: Sequence[Part], kept: Mask, misses: Reals, warnings: Iterable[str]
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
    gain = sum(e.parts * math.log((e.before + 1e-9) / (e.left_out + 1e-9)) for e in rms.values())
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
        beats_base=gain > 0,
        outliers=tuple(doubts),
        parts=tuple(checked),
        warnings=(*disarray(rms, checked), *warnings, *doubts.values(), *verdicts),
    )


def disarray(rms: Mapping[Quantity, Errors], parts: Sequence[CheckedPart]) -> list[str]:
    """A warning where the parts are too far from the fit for machining to be the cause."""
    outliers = sum(part.outlier for part in parts)
    misses = [
        f"{SYMBOLS[quantity]} misses by {100 * errors.after:.0f} % rms after the fit"
        for quantity, errors in rms.items()
        if errors.after > _PLAUSIBLE_RMS[quantity]
    ]
    if outliers > max(1, len(parts) / 4):
        misses.append(f"{outliers} of {len(parts)} parts are outliers")
    warning = (
        f"In this model {' and '.join(misses)}, which no workshop explains. Check the fixtures' "
        "kinds, frequencies and units before you cut metal."
    )
    return [warning] if misses else []


def errors_by_kind(parts: Sequence[CheckedPart]) -> dict[Kind, Errors]:
    return {
        kind: _rms(group)
        for kind in Kind
        if (group := [part for part in parts if part.kind is kind and not part.outlier])
    }


def _checked(part: Part, errors: Sequence[float], kept: bool) -> CheckedPart:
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
    )


def _rms(parts: Sequence[CheckedPart]) -> Errors:
    def rms(errors: Iterable[float]) -> float:
        return math.sqrt(statistics.fmean(error**2 for error in errors))

    return Errors(
        parts=len(parts),
        before=rms(part.error_before for part in parts),
        after=rms(part.error_after for part in parts),
        left_out=rms(part.error_left_out for part in parts),
    )


def _doubt(part: Part, check: CheckedPart) -> str | None:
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
