"""`calib predict` and `calib solve`."""

from calib.cli.options import Db, Document, ModelChoice
from calib.cli.views.iris import show_iris
from calib.workflows.options.iris import PredictOptions, SolveOptions, answered


def predict(question: PredictOptions, model: ModelChoice = None, db: Db = None) -> Document:
    """The k or Qe of a hole or a window."""
    return show_iris(answered(question, model, db))


def solve(question: SolveOptions, model: ModelChoice = None, db: Db = None) -> Document:
    """The diameter, or the window's width, that gives a k or Qe."""
    return show_iris(answered(question, model, db))
