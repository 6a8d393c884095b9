"""A base model with its fitted correction, which knows its own error."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from calib.errors import CalibError
from calib.fit.correction import CorrectedCouplings, CorrectedLengths
from calib.fit.coverage import covers, extrapolation
from calib.fit.document import Calibration, disarray
from calib.fit.tangent import Tangent, as_made, largest_correctable
from calib.fit.terms import Values, coefficients, gradient, offsets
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
        return coefficients(self._values, kind is Kind.IO) or PUBLISHED

    def size_limits(self, geometry: Geometry) -> tuple[float, float]:
        geometry = self._as_fitted(geometry)
        smallest, largest = self.base.size_limits(geometry)
        wider, _ = offsets(self._values)
        # A negative offset must not close the aperture.
        return smallest - min(wider, 0), min(largest, largest_correctable(self._values, geometry))

    def predict(self, geometry: Geometry, size: float) -> Prediction:
        coupling = self._couplings([(geometry, size)])
        geometry, value = self._with_walls(geometry), math.exp(coupling(self._values).item())
        length, offset = self._length(geometry, size)
        cavities = [] if offset is None else [[0]]
        u_value, *u_length = np.sqrt(
            np.diag(self.covariance([(geometry, size)], cavities))
        ).tolist()
        _, reasons = extrapolation(self.calibration.valid_range, geometry, size)
        outside = (
            f"This iris is outside the calibrated range of {self.name}, so the interval is "
            f"widened. {'. '.join(reasons)}."
        )
        warnings = (*self.warnings, *self.caveats, *([outside] if reasons else []))
        return Prediction(
            geometry,
            size,
            value,
            length,
            self.name,
            u_value=value * u_value,
            warnings=(*warnings, *coupling.tangents[0].anchor.warnings),
            u_length=u_length[0] if u_length else None,
            cavity_offset=offset or 0.0,
        )

    def covariance(self, irises: Sequence[Sized], cavities: Sequence[Sequence[int]] = ()) -> Reals:
        """As `KnowsItsError`. The parts share the model's error, and each has its own scatter."""
        calibration, kinds = self.calibration, [geometry.kind for geometry, _ in irises]
        distances = np.array([extrapolation(calibration.valid_range, *iris)[0] for iris in irises])
        strayings = distances * _STRAYING[calibration.base] * [1 + (k is Kind.IO) for k in kinds]
        # For each row: its gradient, its own variance, its straying, and who strays with it.
        gradients = self._gradient(self._couplings(irises))
        rows = [
            *zip(gradients, map(self.part_variance, kinds), strayings, map(str, kinds), strict=True)
        ]
        if cavities and (lengths := calibration.lengths):
            walls = self._lengths(irises)
            loadings, shifts = self._gradient(walls.loading), self._gradient(walls.offset)
            for members in map(list, cavities):
                closed = walls.tangents[members[0]].geometry.closed_length
                straying = _LENGTH_STRAYING * distances[members].max() * closed
                slopes = loadings[members].sum(axis=0) + shifts[members[0]]
                rows.append((slopes, lengths.scatter.variance, straying, "length"))
        gradients, own, strayings, groups = (np.array(column) for column in zip(*rows, strict=True))
        covariance: Reals = (
            gradients @ self.term_covariance @ gradients.T
            + np.outer(strayings, strayings) * (groups[:, None] == groups)
            + np.diag(own)
        )
        return np.pad(covariance, (0, len(irises) + len(cavities) - len(rows)))

    def gradient(self, geometry: Geometry, size: float) -> Reals:
        """The change of ln k or ln Qe with each term."""
        return self._gradient(self._couplings([(geometry, size)])).ravel()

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

    def _gradient(self, of: Callable[[Values], Reals]) -> Reals:
        return gradient(of, self._values, self.calibration.terms)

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

    def _couplings(self, irises: Sequence[Sized]) -> CorrectedCouplings:
        return CorrectedCouplings(
            [Tangent.at(self.base, self._as_fitted(g), size, self._values) for g, size in irises]
        )

    def _lengths(self, irises: Sequence[Sized]) -> CorrectedLengths:
        field = Base.FULLWAVE.model
        return CorrectedLengths(
            [Tangent.at(field, self._with_walls(g), size, self._values) for g, size in irises],
            [(geometry.conditions.assumed_warming, self.probes or 0.0) for geometry, _ in irises],
        )

    def _length(self, geometry: Geometry, size: float) -> tuple[float, float | None]:
        """And its offset, if learnt. By the field solution: a fit is for cutting metal."""
        field, values = Base.FULLWAVE.model, self._values
        if self.calibration.base is Base.FORMULA:
            try:
                field.predict(geometry, size)
            except CalibError:
                return geometry.closed_length, None
        if self.calibration.lengths is None:
            return as_made(field, geometry, size, values).length, None
        length = self._lengths([(geometry, size)])
        return length(values).item(), length.offset(values).item()
