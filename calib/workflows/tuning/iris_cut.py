"""The new size of an iris whose screw cannot reach the target, and whether to trust the old one."""

import math
from typing import Any

import numpy as np

from calib.errors import CalibError
from calib.extract.resonators import Estimate
from calib.iris.cavity import length_per_frequency
from calib.iris.kind import Kind
from calib.iris.model import COVERAGE, KnowsItsError, Model
from calib.iris.solver import sensitivity, solve
from calib.units import MM
from calib.workflows.measuring.comparison import measured_geometry
from calib.workflows.records.fixtures import geometry_of
from db.records import Result

# Of k by a model that was not fitted to this workshop; twice this in Qe. It is the field solution's
# rms miss of the seven sound pairs in the paper's Table II.
_UNCALIBRATED = 0.02

Document = dict[str, Any]


def plan_cut(
    model: Model, last: Result, measured: Estimate, target: float, flush: Result | None
) -> Document:
    """The size that meets the target with the screw where it is, if the stored size is right.

    The model gives only the ratio of two sizes, so most of its error cancels. A slip in the stored
    size does not, so `flush`, a result with no screw in, is checked for one. That doubt is then the
    first of the warnings.
    """
    geometry, size = geometry_of(last.fixture), last.fixture.size
    if last.turns:
        geometry = geometry.with_turns(last.fixture.screw, last.turns, size) or geometry
    miss, doubts = _miss(model, flush) if flush else (None, [])
    try:
        present = model.predict(geometry, size)
        solution = solve(model, geometry, target * present.value / measured.value)
    except CalibError as error:
        failure = f"The screw cannot reach the target, nor can a new {geometry.shape.noun}."
        raise CalibError(" ".join([failure, str(error), *doubts])) from error
    u_size = None
    if isinstance(model, KnowsItsError):
        covariance = model.covariance([(geometry, size), (geometry, solution.size)])
        variance = np.array([-1, 1]) @ covariance @ np.array([-1, 1])
        u_size = solution.tolerance(math.sqrt(variance + (measured.u / measured.value) ** 2))
    if flush is None:
        doubts.append(
            f"'{last.fixture.name}' has no result with its screw flush, so its size could not be "
            f"checked. Gauge the {geometry.shape.noun} again before you cut, or measure it with "
            "--turns 0."
        )
    shortening = present.length - solution.prediction.length
    key = "remake_at_mm" if solution.size < size else "rebore_to_mm"
    return {
        key: solution.size / MM,
        f"u_{key}": u_size and u_size / MM,
        "cut_pull_hz": geometry.f0 * shortening / length_per_frequency(geometry) or None,
        "model": model.name,
        "gauge_first": miss,
        "warnings": [*doubts, *solution.prediction.warnings],
    }


def _miss(model: Model, result: Result) -> tuple[Document | None, list[str]]:
    """How far a result misses its prediction, and a request to gauge, if that is too far."""
    fixture, geometry = result.fixture, measured_geometry(result)
    prediction = model.predict(geometry, fixture.size)
    of_model = _UNCALIBRATED * (2 if geometry.kind is Kind.IO else 1)
    if prediction.u_value is not None:
        # A fit to parts that include this one books its slip as scatter, which must not hide it.
        of_model = min(of_model, prediction.u_value / prediction.value)
    of_gauge = (fixture.u_size or 0.0) * sensitivity(model, prediction)
    limit = COVERAGE * math.hypot(of_model, of_gauge, (result.u_value or 0.0) / result.value)
    if abs(math.log(result.value / prediction.value)) <= limit:
        return None, []
    miss, size_name = 100 * (result.value / prediction.value - 1), geometry.shape.size_name
    try:
        size = solve(model, geometry, result.value).size / MM
        cause = f"A {size_name} of {size:.3f} mm would explain it."
    except CalibError:
        size = None
        cause = f"No {size_name} would explain it, so check that this is the right part."
    return {"miss_percent": miss, "limit_percent": 100 * limit, f"{size_name}_mm": size}, [
        f"Gauge the {geometry.shape.noun} and the wall again before you cut. "
        f"{geometry.kind.symbol} is {abs(miss):.1f} % {'above' if miss > 0 else 'below'} what "
        f"{prediction.model} predicts for {fixture.size / MM:g} mm, and more than "
        f"{100 * limit:.1f} % is suspect. {cause} If the gauge differs from what was entered, the "
        "new size is wrong: correct the fixture with 'calib fixture edit', and ask again."
    ]
