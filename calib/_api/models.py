"""Asking a model about an iris, and fitting one."""

from pathlib import Path

from calib._api.answers import Answer, answer, public, refuse
from calib.errors import CalibError
from calib.home import Place, open_existing, open_store
from calib.workflows.models import choosing
from calib.workflows.options.iris import PredictOptions, SolveOptions, answered
from calib.workflows.options.results import FitOptions


@public
def predict(
    question: PredictOptions, model: Place | None = None, db: Place | None = None
) -> Answer:
    """The k or Qe of a hole or a window."""
    return answer(answered(question, model, db).as_json())


@public
def solve(question: SolveOptions, model: Place | None = None, db: Place | None = None) -> Answer:
    """The diameter, or the window's width, that gives a k or Qe."""
    return answer(answered(question, model, db).as_json())


@public
def calibrate(name: str, chosen: FitOptions, db: Place | None = None) -> Answer:
    """`calib fit`: fit corrections to the stored results, and store them as a model."""
    from calib.fit.summary import summary_json
    from calib.workflows.models.fitting import fit_model

    with open_existing(db, refuse) as store:
        model = fit_model(store, name, chosen.base, chosen.selection, chosen.shape)
    return answer(summary_json(model.calibration))


@public
def promote(
    model: str | None = None,
    *,
    process: str | None = None,
    undo: bool = False,
    db: Place | None = None,
) -> Answer:
    """Make a stored model the default for a process, which is that of its parts unless given."""
    from calib.workflows.models.promoting import change_promotion

    if undo == (model is not None):
        raise CalibError("Give a model's name, or else undo=True.")
    with open_store(db, create=False) as store:
        return answer(change_promotion(store, model, process).as_json())


@public
def export_model(model: Place, out: Place, *, db: Place | None = None) -> None:
    """Write a stored or served model to a .json file, which then works as `model` anywhere."""
    choosing.write_model_file(choosing.load_calibrated(model, db), Path(out))
