"""What `predict` and `solve` answer, the same on the command line, in Python and over HTTP."""

import math
from dataclasses import asdict, dataclass, replace

from calib.errors import CalibError
from calib.iris import solver
from calib.iris.formula import PUBLISHED, Factors, factors
from calib.iris.geometry import Geometry
from calib.iris.kind import Kind
from calib.iris.model import COVERAGE, Model, Prediction
from calib.iris.solver import Solution
from calib.units import MICRON, MM

DEFAULT_ACCURACY = 0.01
_STEP = 10 * MICRON


@dataclass(frozen=True)
class Iris:
    """A hole and its coupling. `accuracy` is given where the diameter was solved for."""

    solution: Solution
    factors: Factors | None  # none where the hole propagates
    thickness_sensitivity: float  # relative change of k or Qe per metre of wall
    accuracy: float | None = None

    @property
    def prediction(self) -> Prediction:
        return self.solution.prediction

    @property
    def per_step(self) -> tuple[float, float]:
        """The relative change of k or Qe for 10 µm more of diameter, and of thickness."""
        return self.solution.sensitivity * _STEP, self.thickness_sensitivity * _STEP

    @property
    def diameter_interval(self) -> tuple[float, float] | None:
        diameter, u = self.solution.size, self.solution.u_size
        return None if u is None else (diameter - COVERAGE * u, diameter + COVERAGE * u)

    def tolerances(self, accuracy: float) -> tuple[float, float]:
        """The error of diameter, or else of thickness, that uses up all of `accuracy`."""
        return self.solution.tolerance(accuracy), abs(accuracy / self.thickness_sensitivity)

    def as_json(self) -> dict[str, object]:
        prediction = self.prediction
        quantity = prediction.geometry.kind.quantity
        return {
            quantity: prediction.value,
            f"u_{quantity}": prediction.u_value,
            f"{quantity}_interval": prediction.interval and list(prediction.interval),
            "diameter_mm": prediction.size / MM,
            **self._machining(),
            "length_mm": prediction.length / MM,
            **(asdict(self.factors) if self.factors else dict.fromkeys(("c0", "c1", "c2"))),
            "percent_per_10um_diameter": 100 * self.per_step[0],
            "percent_per_10um_thickness": 100 * self.per_step[1],
            "model": prediction.model,
            "warnings": list(prediction.warnings),
        }

    def _machining(self) -> dict[str, object]:
        if self.accuracy is None:
            return {}
        u, interval = self.solution.u_size, self.diameter_interval
        of_diameter, of_thickness = self.tolerances(self.accuracy)
        return {
            "u_diameter_mm": u and u / MM,
            "diameter_interval_mm": interval and [end / MM for end in interval],
            "accuracy_percent": 100 * self.accuracy,
            "diameter_tolerance_mm": of_diameter / MM,
            "thickness_tolerance_mm": of_thickness / MM,
        }


def predict_iris(model: Model, geometry: Geometry, diameter: float) -> Iris:
    prediction = model.predict(geometry, diameter)
    return _describe(model, Solution(prediction, solver.sensitivity(model, prediction)))


def solve_iris(
    model: Model, geometry: Geometry, target: float, accuracy: float = DEFAULT_ACCURACY
) -> Iris:
    check_accuracy(accuracy)
    return replace(_describe(model, solver.solve(model, geometry, target)), accuracy=accuracy)


def check_accuracy(accuracy: float) -> None:
    if not 0 < accuracy <= 0.5:
        raise CalibError(f"An accuracy of {100 * accuracy:g} % is not usable. Give up to 50 %.")


def target_of(kind: Kind, k: float | None, qe: float | None, prefix: str = "") -> float:
    """The one of k and Qe that suits this kind of iris."""
    wanted, other = (qe, k) if kind is Kind.IO else (k, qe)
    if wanted is None or other is not None:
        raise CalibError(
            f"An iris of kind '{kind}' is specified by its {kind.symbol}. "
            f"Give {prefix}{kind.quantity} alone."
        )
    return wanted


def _describe(model: Model, solution: Solution) -> Iris:
    geometry, diameter = solution.prediction.geometry, solution.size
    step = -1e-4 * geometry.thickness
    thinner = model.predict(replace(geometry, thickness=geometry.thickness + step), diameter)
    per_thickness = math.log(thinner.value / solution.prediction.value) / step
    constants = getattr(model, "coefficients", lambda _: PUBLISHED)(geometry.kind)
    propagates = constants.cutoff_factor * diameter >= geometry.wavelength
    return Iris(
        solution, None if propagates else factors(geometry, diameter, constants), per_thickness
    )
