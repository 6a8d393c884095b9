"""What `predict` and `solve` answer, the same on the command line, in Python and over HTTP."""

import math
from collections.abc import Iterable
from dataclasses import asdict, dataclass, replace

from calib.errors import CalibError
from calib.iris import solver
from calib.iris.cavity import with_walls
from calib.iris.conditions import LAB_AIR, Medium, stated_conditions
from calib.iris.formula import PUBLISHED, Factors, Formula, factors
from calib.iris.geometry import Geometry
from calib.iris.metals import metal_of
from calib.iris.model import COVERAGE, Model, Prediction
from calib.iris.solver import SizedAperture
from calib.units import MICRON, MM

DEFAULT_ACCURACY = 0.01
_STEP = 10 * MICRON


@dataclass(frozen=True)
class RatedAperture:
    """An aperture and its coupling. `accuracy` is given where the size was solved for."""

    solution: SizedAperture
    factors: Factors | None  # none where Table I says nothing
    thickness_sensitivity: float  # relative change of k or Qe per metre of wall
    warnings: tuple[str, ...]
    accuracy: float | None = None

    @property
    def prediction(self) -> Prediction:
        return self.solution.prediction

    @property
    def per_step(self) -> tuple[float, float]:
        """The relative change of k or Qe for 10 µm more of size, and of thickness."""
        return self.solution.sensitivity * _STEP, self.thickness_sensitivity * _STEP

    @property
    def size_interval(self) -> tuple[float, float] | None:
        size, u = self.solution.size, self.solution.u_size
        return None if u is None else (size - COVERAGE * u, size + COVERAGE * u)

    def noting(self, warnings: Iterable[str]) -> "RatedAperture":
        return replace(self, warnings=(*warnings, *self.warnings))

    def tolerances(self, accuracy: float) -> tuple[float, float]:
        """The error of size, or else of thickness, that uses up all of `accuracy`."""
        return self.solution.tolerance(accuracy), abs(accuracy / self.thickness_sensitivity)

    def as_json(self) -> dict[str, object]:
        prediction = self.prediction
        geometry = prediction.geometry
        quantity, size = geometry.kind.quantity, geometry.shape.size_name
        return {
            quantity: prediction.value,
            f"u_{quantity}": prediction.u_value,
            f"{quantity}_interval": prediction.interval and list(prediction.interval),
            "shape": geometry.shape.value,
            f"{size}_mm": prediction.size / MM,
            **self._machining(size),
            "corner_radius_mm": geometry.corner_radius / MM,
            "screw": geometry.screw
            and {
                "diameter_mm": geometry.screw.diameter / MM,
                "depth_mm": geometry.screw.depth / MM,
            },
            "length_mm": prediction.length / MM,
            "u_length_mm": prediction.u_length and prediction.u_length / MM,
            **(asdict(self.factors) if self.factors else dict.fromkeys(("c0", "c1", "c2"))),
            f"percent_per_10um_{size}": 100 * self.per_step[0],
            "percent_per_10um_thickness": 100 * self.per_step[1],
            "conditions": geometry.conditions.as_json(),
            "model": prediction.model,
            "warnings": list(self.warnings),
        }

    def _machining(self, size: str) -> dict[str, object]:
        if self.accuracy is None:
            return {}
        u, interval = self.solution.u_size, self.size_interval
        of_size, of_thickness = self.tolerances(self.accuracy)
        return {
            f"u_{size}_mm": u and u / MM,
            f"{size}_interval_mm": interval and [end / MM for end in interval],
            "accuracy_percent": 100 * self.accuracy,
            f"{size}_tolerance_mm": of_size / MM,
            "thickness_tolerance_mm": of_thickness / MM,
        }


def in_conditions(
    geometry: Geometry,
    medium: Medium | None = None,
    celsius: float | None = None,
    humidity: float | None = None,
    pressure_hpa: float | None = None,
    *,
    material: str | None = None,
    qu: float | None = None,
) -> Geometry:
    """As `stated_conditions`. Without a `qu`, a named material gives its machined walls'."""
    conditions = stated_conditions(
        medium, celsius, humidity, pressure_hpa, material=material, qu=qu
    )
    conductivity = metal_of(material).as_wall(geometry.f0) if material else None
    return with_walls(replace(geometry, conditions=conditions), conductivity)


def predict_iris(model: Model, geometry: Geometry, size: float) -> RatedAperture:
    prediction = model.predict(geometry, size)
    return _describe(
        model, geometry, SizedAperture(prediction, solver.sensitivity(model, prediction))
    )


def solve_iris(
    model: Model, geometry: Geometry, target: float, accuracy: float = DEFAULT_ACCURACY
) -> RatedAperture:
    check_accuracy(accuracy)
    solution = solver.solve(model, geometry, target)
    return replace(_describe(model, geometry, solution), accuracy=accuracy)


def check_accuracy(accuracy: float) -> None:
    if not 0 < accuracy <= 0.5:
        raise CalibError(f"An accuracy of {100 * accuracy:g} % is not usable. Give up to 50 %.")


def _describe(model: Model, asked: Geometry, solution: SizedAperture) -> RatedAperture:
    prediction = solution.prediction
    geometry, size = prediction.geometry, solution.size
    step = -1e-4 * geometry.thickness
    thinner = model.predict(replace(geometry, thickness=geometry.thickness + step), size)
    per_thickness = math.log(thinner.value / prediction.value) / step
    constants = getattr(model, "coefficients", lambda _: PUBLISHED)(geometry.kind)
    warnings = (*prediction.warnings, *geometry.conditions.warnings)
    if isinstance(model, Formula) and asked.conditions.factor not in (1, LAB_AIR.factor):
        warnings += (
            "The paper's formula knows no air, temperature or loss, so the conditions that you "
            "gave are not used. The model fullwave uses them.",
        )
    return RatedAperture(solution, factors(geometry, size, constants), per_thickness, warnings)
