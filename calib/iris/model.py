"""What every iris model offers, whether a formula, a field solution or a calibration."""

from dataclasses import dataclass
from typing import Protocol

from calib.iris.geometry import Geometry


@dataclass(frozen=True)
class Prediction:
    """The k or Qe of one iris, and the cavity length that then resonates at f0.

    `u_value` is the standard uncertainty for the next part made. Only a calibrated model has one.
    """

    geometry: Geometry
    diameter: float
    value: float
    length: float
    model: str
    u_value: float | None = None
    warnings: tuple[str, ...] = ()


class Model(Protocol):
    @property
    def name(self) -> str:
        """What `--model` takes to get this model: `formula`, `fullwave` or `NAME@VERSION`."""

    def diameter_limits(self, geometry: Geometry) -> tuple[float, float]:
        """The smallest and largest hole that `predict` accepts."""

    def predict(self, geometry: Geometry, diameter: float) -> Prediction: ...
