"""The part of a first article's sweep that is fitted, and why a sweep may not serve."""

from dataclasses import dataclass, replace

import numpy as np

from calib.errors import CalibError
from calib.extract.matrix.traces import NAMES, with_phase
from calib.filters.circuit import frequency_of, normalised_frequency
from calib.filters.target import Target
from calib.hardware.filter import Filter
from calib.units import format_frequency
from instruments.sweep import Complexes, Reals, SParameters, Sweep

_REACH = 4.0  # in Ω, about the band as it was found
_LEAST_REACH = 1.05
_FURTHEST_SHIFT = 0.05  # of f0
_MOST_POINTS = 400
_LEAST_TRANSMISSION = 0.004  # of the reflection
_LEAST_REFLECTION = 0.3  # of the transmission


@dataclass(frozen=True, eq=False)
class BandTraces:
    """`s` is [trace, frequency], and holds S11, S21 and, if it was measured, S22."""

    frequency: Reals
    s: Complexes

    def of(self, response: SParameters) -> Complexes:
        """The same traces of a response, on the last axis but one."""
        return np.stack(response[: len(self.s)], axis=-2)

    def conjugate(self) -> "BandTraces":
        return replace(self, s=self.s.conj())

    def as_sweep(self) -> Sweep:
        return Sweep(self.frequency, dict(zip(NAMES, self.s, strict=False)))


def traces_of(sweep: Sweep, target: Target, drawn: Filter) -> tuple[BandTraces, float]:
    """The traces about the passband, and the frequency at its centre."""
    frequency, s = sweep.frequency, with_phase(sweep)
    guide, (lowest, highest) = drawn.geometry.guide, drawn.frequency_range
    usable = (frequency > max(lowest, 1.03 * guide.cutoff)) & (
        frequency
        < min(highest, max(guide.next_cutoff, target.band_edges[1] + target.bandwidth / 2))
    )
    near = usable & (abs(frequency - target.f0) < _FURTHEST_SHIFT * target.f0 + target.bandwidth)
    if near.sum() < 3:
        raise CalibError(
            f"It runs from {_span(frequency[0], frequency[-1])}, and does not show this filter's "
            f"band, {_span(*target.band_edges)}. Check that the sweep and the spec belong together."
        )
    _check_is_a_filter(s[:, near], target)
    power = np.abs(s[1, near]) ** 2 * np.gradient(frequency[near])
    centre = float(np.average(frequency[near], weights=power))
    omega = normalised_frequency(np.maximum(frequency, 1.0), centre, target.bandwidth)
    kept = np.flatnonzero(usable & (abs(omega) <= _REACH))
    _check_coverage(omega[kept], centre, target)
    kept = kept[:: -(-kept.size // max(_MOST_POINTS, 40 * target.order))]
    return BandTraces(frequency[kept], s[:, kept]), centre


def _check_is_a_filter(s: Complexes, target: Target) -> None:
    reflection, transmission = np.abs(s[:2]).max(axis=1)
    if transmission <= _LEAST_TRANSMISSION * reflection:
        raise CalibError(
            f"Next to nothing passes near {format_frequency(target.f0)}. Check the cables, and "
            "that the sweep and the spec belong together."
        )
    if reflection < _LEAST_REFLECTION * transmission:
        raise CalibError(
            "Next to nothing is reflected, so it shows no filter's skirts. Check that the filter "
            f"is connected. {_how_to_sweep(target, target.f0)}"
        )


def _check_coverage(omega: Reals, centre: float, target: Target) -> None:
    inside = int(np.sum(abs(omega) <= 1))
    if omega.size and min(-omega[0], omega[-1]) < _LEAST_REACH and inside > 2:
        cause = "Its span leaves out part of the passband"
    elif inside < 2 * target.order + 2 or omega.size < 4 * target.order + 12:
        cause = f"Only {inside} of its points lie in the passband"
    else:
        return
    raise CalibError(f"{cause}. {_how_to_sweep(target, centre)}")


def _how_to_sweep(target: Target, centre: float) -> str:
    span = _span(*frequency_of([-3, 3], centre, target.bandwidth))
    return f"Sweep from {span}, with 401 points or more."


def _span(start: float, stop: float) -> str:
    return f"{format_frequency(start, 5)} to {format_frequency(stop, 5)}"
