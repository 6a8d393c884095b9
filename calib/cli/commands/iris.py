"""`calib predict` and `calib solve`."""

from typing import Annotated

from calib.cli import options
from calib.cli.options import condition_options
from calib.cli.views.iris import show_iris
from calib.iris.geometry import Geometry
from calib.iris.shape import Shape
from calib.workflows.models.choosing import choice_warnings, choose_model
from calib.workflows.models.irises import DEFAULT_ACCURACY, in_conditions, predict_iris, solve_iris

Accuracy = Annotated[
    float,
    options.percent_option(
        help="Give the machining tolerance for this accuracy in k or Qe. Default: 1%."
    ),
]


def predict(
    kind: options.IrisKind,
    guide: options.GuideChoice,
    f0: options.F0,
    thickness: options.Thickness,
    diameter: options.AnyDiameter = None,
    width: options.Width = None,
    shape: options.IrisShape = None,
    corner_radius: options.CornerRadius = None,
    mode_index: options.ModeIndex = 1,
    medium: condition_options.MediumChoice = None,
    temperature: condition_options.Temperature = None,
    humidity: condition_options.Humidity = None,
    pressure: condition_options.Pressure = None,
    material: condition_options.Material = None,
    qu: condition_options.UnloadedQ = None,
    model: options.ModelChoice = None,
    db: options.Db = None,
    as_json: options.Json = False,
) -> None:
    """The k or Qe of a hole or a window."""
    shape, size = options.aperture_for(shape, diameter, width)
    ideal = Geometry(kind, guide, f0, thickness, mode_index, shape, corner_radius or 0.0)
    geometry = in_conditions(
        ideal, medium, temperature, humidity, pressure, material=material, qu=qu
    )
    iris = predict_iris(choose_model(model, db, geometry), geometry, size)
    show_iris(iris.noting(choice_warnings(model, db)), as_json)


def solve(
    kind: options.IrisKind,
    guide: options.GuideChoice,
    f0: options.F0,
    thickness: options.Thickness,
    k: options.TargetK = None,
    qe: options.TargetQe = None,
    shape: options.IrisShape = None,
    corner_radius: options.CornerRadius = None,
    mode_index: options.ModeIndex = 1,
    accuracy: Accuracy = DEFAULT_ACCURACY,
    medium: condition_options.MediumChoice = None,
    temperature: condition_options.Temperature = None,
    humidity: condition_options.Humidity = None,
    pressure: condition_options.Pressure = None,
    material: condition_options.Material = None,
    qu: condition_options.UnloadedQ = None,
    model: options.ModelChoice = None,
    db: options.Db = None,
    as_json: options.Json = False,
) -> None:
    """The diameter, or the window's width, that gives a k or Qe."""
    shape = shape or Shape.ROUND
    target = options.target_for(kind, k, qe)
    ideal = Geometry(kind, guide, f0, thickness, mode_index, shape, corner_radius or 0.0)
    geometry = in_conditions(
        ideal, medium, temperature, humidity, pressure, material=material, qu=qu
    )
    iris = solve_iris(choose_model(model, db, geometry), geometry, target, accuracy)
    show_iris(iris.noting(choice_warnings(model, db)), as_json)
