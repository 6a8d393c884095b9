"""A limit on a filter's response, and the figure that it bounds."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from calib.units import format_frequency, format_power
from instruments.sweep import Reals, decibels

LimitKind = Literal[
    "return_loss",
    "output_return_loss",
    "insertion_loss",
    "ripple",
    "rejection",
    "group_delay",
    "power",
]
MASKS = ("ripple", "rejection", "group_delay")

_ROUNDING_DB = 0.005  # A least figure that prints as its bound meets it.


@dataclass(frozen=True)
class Limit:
    """From `start` to `stop`, in Hz. `bound` is in dB, seconds of group delay, or watts.

    Return loss, rejection and power have a least value, and insertion loss a greatest. Ripple and
    group delay have a greatest variation.
    """

    kind: LimitKind
    start: float
    stop: float
    bound: float

    @property
    def trace(self) -> int:
        """0, 1 and 2 are S11, S21 and S22."""
        return {"return_loss": 0, "output_return_loss": 2}.get(self.kind, 1)

    @property
    def is_least(self) -> bool:
        return self.trace != 1 or self.kind in ("rejection", "power")

    @property
    def is_variation(self) -> bool:
        return self.kind in ("ripple", "group_delay")

    @property
    def span(self) -> str:
        return " to ".join(format_frequency(end) for end in (self.start, self.stop))

    @property
    def name(self) -> str:
        return f"{self.kind.replace('_', ' ')} from {self.span}"

    def format(self, figure: float) -> str:
        if self.kind == "power":
            return format_power(figure)
        if self.kind == "group_delay":
            return f"{1e9 * figure:.3g} ns"
        return f"{figure:.1f} dB" if self.kind == "rejection" else f"{figure:.2f} dB"

    def figure(self, levels: Reals, doubt: Reals | float = 0.0) -> Reals:
        """Of magnitudes, delays or watts, over their last axis, each `doubt` for the worse."""
        high, low = (levels + doubt).max(axis=-1), (levels - doubt).min(axis=-1)
        if self.kind == "power":
            return np.asarray(low)
        if self.kind != "group_delay":
            high, low = decibels(np.maximum(high, 0)), decibels(np.maximum(low, 0))
        if self.is_variation:
            return np.asarray(np.maximum(high - low, 0))
        return np.asarray(-high if self.is_least else -low)

    def is_met_by(self, figure: Reals | float) -> NDArray[np.bool_]:
        is_met = figure >= self.bound - _ROUNDING_DB if self.is_least else figure <= self.bound
        return np.asarray(is_met)
