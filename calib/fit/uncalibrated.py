"""The field solution with the priors of its terms: what is known of a workshop before any part."""

from dataclasses import dataclass

import numpy as np

from calib.fit.couplings import CorrectedCoupling
from calib.fit.evidence import Family
from calib.fit.terms import COUPLING_TERMS, TREND_TERMS, FitTerm, gradient, terms_of
from calib.iris.bases import Base
from calib.iris.geometry import Geometry
from calib.iris.kind import Kind
from calib.iris.model import Prediction
from calib.iris.shape import Shape
from instruments.sweep import Reals

_BASE = Base.FULLWAVE


@dataclass(frozen=True)
class Uncalibrated:
    """Stands in for a `CalibratedModel` when the first fixtures are planned."""

    shape: Shape
    name = _BASE.value

    @property
    def term_covariance(self) -> Reals:
        return np.diag([term.widths[_BASE] ** 2 for term in self._terms])

    def predict(self, geometry: Geometry, size: float) -> Prediction:
        return _BASE.model.predict(geometry, size)

    def gradient(self, geometry: Geometry, size: float) -> Reals:
        neutral = {term.name: term.neutral for term in self._terms}
        coupling = CorrectedCoupling.at(_BASE.model, geometry, size, neutral)
        return np.array(gradient(coupling.log_value, neutral, self._terms))

    def part_variance(self, kind: Kind) -> float:
        return (Family.QE if kind is Kind.IO else Family.K).expected_scatter ** 2

    @property
    def _terms(self) -> tuple[FitTerm, ...]:
        return terms_of(_BASE, self.shape, (*COUPLING_TERMS, *TREND_TERMS))
