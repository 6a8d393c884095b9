"""A predicted response, held against the spec's return loss and masks."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from calib.designer.body import Body
from calib.filters.circuit import PASSBAND, Response
from calib.filters.spec import Mask, Spec
from calib.iris.conditions import Conditions
from instruments.sweep import Complexes, Reals, decibels

_POINTS = 201
_PEAKS = 6  # that are looked into, because a spurious passband can be narrower than the grid
_ZOOMS = 3
_STOPBAND_DB = 20.0  # or half of the deepest rejection, where that is less
_STOPBAND_POINTS = 120


class Network(Protocol):
    def response(self, frequency: Reals) -> Response: ...


@dataclass(frozen=True)
class Verdict:
    """`value` is in the unit of the mask's limit. None stands for what cannot be predicted."""

    mask: Mask
    value: float | None
    passed: bool | None
    judged: Reals | None = None  # frequencies across the mask: its extremes, its ends, the rest

    def as_json(self) -> dict[str, object]:
        mask = self.mask
        unit, scale = ("ns", 1e9) if mask.kind == "group_delay" else ("db", 1.0)
        return {
            "kind": mask.kind,
            "from_hz": mask.start,
            "to_hz": mask.stop,
            f"limit_{unit}": mask.limit * scale,
            f"value_{unit}": self.value and self.value * scale,
            "passed": self.passed,
        }


@dataclass(frozen=True)
class End:
    """A filter at one end of its range of temperature, or at its only temperature."""

    conditions: Conditions
    shift: float  # Hz, of the band from where it lies in the middle of the range
    return_loss_db: float
    verdicts: tuple[Verdict, ...]


@dataclass(frozen=True, eq=False)
class Stopband:
    """From the upper band edge to the highest frequency that can be predicted."""

    frequency: Reals
    s21_db: Reals
    rejection_db: float
    second_passband: float | None  # where the rejection first falls back to `rejection_db`


def across(start: float, stop: float, points: int = PASSBAND.size) -> Reals:
    """Frequencies over a passband, as dense as its ripples."""
    return np.interp(np.cos(np.linspace(np.pi, 0, points)), [-1, 1], [start, stop])


def return_loss_db(networks: Iterable[Network], start: float, stop: float) -> float:
    """The worst of any of them, over this band."""
    band = across(start, stop)
    return -max(float(decibels(network.response(band).s11).max()) for network in networks)


def worst_of(verdicts: Iterable[Verdict]) -> Verdict:
    """Of one mask in several conditions."""

    def badness(verdict: Verdict) -> tuple[int, float]:
        sign = -1 if verdict.mask.kind == "rejection" else 1
        return (True, None, False).index(verdict.passed), sign * (verdict.value or 0)

    return max(verdicts, key=badness)


def group_delay(s21_at: Callable[[Reals], Complexes], frequency: Reals, spec: Spec) -> Reals:
    step = 1e-5 * spec.bandwidth
    turn = np.angle(s21_at(frequency - step) / s21_at(frequency + step))
    return np.asarray(turn / (4 * np.pi * step))


def level(mask: Mask, s21_at: Callable[[Reals], Complexes], frequency: Reals, spec: Spec) -> Reals:
    """What a mask limits: group delay in seconds, or transmission in dB."""
    if mask.kind == "group_delay":
        return group_delay(s21_at, frequency, spec)
    return decibels(s21_at(frequency))


def figure_of(mask: Mask, levels: Reals) -> Reals:
    """The least rejection or the variation, over the last axis."""
    return np.asarray(-levels.max(-1) if mask.kind == "rejection" else np.ptp(levels, axis=-1))


def meets(mask: Mask, figure: Reals) -> NDArray[np.bool_]:
    return np.asarray(figure >= mask.limit if mask.kind == "rejection" else figure <= mask.limit)


def judge(mask: Mask, network: Network, spec: Spec, known: tuple[float, float]) -> Verdict:
    """`known` is the range that can be predicted. Below it the guide is cut off."""
    if mask.start > known[1]:
        return Verdict(mask, None, None)
    if mask.kind != "rejection" and mask.start < known[0]:
        return Verdict(mask, None, False)

    def levels_at(frequency: Reals) -> Reals:
        return level(mask, lambda f: network.response(f).s21, frequency, spec)

    start, stop = np.clip([mask.start, mask.stop], *known)
    frequency = np.linspace(start, stop, _POINTS)
    levels = levels_at(frequency)
    if mask.kind == "rejection":
        frequency, levels = _zoom_on_peaks(levels_at, frequency, levels)
    figure = figure_of(mask, levels)
    passed = bool(meets(mask, figure))
    worst = frequency[[levels.argmax(), levels.argmin()]]
    return Verdict(
        mask,
        float(figure),
        None if passed and mask.stop > known[1] else passed,
        judged=np.concatenate([worst, [start, stop], np.linspace(start, stop, 25)[1:-1]]),
    )


def stopband_of(body: Body, spec: Spec) -> Stopband:
    def levels_at(frequency: Reals) -> Reals:
        return decibels(body.response(frequency).s21)

    frequency = np.linspace(spec.band_edges[1], body.frequency_range[1], _STOPBAND_POINTS)
    frequency, levels = _zoom_on_peaks(levels_at, frequency, levels_at(frequency))
    threshold = max(-_STOPBAND_DB, levels.min() / 2)
    near, found = frequency, levels
    for _ in range(_ZOOMS):
        rises = np.flatnonzero((found[:-1] < threshold) & (found[1:] >= threshold))
        if not rises.size:
            return Stopband(frequency, levels, -threshold, None)
        near = np.linspace(near[rises[0]], near[rises[0] + 1], 12)
        found = levels_at(near)
    return Stopband(frequency, levels, -threshold, float(near[np.argmax(found >= threshold)]))


def _zoom_on_peaks(
    levels_at: Callable[[Reals], Reals], frequency: Reals, levels: Reals
) -> tuple[Reals, Reals]:
    for _ in range(_ZOOMS):
        peaks = np.flatnonzero((levels[1:-1] > levels[:-2]) & (levels[1:-1] >= levels[2:])) + 1
        if not peaks.size:
            break
        peaks = peaks[np.argsort(-levels[peaks])[:_PEAKS]]
        closer = np.linspace(frequency[peaks - 1], frequency[peaks + 1], 22)[1:-1].ravel()
        frequency, order = np.unique(np.concatenate([frequency, closer]), return_index=True)
        levels = np.concatenate([levels, levels_at(closer)])[order]
    return frequency, levels
