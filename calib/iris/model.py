"""What every iris model offers, whether a formula, a field solution or a calibration."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Protocol, runtime_checkable

from calib.iris.geometry import Geometry

if TYPE_CHECKING:
    from instruments.sweep import Reals

Sized = tuple[Geometry, float]  # an iris with its size

COVERAGE = 2.0  # standard uncertainties to each side of an interval: about 95 %


@dataclass(frozen=True)
class Prediction:
    """The k or Qe of one iris, and the cavity length that then resonates at f0.

    `u_value` is the standard uncertainty for the next part made. Only a calibrated model has one,
    and only one that has learnt from gauged cavities has `u_length` and a `cavity_offset`.
    """

    geometry: Geometry
    size: float
    value: float
    length: float
    model: str
    u_value: float | None = None
    warnings: tuple[str, ...] = ()
    u_length: float | None = None
    # The workshop's cavities act this much longer than stated, whatever their irises.
    cavity_offset: float = 0.0

    @property
    def loading(self) -> float:
        """How much this iris shortens each cavity that it opens into.

        A filter's cavity is its closed length, less each of its irises' loading, less one offset.
        """
        return self.geometry.closed_length - self.length - self.cavity_offset

    @property
    def interval(self) -> tuple[float, float] | None:
        """Where the next part should measure. Errors are relative, so it is even in logarithms."""
        if self.u_value is None:
            return None
        spread = math.exp(COVERAGE * self.u_value / self.value)
        return self.value / spread, self.value * spread


class Model(Protocol):
    @property
    def name(self) -> str:
        """What `--model` takes to get this model: `formula`, `fullwave` or `NAME@VERSION`."""

    def size_limits(self, geometry: Geometry) -> tuple[float, float]:
        """The smallest and largest aperture that `predict` accepts."""

    def predict(self, geometry: Geometry, size: float, /) -> Prediction: ...


@runtime_checkable
class KnowsItsError(Protocol):
    def covariance(
        self, irises: Sequence[Sized], cavities: Sequence[Sequence[int]] = ()
    ) -> "Reals":
        """Of the errors of parts made together: ln k or ln Qe of each iris, then each cavity.

        A cavity is given as the indices of the irises in its walls. Its error is how much longer
        it acts than predicted, in metres, and is zero if the model has not learnt lengths.
        """
