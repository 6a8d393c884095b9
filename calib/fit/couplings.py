"""What the terms do to one iris's k or Qe."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Self

from calib.errors import CalibError
from calib.fit.tangent import Tangent
from calib.fit.terms import Values, effect
from calib.iris.formula import PUBLISHED, Coefficients, factors
from calib.iris.geometry import Geometry
from calib.iris.kind import Kind
from calib.iris.model import Model
from calib.units import MM

# A trend changes nothing at these usual ratios of size and thickness to a, and of f to cutoff.
_USUAL_SIZE = {"k": 0.25, "qe": 0.35}
_USUAL_THICKNESS = 0.05
_USUAL_FREQUENCY = 1.6


@dataclass(frozen=True)
class CorrectedCoupling:
    tangent: Tangent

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
        return cls(Tangent.at(base, geometry, size, values))

    def log_value(self, values: Values) -> float:
        """ln k or ln Qe with every correction."""
        tangent = self.tangent
        geometry = tangent.geometry
        on_polarizability = values["scale"] * values.get(f"{geometry.kind}_scale", 1.0)
        if constants := coefficients(values, geometry.kind):
            on_polarizability *= (
                factors(geometry, tangent.size, constants).product / self._published
            )
        return (
            tangent.response(values).log_value
            + math.log(on_polarizability) * (-2 if geometry.kind is Kind.IO else 1)
            + effect(values, **self._trends)
        )

    @cached_property
    def _published(self) -> float:
        return factors(self.tangent.geometry, self.tangent.size).product

    @cached_property
    def _trends(self) -> dict[str, float]:
        geometry, guide = self.tangent.geometry, self.tangent.geometry.guide
        ratios = {
            "size": self.tangent.size / guide.a / _USUAL_SIZE[geometry.kind.quantity],
            "thickness": geometry.thickness / guide.a / _USUAL_THICKNESS,
            "frequency": geometry.f0 / guide.cutoff / _USUAL_FREQUENCY,
        }
        prefix = "io_" if geometry.kind is Kind.IO else ""
        return {f"{prefix}{axis}_trend": math.log(ratio) for axis, ratio in ratios.items()}


def coefficients(values: Values, kind: Kind) -> Coefficients | None:
    """Table I's constants, in a model that corrects them."""
    if "cutoff_factor" not in values:
        return None
    is_io = kind is Kind.IO
    return Coefficients(
        cutoff_factor=effect(values, cutoff_factor=1, io_cutoff_factor=is_io),
        thickness_slope=effect(values, thickness_slope=1, io_thickness_slope=is_io),
        thickness_intercept=values["thickness_intercept"],
    )


def largest_correctable(values: Values, geometry: Geometry) -> float:
    """Beyond this diameter c0 is too near its pole for its cutoff factor to be moved."""
    if coefficients(values, geometry.kind) is None:
        return math.inf
    return 0.85 * geometry.wavelength / PUBLISHED.cutoff_factor
