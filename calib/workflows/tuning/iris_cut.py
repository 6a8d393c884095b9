"""The new size of an iris whose screw cannot reach the target, and whether to trust the old one."""

import math
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from calib.errors import CalibError
from calib.extract.resonators import Estimate
from calib.iris.cavity import length_per_frequency
from calib.iris.kind import Kind
from calib.iris.model import COVERAGE, KnowsItsError, Model, Prediction
from calib.iris.solver import sensitivity, solve
from calib.units import MM
from calib.workflows.measuring.comparison import measured_geometry
from calib.workflows.records.fixtures import geometry_of
from db.records import Result

# Of k by a model that was not fitted to this workshop; twice this in Qe. It is the field solution's
# rms miss of the seven sound pairs in the paper's Table II.
_UNCALIBRATED = 0.02


@dataclass(frozen=True)
class Miss:
    """A result that is further from its prediction than the model explains."""

    result: Result
    prediction: Prediction
    limit: float  # relative
    size: float | None  # that would explain it, if any would

    @property
    def share(self) -> float:
        return self.result.value / self.prediction.value - 1

    @property
    def request(self) -> str:
        fixture, geometry = self.result.fixture, self.prediction.geometry
        size_name = geometry.shape.size_name
        cause = f"No {size_name} would explain it, so check that this is the right part."
        if self.size:
            cause = f"A {size_name} of {self.size / MM:.3f} mm would explain it."
        return (
            f"Gauge the {geometry.shape.noun} and the wall again before you cut. "
            f"{geometry.kind.symbol} is {100 * abs(self.share):.1f} % "
            f"{'above' if self.share > 0 else 'below'} what {self.prediction.model} predicts for "
            f"{fixture.size / MM:g} mm, and more than {100 * self.limit:.1f} % is suspect. {cause} "
            "If the gauge differs from what was entered, the new size is wrong: correct the "
            "fixture with 'calib fixture edit', and ask again."
        )

    def as_json(self) -> dict[str, object]:
        size_name = self.prediction.geometry.shape.size_name
        return {
            "miss_percent": 100 * self.share,
            "limit_percent": 100 * self.limit,
            f"{size_name}_mm": self.size and self.size / MM,
        }


@dataclass(frozen=True)
class NewAperture:
    """The size that meets the target with the screw where it is, if the stored size is right."""

    size: float
    u_size: float | None
    pull: float | None  # on the resonance, in Hz
    model: str
    miss: Miss | None
    warnings: tuple[str, ...]


def plan_cut(
    model: Model, last: Result, measured: Estimate, target: float, flush: Result | None
) -> NewAperture:
    """The model gives only the ratio of two sizes, so most of its error cancels.

    A slip in the stored size does not, so `flush`, a result with no screw in, is checked for one.
    """
    geometry, size = geometry_of(last.fixture), last.fixture.size
    if last.turns:
        geometry = geometry.with_turns(last.fixture.screw, last.turns, size) or geometry
    miss = _miss(model, flush) if flush else None
    present = model.predict(geometry, size)
    try:
        solution = solve(model, geometry, target * present.value / measured.value)
    except CalibError as error:
        raise CalibError(f"{error} {miss.request}" if miss else str(error)) from error
    u_size = None
    if isinstance(model, KnowsItsError):
        covariance = model.covariance([(geometry, size), (geometry, solution.size)])
        variance = np.array([-1, 1]) @ covariance @ np.array([-1, 1])
        u_size = solution.tolerance(math.sqrt(variance + (measured.u / measured.value) ** 2))
    shortening = present.length - solution.prediction.length
    pull = geometry.f0 * shortening / length_per_frequency(geometry)
    doubts = [miss.request] if miss else []
    if flush is None:
        doubts.append(
            f"'{last.fixture.name}' has no result with its screw flush, so its size could not be "
            f"checked. Gauge the {geometry.shape.noun} again before you cut, or measure it with "
            "--turns 0."
        )
    warnings = (*doubts, *solution.prediction.warnings)
    return NewAperture(solution.size, u_size, pull or None, model.name, miss, warnings)


def _miss(model: Model, result: Result) -> Miss | None:
    fixture, geometry = result.fixture, measured_geometry(result)
    prediction = model.predict(geometry, fixture.size)
    of_model = _UNCALIBRATED * (2 if geometry.kind is Kind.IO else 1)
    if prediction.u_value is not None:
        # A fit to parts that include this one books its slip as scatter, which must not hide it.
        of_model = min(of_model, prediction.u_value / prediction.value)
    of_gauge = (fixture.u_size or 0.0) * sensitivity(model, prediction)
    limit = COVERAGE * math.hypot(of_model, of_gauge, (result.u_value or 0.0) / result.value)
    if abs(math.log(result.value / prediction.value)) <= limit:
        return None
    size = None
    with suppress(CalibError):
        size = solve(model, geometry, result.value).size
    return Miss(result, prediction, limit, size)
