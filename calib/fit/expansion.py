"""A base model to first order around one iris, so that a fit need not solve the field anew."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from calib.errors import CalibError
from calib.fit.terms import Term, Values, largest_correctable, log_correction, offsets
from calib.iris.geometry import Geometry
from calib.iris.model import Model, Prediction
from calib.iris.solver import sensitivity
from calib.units import MM
from instruments.sweep import Reals

_STEP = 1e-4


@dataclass(frozen=True)
class Expansion:
    """The stated iris, the base's prediction at or near its effective size, and the slopes."""

    geometry: Geometry
    size: float
    anchor: Prediction
    per_diameter: float  # of ln k or ln Qe, per metre
    per_thickness: float

    def log_value(self, values: Values) -> float:
        """ln k or ln Qe with every correction."""
        wider, thicker = offsets(values)
        return (
            math.log(self.anchor.value)
            + self.per_diameter * (self.size + wider - self.anchor.size)
            + self.per_thickness
            * (self.geometry.thickness + thicker - self.anchor.geometry.thickness)
            + log_correction(values, self.geometry, self.size)
        )

    def moved(self, base: Model, values: Values) -> "Expansion":
        """Anchored at the size that these offsets give. The slopes hardly change, and are kept."""
        return replace(self, anchor=_anchor(base, self.geometry, self.size, values))

    def gradient(self, values: Values, terms: Sequence[Term]) -> Reals:
        """The change of `log_value` with each term."""
        here = self.log_value(values)
        steps = {term.name: _STEP * min(term.widths.values()) for term in terms}
        return np.array(
            [
                (self.log_value({**values, name: values[name] + step}) - here) / step
                for name, step in steps.items()
            ]
        )


def expand(base: Model, geometry: Geometry, diameter: float, values: Values) -> Expansion:
    """Expand `base` around the size that the offsets in `values` give this iris."""
    _check(base, geometry, diameter)
    anchor = _anchor(base, geometry, diameter, values)
    thickness = anchor.geometry.thickness
    per_diameter = sensitivity(base, anchor)
    step = -_STEP * thickness
    thinner = _nearest_prediction(base, replace(geometry, thickness=thickness + step), anchor.size)
    change = math.log(thinner.value / anchor.value)
    per_thickness = (change - per_diameter * (thinner.size - anchor.size)) / step
    return Expansion(geometry, diameter, anchor, per_diameter, per_thickness)


def _check(base: Model, geometry: Geometry, diameter: float) -> None:
    smallest, largest = base.size_limits(geometry)
    if not smallest <= diameter <= largest:
        base.predict(geometry, diameter)  # The base knows best why it refuses.
    largest = min(largest, largest_correctable(geometry))
    if not smallest <= diameter <= largest:
        raise CalibError(
            f"A calibration of {base.name} takes holes from {smallest / MM:.4g} to "
            f"{largest / MM:.4g} mm here, not {diameter / MM:g} mm. Use --model {base.name}."
        )


def _anchor(base: Model, geometry: Geometry, diameter: float, values: Values) -> Prediction:
    wider, thicker = offsets(values)
    thickness = min(max(geometry.thickness + thicker, geometry.thickness / 2), 2 * geometry.guide.a)
    return _nearest_prediction(base, replace(geometry, thickness=thickness), diameter + wider)


def _nearest_prediction(base: Model, geometry: Geometry, diameter: float) -> Prediction:
    """An offset may push a hole just past the base's limits; the slopes bridge the rest."""
    smallest, largest = base.size_limits(geometry)
    return base.predict(geometry, min(max(diameter, smallest), largest))
