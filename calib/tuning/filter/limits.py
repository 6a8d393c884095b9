"""What a unit must meet, and how one sweep stands against it."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from calib.extract.matrix import MatrixExtraction
from calib.extract.matrix.smoothing import LEAST_POINTS
from calib.filters.circuit import PASSBAND, modes, normalised_frequency, normalised_loss
from calib.filters.spec import MaskKind, Spec
from calib.filters.synthesis import target_matrix
from calib.tuning.filter.measured import Measured
from calib.units import format_frequency
from instruments.sweep import Reals, Sweep, decibels

TOLERANCE_DB = 0.5  # below what the design gives with the measured loss
_TO_PASS, _TO_FAIL = 2.0, 3.0  # by how many standard uncertainties
_NOISE_PEAKS = 3.0  # times its rms
_LEAST_THROUGH = 0.05  # of S21 in the band, as a share of a full reflection


@dataclass(frozen=True)
class Limit:
    """From `start` to `stop`, in Hz. `bound` is in dB, or in seconds for group delay."""

    kind: Literal["return_loss"] | MaskKind
    start: float
    stop: float
    bound: float

    @property
    def is_least(self) -> bool:
        """Whether the bound is a least attenuation. The others are a largest variation."""
        return self.kind in ("return_loss", "rejection")

    @property
    def span(self) -> str:
        return " to ".join(format_frequency(end) for end in (self.start, self.stop))

    @property
    def name(self) -> str:
        return f"{self.kind.replace('_', ' ')} from {self.span}"

    def is_met_by(self, figure: float) -> bool:
        return figure >= self.bound if self.is_least else figure <= self.bound


@dataclass(frozen=True)
class Verdict:
    """`passed` is None where the sweep cannot tell, and `reason` then says why and what to do."""

    limit: Limit
    value: float | None  # the worst that the sweep shows, in the unit of the bound
    passed: bool | None
    reason: str | None = None
    is_close: bool = False  # so near the bound that only the noise keeps it from being judged

    @property
    def calls_for_moves(self) -> bool:
        return self.passed is False or self.is_close


@dataclass(frozen=True)
class Judgement:
    verdicts: tuple[Verdict, ...]  # the input's return loss, then the spec's masks
    output_return_loss_db: float | None
    design_return_loss_db: float  # what the design itself gives with the measured loss

    @property
    def passed(self) -> bool:
        return all(verdict.passed for verdict in self.verdicts)

    @property
    def return_loss_db(self) -> float | None:
        return self.verdicts[0].value

    @property
    def required_db(self) -> float:
        return self.verdicts[0].limit.bound


def judge(sweep: Sweep, spec: Spec, found: MatrixExtraction | None = None) -> Judgement:
    """Hold the measured sweep against the spec. It fits nothing, and takes milliseconds.

    `found`, from this sweep or a recent one, supplies the cables' loss and the filter's Qu.
    Without it, both are taken in the way that is harder to pass.
    """
    measured, band = Measured(sweep, spec, found), spec.acceptance
    is_fitted = found and not found.refusal
    loss = found.loss if found and is_fitted else normalised_loss(spec.qu, spec.f0, spec.bandwidth)
    design = design_return_loss_db(spec, loss)
    required = band.return_loss_db if band.is_promised else design - TOLERANCE_DB
    return_loss = Limit("return_loss", band.start, band.stop, required)
    masks = [Limit(mask.kind, mask.start, mask.stop, mask.limit) for mask in spec.masks]
    return Judgement(
        (_verdict(return_loss, measured, "S11"), *(_verdict(m, measured, "S21") for m in masks)),
        _verdict(return_loss, measured, "S22").value,
        design,
    )


def design_return_loss_db(spec: Spec, loss: float) -> float:
    """Over as much of its band as a unit is accepted on."""
    band = spec.acceptance
    edges = normalised_frequency([band.start, band.stop], spec.f0, spec.bandwidth).clip(-1, 1)
    reflection = modes(target_matrix(spec), loss).response(across(*edges)).s11
    return -float(decibels(reflection).max())


def across(start: float, stop: float) -> Reals:
    """Points as dense as a passband's ripples."""
    return np.asarray(start + (stop - start) * (PASSBAND + 1) / 2)


