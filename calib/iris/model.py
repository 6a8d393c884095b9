"""What every iris model offers, whether a formula, a field solution or a calibration."""

import math
from dataclasses import dataclass
from typing import Protocol

from calib.iris.geometry import Geometry

COVERAGE = 2.0  # standard uncertainties to each side of an interval: about 95 %


@dataclass(frozen=True)
class Prediction:
    """The k or Qe of one iris, and the cavity length that then resonates at f0.

    `u_value` is the standard uncertainty for the next part made. Only a calibrated model has one.
    """

    geometry: Geometry
    size: float
    value: float
    length: float
    model: str
    u_value: float | None = None
    warnings: tuple[str, ...] = ()

    @property
    def interval(self) -> tuple[float, float] | None:
        """Where the next part should measure. Errors are relative, so it is even in logarithms."""
        if self.u_value is None:
            return None
        spread = math.exp(COVERAGE * self.u_value / self.value)
        return self.value / spread, self.value * spread


class Model(Protocol):
    @property
    def name(self) -> str:
        """What `--model` takes to get this model: `formula`, `fullwave` or `NAME@VERSION`."""

    def size_limits(self, geometry: Geometry) -> tuple[float, float]:
        """The smallest and largest hole that `predict` accepts."""

    def predict(self, geometry: Geometry, diameter: float) -> Prediction: ...
