"""Asking a model about an iris, and fitting one."""

from datetime import date
from pathlib import Path

from calib._api import arguments as given
from calib._api.answers import Answer, answer, one_error, refuse
from calib._api.arguments import Quantity
from calib.home import Place, open_existing
from calib.iris.bases import DEFAULT_BASE, Base
from calib.iris.conditions import Medium
from calib.iris.guides import parse_guide
from calib.iris.kind import Kind
from calib.iris.shape import Shape
from calib.units import parse_air
from calib.workflows.models import choosing, irises


@one_error
def predict(
    *,
    kind: str,
    guide: str,
    f0: Quantity,
    thickness: Quantity,
    diameter: Quantity | None = None,
    width: Quantity | None = None,
    shape: str | None = None,
    corner_radius: Quantity | None = None,
    mode_index: int = 1,
    medium: str | None = None,
    temperature: Quantity | None = None,
    humidity: Quantity | None = None,
    pressure: Quantity | None = None,
    material: str | None = None,
    qu: float | None = None,
    model: Place | None = None,
    db: Place | None = None,
) -> Answer:
    """The k or Qe of a hole or a window."""
    aperture, size = given.aperture(shape, diameter, width)
    ideal = given.geometry(kind, guide, f0, thickness, mode_index, aperture, corner_radius)
    air = given.choice(Medium, medium), *parse_air(temperature, humidity, pressure)
    geometry = irises.in_conditions(ideal, *air, material=material, qu=qu)
    iris = irises.predict_iris(choosing.choose_model(model, db, geometry), geometry, size)
    return answer(iris.noting(choosing.choice_warnings(model, db)).as_json())


@one_error
def solve(
    *,
    kind: str,
    guide: str,
    f0: Quantity,
    thickness: Quantity,
    k: float | None = None,
    qe: float | None = None,
    shape: str = Shape.ROUND.value,
    corner_radius: Quantity | None = None,
    mode_index: int = 1,
    accuracy_percent: float = 1.0,
    medium: str | None = None,
    temperature: Quantity | None = None,
    humidity: Quantity | None = None,
    pressure: Quantity | None = None,
    material: str | None = None,
    qu: float | None = None,
    model: Place | None = None,
    db: Place | None = None,
) -> Answer:
    """The diameter, or the window's width, that gives a k or Qe."""
    aperture = given.choice(Shape, shape)
    ideal = given.geometry(kind, guide, f0, thickness, mode_index, aperture, corner_radius)
    air = given.choice(Medium, medium), *parse_air(temperature, humidity, pressure)
    geometry = irises.in_conditions(ideal, *air, material=material, qu=qu)
    target = irises.target_of(geometry.kind, k, qe)
    chosen = choosing.choose_model(model, db, geometry)
    iris = irises.solve_iris(chosen, geometry, target, accuracy_percent / 100)
    return answer(iris.noting(choosing.choice_warnings(model, db)).as_json())


@one_error
def calibrate(
    name: str,
    *,
    base: str = DEFAULT_BASE.value,
    process: str | None = None,
    guide: str | None = None,
    kind: str | None = None,
    shape: str | None = None,
    since: date | None = None,
    until: date | None = None,
    include_simulated: bool = False,
    db: Place | None = None,
) -> Answer:
    """`calib fit`: fit corrections to the stored results, and store them as a model."""
    from calib.fit.summary import summary_json
    from calib.workflows.models.fitting import fit_model, select

    only = None if guide is None else parse_guide(guide), given.choice(Kind, kind)
    selection = select(process, *only, since, until, include_simulated)
    with open_existing(db, refuse) as store:
        chosen = given.choice(Base, base), selection, given.choice(Shape, shape)
        return answer(summary_json(fit_model(store, name, *chosen).calibration))


@one_error
def export_model(model: Place, out: Place, *, db: Place | None = None) -> None:
    """Write a stored or served model to a .json file, which then works as `model` anywhere."""
    choosing.write_model_file(choosing.load_calibrated(model, db), Path(out))
