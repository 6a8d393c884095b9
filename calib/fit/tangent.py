"""A base model to first order around one iris, so that a fit need not solve the field anew."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

from calib.fit.terms import Values, effect
from calib.iris.geometry import Geometry
from calib.iris.model import Model, Prediction

_STEP = 1e-4


class Observables(NamedTuple):
    """ln k or ln Qe and the cavity's length, or the slopes of the two."""

    log_value: float
    length: float


@dataclass(frozen=True)
class Tangent:
    """The stated iris, the base's prediction at or near its effective size, and the slopes."""

    base: Model
    geometry: Geometry
    size: float
    anchor: Prediction
    per_size: Observables
    per_thickness: Observables

    @classmethod
    def at(cls, base: Model, geometry: Geometry, size: float, values: Values) -> Self:
        anchor = as_made(base, geometry, size, values)
        made, step = anchor.geometry, _STEP * anchor.size
        if anchor.size + step > base.size_limits(made)[1]:
            step = -step
        wider = base.predict(made, anchor.size + step)
        per_size = Observables(*(change / step for change in _changes(anchor, wider)))
        step = -_STEP * made.thickness
        thinner = _nearest(base, replace(made, thickness=made.thickness + step), anchor.size)
        per_thickness = Observables(
            *(
                (change - slope * (thinner.size - anchor.size)) / step
                for change, slope in zip(_changes(anchor, thinner), per_size, strict=True)
            )
        )
        return cls(base, geometry, size, anchor, per_size, per_thickness)

    def response(self, values: Values) -> Observables:
        """Of the base, to the dimensions that these offsets give."""
        anchor, (wider, thicker) = self.anchor, offsets(values)
        wider += self.size - anchor.size
        thicker += self.geometry.thickness - anchor.geometry.thickness
        return Observables(
            math.log(anchor.value)
            + wider * self.per_size.log_value
            + thicker * self.per_thickness.log_value,
            anchor.length + wider * self.per_size.length + thicker * self.per_thickness.length,
        )

    def variances(self, u_size: float, u_thickness: float) -> Observables:
        """What the uncertainty of the dimensions brings."""
        slopes = zip(self.per_size, self.per_thickness, strict=True)
        return Observables(
            *((u_size * one) ** 2 + (u_thickness * other) ** 2 for one, other in slopes)
        )

    def moved(self, values: Values) -> Self:
        """Anchored at the size that these offsets give. The slopes hardly change, and are kept."""
        return replace(self, anchor=as_made(self.base, self.geometry, self.size, values))


def offsets(values: Values) -> tuple[float, float]:
    """The effective size and thickness, less the stated ones."""
    return (
        effect(values, diameter_offset=1, cutter_offset=1, width_offset=1),
        effect(values, thickness_offset=1, cutter_offset=-1, wall_offset=1),
    )


def as_made(base: Model, geometry: Geometry, size: float, values: Values) -> Prediction:
    """The base's prediction at the effective size and thickness."""
    wider, thicker = offsets(values)
    thickness = min(max(geometry.thickness + thicker, geometry.thickness / 2), 2 * geometry.guide.a)
    return _nearest(base, replace(geometry, thickness=thickness), size + wider)


def _nearest(base: Model, geometry: Geometry, size: float) -> Prediction:
    """An offset may push an aperture just past the base's limits; the slopes bridge the rest."""
    smallest, largest = base.size_limits(geometry)
    return base.predict(geometry, min(max(size, smallest), largest))


def _changes(here: Prediction, there: Prediction) -> Observables:
    return Observables(math.log(there.value / here.value), there.length - here.length)
