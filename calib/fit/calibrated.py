"""A base model with its fitted correction, which knows its own error."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from calib.errors import CalibError
from calib.fit.coverage import covers, extrapolation
from calib.fit.document import Calibration, Scatter
from calib.fit.expansion import expand
from calib.fit.terms import coefficients, largest_correctable, offsets, terms_of
from calib.fit.validation import disarray
from calib.iris.bases import Base
from calib.iris.formula import Coefficients
from calib.iris.geometry import Geometry
from calib.iris.kind import Kind
from calib.iris.model import Model, Prediction
from instruments.sweep import Reals

# The relative error in k, per unit of extrapolation, that the terms cannot express; twice this
# in Qe. The formula's follows its miss of the field solution. The field solution's is a judgement.
_STRAYING = {"formula": 0.03, "fullwave": 0.005}


@dataclass(frozen=True)
class CalibratedModel:
    """`notes` are warnings about this copy, such as that it came from a cache."""

    calibration: Calibration
    notes: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        return self.calibration.label

    @cached_property
    def base(self) -> Model:
        return self.calibration.base.model

    def covers(self, geometry: Geometry) -> bool:
        return covers(self.calibration.valid_range, geometry)

    def coefficients(self, kind: Kind) -> Coefficients:
        return coefficients(self.calibration.parameters, kind)

    def size_limits(self, geometry: Geometry) -> tuple[float, float]:
        smallest, largest = self.base.size_limits(geometry)
        wider, _ = offsets(self.calibration.parameters)
        # A negative offset must not close the hole.
        return smallest - min(wider, 0), min(largest, largest_correctable(geometry))

    def predict(self, geometry: Geometry, diameter: float) -> Prediction:
        values = self.calibration.parameters
        expansion = expand(self.base, geometry, diameter, values)
        gradient = expansion.gradient(values, terms_of(self.calibration.base))
        straying, warnings = self._straying(geometry, diameter)
        variance = (
            gradient @ self.term_covariance @ gradient
            + straying**2
            + self.part_variance(geometry.kind)
        )
        value = math.exp(expansion.log_value(values))
        return Prediction(
            geometry,
            diameter,
            value,
            length=self._loaded_length(expansion.anchor, geometry, diameter),
            model=self.name,
            u_value=value * math.sqrt(variance),
            warnings=(*self.notes, *self.caveats, *warnings, *expansion.anchor.warnings),
        )

    def covariance(
        self, irises: Sequence[tuple[Geometry, float]], cavities: Sequence[Sequence[int]] = ()
    ) -> Reals:
        """Of the relative errors in k or Qe of irises made together.

        They share the model's error, and each has its own scatter.
        """
        gradients = np.array([self.gradient(*iris) for iris in irises])
        kinds = np.array([geometry.kind for geometry, _ in irises])
        straying = np.array([self._straying(*iris)[0] for iris in irises])
        covariance: Reals = (
            gradients @ self.term_covariance @ gradients.T
            + np.outer(straying, straying) * (kinds[:, None] == kinds)
            + np.diag([self.part_variance(geometry.kind) for geometry, _ in irises])
        )
        return np.pad(covariance, (0, len(cavities)))

    def gradient(self, geometry: Geometry, diameter: float) -> Reals:
        """The change of ln k or ln Qe with each term."""
        values = self.calibration.parameters
        expansion = expand(self.base, geometry, diameter, values)
        return expansion.gradient(values, terms_of(self.calibration.base))

    def part_variance(self, kind: Kind) -> float:
        """Of one new part, measured once, about a perfect model."""
        scatter: Scatter = self.calibration.scatter["qe" if kind is Kind.IO else "k"]
        return scatter.part**2 + scatter.measurement**2

    @cached_property
    def term_covariance(self) -> Reals:
        return self.calibration.covariance_matrix()

    @cached_property
    def caveats(self) -> tuple[str, ...]:
        validation = self.calibration.validation
        caveats = disarray(validation.rms, validation.parts)
        if self.calibration.provenance.simulated:
            caveats.append(f"{self.name} was fitted to simulated results. Cut no metal on it.")
        if not validation.beats_base:
            caveats.append(f"{self.name} predicted left-out parts no better than {self.base.name}.")
        return tuple(caveats)

    def _loaded_length(self, anchor: Prediction, geometry: Geometry, diameter: float) -> float:
        """The formula ignores how the hole loads its cavity, and a fit is for cutting metal."""
        if self.calibration.base is Base.FORMULA:
            with suppress(CalibError):
                return Base.FULLWAVE.model.predict(geometry, diameter).length
        return anchor.length

    def _straying(self, geometry: Geometry, diameter: float) -> tuple[float, list[str]]:
        distance, reasons = extrapolation(self.calibration.valid_range, geometry, diameter)
        rate = _STRAYING[self.calibration.base] * (2 if geometry.kind is Kind.IO else 1)
        warning = (
            f"This iris is outside the calibrated range of {self.name}, so the interval is "
            f"widened. {'. '.join(reasons)}."
        )
        return rate * distance, [warning] if reasons else []
