"""A base model with its fitted correction, which knows its own error."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from calib.errors import CalibError
from calib.fit.couplings import CorrectedCoupling, coefficients, largest_correctable
from calib.fit.coverage import covers, extrapolation
from calib.fit.document import Calibration, disarray
from calib.fit.lengths import Bench, Length
from calib.fit.tangent import as_made, offsets
from calib.fit.terms import Values, gradient
from calib.iris.bases import Base
from calib.iris.cavity import with_walls
from calib.iris.conditions import LAB_AIR
from calib.iris.formula import PUBLISHED, Coefficients
from calib.iris.geometry import Geometry
from calib.iris.kind import Kind
from calib.iris.model import Model, Prediction, Sized
from instruments.sweep import Reals

# The relative error in k, per unit of extrapolation, that the terms cannot express; twice this
# in Qe. The formula's follows its miss of the field solution. The others are a judgement.
_STRAYING = {"formula": 0.03, "fullwave": 0.005}
_LENGTH_STRAYING = 2e-4


@dataclass(frozen=True)
class CalibratedModel:
    """`notes` are warnings about this copy, such as that it came from a cache.

    Its lengths are for cavities without probes, unless `probes` gives their mean 1/√Qe.
    """

    calibration: Calibration
    notes: tuple[str, ...] = ()
    probes: float | None = None

    @property
    def name(self) -> str:
        return self.calibration.label

    @cached_property
    def base(self) -> Model:
        return self.calibration.base.model

    @property
    def warnings(self) -> tuple[str, ...]:
        """What is to be said wherever this copy is named."""
        return (*self.calibration.stale, *self.notes)

    def covers(self, geometry: Geometry) -> bool:
        calibration = self.calibration
        return geometry.shape is calibration.shape and covers(calibration.valid_range, geometry)

    def coefficients(self, kind: Kind) -> Coefficients:
        return coefficients(self._values, kind) or PUBLISHED

    def size_limits(self, geometry: Geometry) -> tuple[float, float]:
        geometry = self._as_fitted(geometry)
        smallest, largest = self.base.size_limits(geometry)
        wider, _ = offsets(self._values)
        # A negative offset must not close the aperture.
        return smallest - min(wider, 0), min(largest, largest_correctable(self._values, geometry))

    def predict(self, geometry: Geometry, size: float) -> Prediction:
        coupling = self._coupling(geometry, size)
        distance, reasons = extrapolation(self.calibration.valid_range, geometry, size)
        variance = (
            self._model_variance(coupling.log_value)
            + self._straying(geometry, distance) ** 2
            + self.part_variance(geometry.kind)
        )
        value = math.exp(coupling.log_value(self._values))
        outside = (
            f"This iris is outside the calibrated range of {self.name}, so the interval is "
            f"widened. {'. '.join(reasons)}."
        )
        warnings = (*self.warnings, *self.caveats, *([outside] if reasons else []))
        geometry = self._with_walls(geometry)
        prediction = Prediction(
            geometry,
            size,
            value,
            length=geometry.closed_length,
            model=self.name,
            u_value=value * math.sqrt(variance),
            warnings=(*warnings, *coupling.tangent.anchor.warnings),
        )
        return self._with_length(prediction, distance)

    def covariance(self, irises: Sequence[Sized], cavities: Sequence[Sequence[int]] = ()) -> Reals:
        """As `KnowsItsError`. The parts share the model's error, and each has its own scatter."""
        ranges = self.calibration.valid_range
        distances = [extrapolation(ranges, *iris)[0] for iris in irises]
        # For each row: its gradient, its own variance, its straying, and who strays with it.
        rows = [
            (self.gradient(g, size), self.part_variance(g.kind), self._straying(g, d), g.kind.value)
            for (g, size), d in zip(irises, distances, strict=True)
        ]
        if lengths := self.calibration.lengths:
            walls = [self._length(*iris) for iris in irises]
            loadings = np.array([self._gradient(wall.loading) for wall in walls])
            for members in map(list, cavities):
                first = walls[members[0]]
                straying = _LENGTH_STRAYING * max(distances[index] for index in members)
                rows.append(
                    (
                        loadings[members].sum(axis=0) + self._gradient(first.offset),
                        lengths.scatter.variance,
                        straying * first.tangent.geometry.closed_length,
                        "length",
                    )
                )
        gradients, own, strayings, groups = (np.array(column) for column in zip(*rows, strict=True))
        covariance: Reals = (
            gradients @ self.term_covariance @ gradients.T
            + np.outer(strayings, strayings) * (groups[:, None] == groups)
            + np.diag(own)
        )
        return np.pad(covariance, (0, len(irises) + len(cavities) - len(rows)))

    def gradient(self, geometry: Geometry, size: float) -> Reals:
        """The change of ln k or ln Qe with each term."""
        return self._gradient(self._coupling(geometry, size).log_value)

    def part_variance(self, kind: Kind) -> float:
        """Of one new part, measured once, about a perfect model."""
        return self.calibration.scatter["qe" if kind is Kind.IO else "k"].variance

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

    @property
    def _values(self) -> Values:
        return self.calibration.parameters

    def _gradient(self, of: Callable[[Values], float]) -> Reals:
        return np.array(gradient(of, self._values, self.calibration.terms))

    def _model_variance(self, of: Callable[[Values], float]) -> float:
        slopes = self._gradient(of)
        return float(slopes @ self.term_covariance @ slopes)

    def _straying(self, geometry: Geometry, distance: float) -> float:
        return distance * _STRAYING[self.calibration.base] * (2 if geometry.kind is Kind.IO else 1)

    def _as_fitted(self, geometry: Geometry) -> Geometry:
        """The geometry for which to ask the base its k or Qe."""
        calibration = self.calibration
        if geometry.shape is not calibration.shape:
            raise CalibError(
                f"{self.name} was fitted to {calibration.shape.noun}s, and says nothing of a "
                f"{geometry.shape.noun}. Use the model fullwave, or fit one with 'calib fit NAME "
                f"--shape {geometry.shape}'."
            )
        if calibration.holds_lab_air and calibration.base is Base.FULLWAVE:
            return replace(geometry, f0=geometry.f0 / LAB_AIR.factor)
        return self._with_walls(geometry)

    def _with_walls(self, geometry: Geometry) -> Geometry:
        """Where no Qu is stated, the walls are like those of the gauged fixtures."""
        lengths = self.calibration.lengths
        return with_walls(geometry, lengths.conductivity if lengths else None)

    def _coupling(self, geometry: Geometry, size: float) -> CorrectedCoupling:
        return CorrectedCoupling.at(self.base, self._as_fitted(geometry), size, self._values)

    def _length(self, geometry: Geometry, size: float) -> Length:
        geometry = self._with_walls(geometry)
        bench = Bench.of(geometry.conditions, self.probes)
        return Length.at(Base.FULLWAVE.model, geometry, size, self._values, bench)

    def _with_length(self, prediction: Prediction, distance: float) -> Prediction:
        """By the field solution, whatever the base: a fit is for cutting metal."""
        geometry, size, lengths = prediction.geometry, prediction.size, self.calibration.lengths
        field, values = Base.FULLWAVE.model, self._values
        if self.calibration.base is Base.FORMULA:
            try:
                field.predict(geometry, size)
            except CalibError:
                return prediction
        if lengths is None:
            return replace(prediction, length=as_made(field, geometry, size, values).length)
        length = self._length(geometry, size)
        variance = (
            self._model_variance(length.length)
            + (_LENGTH_STRAYING * distance * geometry.closed_length) ** 2
            + lengths.scatter.variance
        )
        return replace(
            prediction,
            length=length.length(values),
            u_length=math.sqrt(variance),
            cavity_offset=length.offset(values),
        )
