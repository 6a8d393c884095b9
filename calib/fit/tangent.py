"""A base model to first order around one iris, so that a fit need not solve the field anew."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from calib.errors import CalibError
from calib.fit.terms import Values, offsets
from calib.iris.formula import PUBLISHED
from calib.iris.geometry import Geometry
from calib.iris.model import Model, Prediction
from calib.iris.solver import nudged
from calib.units import MM
from instruments.sweep import Reals

_STEP, _RADIUS_STEP = 1e-4, 0.02


@dataclass(frozen=True)
class Tangent:
    """The stated iris, the base's prediction at or near its effective size, and the slopes."""

    base: Model
    geometry: Geometry
    size: float
    anchor: Prediction
    slopes: Reals  # a row for size and for thickness, a column for ln k or ln Qe and for length

    @classmethod
    def at(cls, base: Model, geometry: Geometry, size: float, values: Values) -> Self:
        smallest, largest = base.size_limits(geometry)
        if not smallest <= size <= largest:
            base.predict(geometry, size)  # The base knows best why it refuses.
        largest = min(largest, largest_correctable(values, geometry))
        if not smallest * (1 - 1e-9) <= size <= largest * (1 + 1e-9):
            raise CalibError(
                f"A calibration of {base.name} takes {geometry.shape.noun}s from "
                f"{smallest / MM:.4g} to {largest / MM:.4g} mm here, not {size / MM:g} mm. "
                f"Use --model {base.name}."
            )
        anchor = as_made(base, geometry, size, values)
        thinner = replace(anchor.geometry, thickness=anchor.geometry.thickness * (1 - _STEP))
        beside = nudged(base, anchor), _nearest(base, thinner, anchor.size)
        changes = np.array([*map(_numbers, beside)]) - _numbers(anchor)
        return cls(base, geometry, size, anchor, np.linalg.solve(changes[:, :2], changes[:, 2:]))

    @property
    def stated(self) -> Reals:
        """ln k or ln Qe, and the length, that the slopes give at the stated dimensions."""
        dimensions, found = _numbers(self.anchor).reshape(2, 2)
        return np.asarray(found + ((self.size, self.geometry.thickness) - dimensions) @ self.slopes)

    @cached_property
    def length_per_radius(self) -> float:
        anchor = self.anchor
        if not (step := _RADIUS_STEP * self.geometry.corner_radius):
            return 0.0
        shorter = self.base.predict(sharper(anchor.geometry), anchor.size)
        return (anchor.length - shorter.length) / step

    def moved(self, values: Values) -> Self:
        """Anchored at the size that these offsets give. The slopes hardly change, and are kept."""
        return replace(self, anchor=as_made(self.base, self.geometry, self.size, values))


def as_made(base: Model, geometry: Geometry, size: float, values: Values) -> Prediction:
    """The base's prediction at the effective size and thickness."""
    wider, thicker = offsets(values)
    thickness = min(max(geometry.thickness + thicker, geometry.thickness / 2), 2 * geometry.guide.a)
    return _nearest(base, replace(geometry, thickness=thickness), size + wider)


def largest_correctable(values: Values, geometry: Geometry) -> float:
    """Beyond this diameter c0 is too near its pole for its cutoff factor to be moved."""
    if "cutoff_factor" not in values:
        return math.inf
    return 0.85 * geometry.wavelength / PUBLISHED.cutoff_factor


def sharper(geometry: Geometry) -> Geometry:
    """With the corners from which the slope against their radius is taken."""
    return replace(geometry, corner_radius=geometry.corner_radius * (1 - _RADIUS_STEP))


def _nearest(base: Model, geometry: Geometry, size: float) -> Prediction:
    """An offset may push an aperture just past the base's limits; the slopes bridge the rest."""
    smallest, largest = base.size_limits(geometry)
    return base.predict(geometry, min(max(size, smallest), largest))


def _numbers(found: Prediction) -> Reals:
    return np.array([found.size, found.geometry.thickness, math.log(found.value), found.length])
