"""A predicted response, held against the spec's return loss and masks."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from calib.designer.network import Network
from calib.filters.circuit import PASSBAND, frequency_of
from calib.filters.spec import Mask, Spec
from instruments.sweep import Complexes, Reals, decibels

_POINTS = 201
_PEAKS = 6  # that are looked into, because a spurious passband can be narrower than the grid
_ZOOMS = 3


@dataclass(frozen=True)
class Verdict:
    """`value` is in the unit of the mask's limit. None stands for what cannot be predicted."""

    mask: Mask
    value: float | None
    passed: bool | None
    judged: Reals | None = None  # frequencies across the mask: its extremes, its ends, the rest


def passband(spec: Spec) -> Reals:
    return frequency_of(PASSBAND, spec.f0, spec.bandwidth)


def return_loss_db(network: Network, spec: Spec) -> float:
    """The worst over the passband."""
    return -float(decibels(network.response(passband(spec)).s11).max())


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
