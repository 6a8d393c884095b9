"""`calib predict` and `calib solve`."""

from calib.cli.options import Db, Document, ModelChoice
from calib.cli.views.iris import show_iris
from calib.workflows.options.iris import PredictOptions, SolveOptions, answered


def predict(question: PredictOptions, model: ModelChoice = None, db: Db = None) -> Document:
    """The k or Qe of a hole or a window."""
    show_iris(iris := answered(question, model, db))
    return iris.as_json()


def solve(question: SolveOptions, model: ModelChoice = None, db: Db = None) -> Document:
    """The diameter, or the window's width, that gives a k or Qe."""
    show_iris(iris := answered(question, model, db))
    return iris.as_json()
