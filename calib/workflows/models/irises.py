"""What `predict` and `solve` answer, the same on the command line, in Python and over HTTP."""

import math
from collections.abc import Iterable
from dataclasses import asdict, dataclass, replace
from typing import Any

from calib.errors import CalibError
from calib.iris import solver
from calib.iris.conditions import LAB_AIR
from calib.iris.formula import PUBLISHED, Formula, factors
from calib.iris.geometry import Geometry
from calib.iris.model import COVERAGE, Model, Prediction
from calib.iris.solver import SizedAperture
from calib.units import MICRON, MM

DEFAULT_ACCURACY = 0.01
_STEP = 10 * MICRON


@dataclass(frozen=True)
class RatedAperture:
    """An aperture and its coupling, with the document that tells all of it."""

    solution: SizedAperture
    document: dict[str, Any]

    @property
    def prediction(self) -> Prediction:
        return self.solution.prediction

    def noting(self, warnings: Iterable[str]) -> "RatedAperture":
        noted = {"warnings": [*warnings, *self.document["warnings"]]}
        return replace(self, document=self.document | noted)

    def as_json(self) -> dict[str, Any]:
        return self.document


def predict_iris(model: Model, geometry: Geometry, size: float) -> RatedAperture:
    found = model.predict(geometry, size)
    return _rated(model, geometry, SizedAperture(found, solver.sensitivity(model, found)))


def solve_iris(
    model: Model, geometry: Geometry, target: float, accuracy: float = DEFAULT_ACCURACY
) -> RatedAperture:
    check_accuracy(accuracy)
    return _rated(model, geometry, solver.solve(model, geometry, target), accuracy)


def check_accuracy(accuracy: float) -> None:
    if not 0 < accuracy <= 0.5:
        raise CalibError(f"An accuracy of {100 * accuracy:g} % is not usable. Give up to 50 %.")


def _rated(
    model: Model, asked: Geometry, solution: SizedAperture, accuracy: float | None = None
) -> RatedAperture:
    """`accuracy` is given where the size was solved for."""
    found, size = solution.prediction, solution.size
    geometry, screw = found.geometry, found.geometry.screw
    quantity, name = geometry.kind.quantity, geometry.shape.size_name
    step = -1e-4 * geometry.thickness
    thinner = model.predict(replace(geometry, thickness=geometry.thickness + step), size)
    per_thickness = math.log(thinner.value / found.value) / step
    constants = getattr(model, "coefficients", lambda _: PUBLISHED)(geometry.kind)
    table_i = factors(geometry, size, constants)
    warnings = [*found.warnings, *geometry.conditions.warnings]
    if isinstance(model, Formula) and asked.conditions.factor not in (1, LAB_AIR.factor):
        warnings.append(
            "The paper's formula knows no air, temperature or loss, so the conditions that you "
            "gave are not used. The model fullwave uses them."
        )
    document: dict[str, Any] = {
        quantity: found.value,
        f"u_{quantity}": found.u_value,
        f"{quantity}_interval": found.interval and list(found.interval),
        "shape": geometry.shape.value,
        f"{name}_mm": size / MM,
    }
    if accuracy is not None:
        u = solution.u_size
        document |= {
            f"u_{name}_mm": u and u / MM,
            f"{name}_interval_mm": u and [(size + side * COVERAGE * u) / MM for side in (-1, 1)],
            "accuracy_percent": 100 * accuracy,
            f"{name}_tolerance_mm": solution.tolerance(accuracy) / MM,
            "thickness_tolerance_mm": abs(accuracy / per_thickness) / MM,
        }
    document |= {
        "corner_radius_mm": geometry.corner_radius / MM,
        "screw": screw and {"diameter_mm": screw.diameter / MM, "depth_mm": screw.depth / MM},
        "length_mm": found.length / MM,
        "u_length_mm": found.u_length and found.u_length / MM,
        **(asdict(table_i) if table_i else dict.fromkeys(("c0", "c1", "c2"))),
        f"percent_per_10um_{name}": 100 * _STEP * solution.sensitivity,
        "percent_per_10um_thickness": 100 * _STEP * per_thickness,
        "conditions": geometry.conditions.as_json(),
        "model": found.model,
        "warnings": warnings,
    }
    return RatedAperture(solution, document)