def _verdict(limit: Limit, measured: Measured, name: str) -> Verdict:
    axis = measured.sweep.frequency
    lacks_phase = limit.kind == "group_delay" and name in measured.sweep.magnitude_only
    if name not in measured.traces or lacks_phase:
        return Verdict(limit, None, None, f"The sweep lacks {name}. Measure it too.")
    if axis.size < 2 * LEAST_POINTS:
        return Verdict(limit, None, None, "The sweep has too few points. Take 401 or more.")
    frequency, uncovered = _covered(limit, measured)
    if not frequency.size:
        return Verdict(limit, None, None, uncovered)
    value, worst, best = _figures(limit, measured, name, frequency)
    if not limit.is_met_by(best):
        return Verdict(limit, value, False)
    if limit.kind == "rejection":
        floor = -float(decibels(np.array(measured.floor(frequency))))
        if floor - 20 * np.log10(_NOISE_PEAKS) < limit.bound:
            cause = f"The mask is hidden by the sweep's noise, which is at {floor:.0f} dB"
            return Verdict(limit, None, None, f"{cause}. Narrow the IF bandwidth, or average.")
        value = min(value, floor)
    if reason := uncovered or (limit.kind == "return_loss" and _not_a_filter(measured, frequency)):
        return Verdict(limit, value, None, reason)
    if not limit.is_met_by(worst):
        reason = "It is within the sweep's noise of the limit. Tune further, or average."
        return Verdict(limit, value, None, reason, is_close=True)
    return Verdict(limit, value, True)


def _covered(limit: Limit, measured: Measured) -> tuple[Reals, str | None]:
    """The frequencies at which the sweep shows a limit, and why they are not all of it."""
    axis, spec = measured.sweep.frequency, measured.spec
    inside = axis[(axis > limit.start) & (axis < limit.stop)]
    ends = np.array([limit.start, limit.stop])
    wanted = np.union1d(inside, ends if limit.kind == "rejection" else across(*ends))
    after = np.searchsorted(axis, wanted).clip(1, axis.size - 1)
    gaps = axis[after] - axis[after - 1]
    # Analyzers round their frequencies, so an end may be missed by a hair.
    is_swept = (wanted > axis[0] - gaps / 10) & (wanted < axis[-1] + gaps / 10)
    # Further from the band the response changes more slowly.
    widest = np.maximum(spec.bandwidth / (2 * spec.order), np.abs(wanted - spec.f0) / 10)
    is_shown = is_swept & ((gaps <= widest) | np.isin(wanted, axis))
    has_hole = np.any((np.diff(wanted) > widest[1:]) & is_swept[1:] & is_swept[:-1])
    if not is_swept.all():
        span = " to ".join(format_frequency(end) for end in axis[[0, -1]])
        return wanted[is_shown], f"The sweep runs only from {span}. Widen it."
    if has_hole or not is_shown.all():
        return wanted[is_shown], "The sweep has too few points there. Take more."
    return wanted, None


def _figures(
    limit: Limit, measured: Measured, name: str, frequency: Reals
) -> tuple[float, float, float]:
    """What is limited: as measured, and at the worst and the best that the noise allows."""
    is_delay = limit.kind == "group_delay"
    levels, u = measured.delay(frequency) if is_delay else measured.size(name, frequency)

    def figure(doubt: float) -> float:
        high, low = (levels + doubt * u).max(), (levels - doubt * u).min()
        if not is_delay:
            high, low = decibels(np.maximum([high, low], 0))
        return float(-high if limit.is_least else max(high - low, 0))

    return figure(0), figure(_TO_PASS), figure(-_TO_FAIL)


def _not_a_filter(measured: Measured, band: Reals) -> str | None:
    """A load and a through line are well matched too."""
    if "S21" not in measured.traces:
        return "The sweep lacks S21. Measure it too."
    peak = np.abs(measured.traces["S11"]).max()
    through = np.median(np.interp(band, measured.sweep.frequency, np.abs(measured.traces["S21"])))
    if through < _LEAST_THROUGH * peak or peak < through / 3 or through < 1e-3:
        return "The sweep is not that of a filter. Check the cables, and sweep beyond the band."
    return None
