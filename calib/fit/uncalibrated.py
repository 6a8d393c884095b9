"""The field solution with the priors of its terms: what is known of a workshop before any part."""

from dataclasses import dataclass

import numpy as np

from calib.fit.correction import CorrectedCouplings
from calib.fit.evidence import Family
from calib.fit.tangent import Tangent
from calib.fit.terms import gradient, neutral_values, terms_of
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
        return np.diag([term.widths[_BASE] ** 2 for term in terms_of(_BASE, self.shape)])

    def predict(self, geometry: Geometry, size: float) -> Prediction:
        return _BASE.model.predict(geometry, size)

    def gradient(self, geometry: Geometry, size: float) -> Reals:
        neutral = neutral_values(terms := terms_of(_BASE, self.shape))
        coupling = CorrectedCouplings([Tangent.at(_BASE.model, geometry, size, neutral)])
        return gradient(coupling, neutral, terms).ravel()

    def part_variance(self, kind: Kind) -> float:
        return (Family.QE if kind is Kind.IO else Family.K).expected_scatter ** 2
