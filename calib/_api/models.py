"""Asking a model about an iris, and fitting one."""

from collections.abc import Sequence
from pathlib import Path
from typing import cast

from calib._api.answers import Answer, answer, public, refuse
from calib.errors import CalibError
from calib.home import Place, open_existing, open_store
from calib.iris.kind import Kind
from calib.workflows.models import choosing
from calib.workflows.options import values
from calib.workflows.options.iris import PredictOptions, SolveOptions, answered
from calib.workflows.options.planning import STOCK, PlanOptions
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
        return answer(change_promotion(store, model, process)[1])


@public
def suggest(
    model: Place | None = None,
    *,
    spec: Place | None = None,
    asked: PlanOptions,
    kind: Sequence[str] = (),
    thickness: Sequence[str | float] = (),
    out: Place | None = None,
    db: Place | None = None,
) -> Answer:
    """The test irises that would teach most, for the filter of `spec` or else for a model.

    `kind` and `thickness` are lists that narrow the choice. `out` is a folder for the drawings.
    """
    from calib.workflows.designing.planning import plan_fixtures

    kinds = [*map(values.choice(Kind, "").read, _listed(kind))]
    walls, doubts = [*map(STOCK.value_of, _listed(thickness))], list[str]()
    plan = plan_fixtures(model, spec, asked, cast(list[Kind], kinds), walls, db, doubts.extend)
    return answer(plan.deliver(asked, out, db), *doubts)


@public
def campaign(name: str | None = None, *, process: str = "", db: Place | None = None) -> Answer:
    """Which of the planned fixtures are cut, gauged and measured."""
    from calib.workflows.models.campaigns import campaigns_of

    with open_existing(db, refuse) as store:
        found = campaigns_of(store, name, process)
    return answer({"campaigns": [each.as_json() for each in found]})


@public
def drift(
    model: Place | None = None,
    *,
    process: str = "",
    plot: Place | None = None,
    db: Place | None = None,
) -> Answer:
    """Whether new parts still have the k, Qe and length that their model learnt."""
    from calib.workflows.models.drift import watch

    return answer(watch(model, process, plot, db).as_json())


@public
def export_model(model: Place, out: Place, *, db: Place | None = None) -> None:
    """Write a stored or served model to a .json file, which then works as `model` anywhere."""
    choosing.write_model_file(choosing.load_calibrated(model, db), Path(out))


def _listed(given: object) -> Sequence[object]:
    return given if isinstance(given, list | tuple) else [given]
