"""`calib predict` and `calib solve`."""

from typing import Annotated

from calib.cli import options
from calib.cli.views.iris import show_iris
from calib.iris.geometry import Geometry
from calib.workflows.models.choosing import choose_model
from calib.workflows.models.irises import DEFAULT_ACCURACY, predict_iris, solve_iris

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
    diameter: options.Diameter,
    mode_index: options.ModeIndex = 1,
    model: options.ModelChoice = None,
    db: options.Db = None,
    as_json: options.Json = False,
) -> None:
    """The k or Qe of a hole."""
    geometry = Geometry(kind, guide, f0, thickness, mode_index)
    show_iris(predict_iris(choose_model(model, db, geometry), geometry, diameter), as_json)


def solve(
    kind: options.IrisKind,
    guide: options.GuideChoice,
    f0: options.F0,
    thickness: options.Thickness,
    k: options.TargetK = None,
    qe: options.TargetQe = None,
    mode_index: options.ModeIndex = 1,
    accuracy: Accuracy = DEFAULT_ACCURACY,
    model: options.ModelChoice = None,
    db: options.Db = None,
    as_json: options.Json = False,
) -> None:
    """The diameter that gives a k or Qe."""
    target = options.target_for(kind, k, qe)
    geometry = Geometry(kind, guide, f0, thickness, mode_index)
    show_iris(solve_iris(choose_model(model, db, geometry), geometry, target, accuracy), as_json)
