"""Where a filter passes again, above its band."""

from dataclasses import dataclass

import numpy as np

from calib.filters.judge import Computed
from calib.hardware.filter import Filter
from instruments.sweep import Reals, decibels

_REJECTION_DB = 20.0  # or half of the deepest rejection, where that is less
_POINTS, _ZOOMS = 120, 3


@dataclass(frozen=True, eq=False)
class Stopband:
    """From the upper band edge to the highest frequency that can be predicted."""

    frequency: Reals
    rejection_db: float
    second_passband: float | None  # where the rejection first falls back to `rejection_db`


def stopband_of(part: Filter, band_edge: float) -> Stopband:
    frequency, sizes = Computed.of(part).transmission(band_edge, part.frequency_range[1], _POINTS)
    near, found = frequency, decibels(sizes)
    threshold = max(-_REJECTION_DB, found.min() / 2)
    for _ in range(_ZOOMS):
        rises = np.flatnonzero((found[:-1] < threshold) & (found[1:] >= threshold))
        if not rises.size:
            return Stopband(frequency, -threshold, None)
        near = np.linspace(near[rises[0]], near[rises[0] + 1], 12)
        found = decibels(part.response(near).s21)
    return Stopband(frequency, -threshold, float(near[np.argmax(found >= threshold)]))
