"""The size that gives a wanted k or Qe, by any model."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from calib.errors import CalibError
from calib.iris.formula import small_hole_diameter
from calib.iris.geometry import Geometry
from calib.iris.model import Model, Prediction
from calib.units import MM

_MAX_STEPS = 100
_NUDGE = 1e-4  # of the size
_LOG_TOLERANCE = 1e-9  # of k or Qe; a few picometres of size


@dataclass(frozen=True)
class SizedAperture:
    """The prediction for the aperture that meets the target, and how fast it moves with size."""

    prediction: Prediction
    sensitivity: float  # relative change of k or Qe per metre of size

    @property
    def size(self) -> float:
        return self.prediction.size

    @property
    def u_size(self) -> float | None:
        """The standard uncertainty of the size that would hit the target on the next part."""
        u, value = self.prediction.u_value, self.prediction.value
        return u and self.tolerance(u / value)

    def tolerance(self, relative_error: float) -> float:
        """The change of size that moves k or Qe by this fraction."""
        return abs(relative_error / self.sensitivity)


def solve(model: Model, geometry: Geometry, target: float) -> SizedAperture:
    """Start from M = d³/6 and go on by the secant method, as the paper's section III does.

    Both axes are logarithmic, where the curve is nearly a straight line for any shape, so the
    small hole's diameter is start enough for a window's width too.
    """
    smallest, largest = model.size_limits(geometry)
    at_smallest, at_largest = (model.predict(geometry, d).value for d in (smallest, largest))
    least, most = sorted((at_smallest, at_largest))
    shape = geometry.shape
    if not least * (1 - _LOG_TOLERANCE) <= target <= most * (1 + _LOG_TOLERANCE):
        symbol = geometry.kind.symbol
        too_strong = target > 0 and (target > most) == (at_largest > at_smallest)
        remedy = "A thinner wall couples more. " if too_strong else ""
        raise CalibError(
            f"No {shape.noun} gives {symbol} = {target:g} here. By {model.name}, "
            f"{shape.size_name}s from "
            f"{smallest / MM:.4g} to {largest / MM:.4g} mm reach {symbol} from {least:.4g} to "
            f"{most:.4g}. {remedy}Choose a target in that range."
        )

    def size_at(log_size: float) -> float:
        return min(max(math.exp(log_size), smallest), largest)

    root = _guarded_secant(
        lambda x: math.log(model.predict(geometry, size_at(x)).value / target),
        start=math.log(small_hole_diameter(geometry, target)),
        low=(math.log(smallest), math.log(at_smallest / target)),
        high=(math.log(largest), math.log(at_largest / target)),
    )
    prediction = model.predict(geometry, size_at(root))
    return SizedAperture(prediction, sensitivity(model, prediction))


def sensitivity(model: Model, prediction: Prediction) -> float:
    """The relative change of k or Qe per metre of size."""
    beside = nudged(model, prediction)
    return math.log(beside.value / prediction.value) / (beside.size - prediction.size)


def nudged(model: Model, prediction: Prediction) -> Prediction:
    """For a slope: a hair larger, or smaller if the model takes no more."""
    geometry, size = prediction.geometry, prediction.size
    has_room = size * (1 + _NUDGE) <= model.size_limits(geometry)[1]
    return model.predict(geometry, size * (1 + (_NUDGE if has_room else -_NUDGE)))


def _guarded_secant(
    miss: Callable[[float], float],
    start: float,
    low: tuple[float, float],
    high: tuple[float, float],
) -> float:
    """The root between two (x, miss) points. A step that would leave the bracket bisects it."""
    for end, end_miss in (low, high):
        if abs(end_miss) <= _LOG_TOLERANCE:
            return end
    x, previous = start, high
    for _ in range(_MAX_STEPS):
        if not low[0] < x < high[0]:
            x = (low[0] + high[0]) / 2
        y = miss(x)
        if abs(y) <= _LOG_TOLERANCE or high[0] - low[0] <= _LOG_TOLERANCE:
            return x
        if (y > 0) == (high[1] > 0):
            high = (x, y)
        else:
            low = (x, y)
        step = y * (x - previous[0]) / (y - previous[1]) if y != previous[1] else math.inf
        x, previous = x - step, (x, y)
    raise CalibError("The size did not converge. Try another --model, and report this case.")
