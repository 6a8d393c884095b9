"""Why nothing may be concluded from a sweep, and the causes that show before any fit."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from calib.extract.matrix.traces import REACH
from calib.filters.target import Target
from calib.units import format_frequency
from instruments.sweep import Complexes, Reals

_LEAST_REACH = 1.1  # in Ω
_LEAST_TRANSMISSION = 0.004  # of the reflection
_LEAST_REFLECTION = 0.1  # of the transmission


class Fault(StrEnum):
    SPAN = "span"
    ORDER = "order"
    PORTS = "ports"
    NO_FIT = "no_fit"
    NO_FILTER = "no_filter"
    CHANNEL = "second_channel"


@dataclass(frozen=True)
class Refusal:
    fault: Fault
    message: str  # the cause, and what to do next


def poor_span(frequency: Reals, target: Target) -> Refusal | None:
    """Unless the points run past both edges of the band, and enough of them lie near it."""
    distance = np.abs(target.omega(frequency))
    inside = int(np.sum(distance <= 1))
    first, last = target.frequency_of([-_LEAST_REACH, _LEAST_REACH])
    if frequency[0] > first or frequency[-1] < last:
        start, stop = map(format_frequency, frequency[[0, -1]])
        cause = f"The span is too narrow: {start} to {stop} leaves out part of the filter's band"
    elif inside < 2 * target.order + 2 or np.sum(distance <= REACH) < 4 * target.order + 8:
        cause = f"Only {inside} of the sweep's points lie in the passband"
    else:
        return None
    return Refusal(Fault.SPAN, f"{cause}. {how_to_sweep(target)}")


def no_filter(s: Complexes) -> Refusal | None:
    """Unless S11, S21 and any S22 show that something is both reflected and passed."""
    peaks = np.abs(s).max(axis=1)
    if peaks[::2].min() < _LEAST_REFLECTION * peaks[1]:
        cause = "Next to nothing is reflected, so no filter is connected. Check the cables."
        return Refusal(Fault.NO_FILTER, cause)
    if peaks[1] <= _LEAST_TRANSMISSION * peaks[0]:
        cause = "Next to nothing passes through the filter. Check the cables and the spec's f0."
        return Refusal(Fault.NO_FIT, cause)
    return None


def how_to_sweep(target: Target) -> str:
    start, stop = map(format_frequency, target.frequency_of([-3, 3]))
    return f"Sweep from {start} to {stop}, with 401 points or more."
