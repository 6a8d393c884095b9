"""One iris's size by the formula, the field solution and a calibration, side by side."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass

from fastapi import APIRouter, Request, Response

from calib.errors import CalibError
from calib.fit.calibrated import CalibratedModel
from calib.iris.bases import Base
from calib.iris.geometry import Geometry
from calib.iris.guides import STANDARD_GUIDES
from calib.iris.kind import Kind
from calib.iris.model import Model, Prediction
from calib.web.pages.frame import page
from calib.web.queries import filled
from calib.web.service import Served, Service
from calib.workflows.models.choosing import named_for
from calib.workflows.models.irises import RatedAperture, solve_iris
from calib.workflows.options import read
from calib.workflows.options.iris import SolveOptions
from db.errors import NotFoundError

router = APIRouter()

_EXAMPLE = {
    "kind": "end",
    "guide": "WR-90",
    "f0": "12 GHz",
    "thickness": "1.23 mm",
    "mode_index": "1",
    "shape": "round",
    "corner_radius": "",
    "medium": "air",
    "target": "0.004",
    "model": "",
    "process": "",
}


@dataclass(frozen=True)
class _Answer:
    iris: RatedAperture
    as_made: Prediction | None  # what the calibrated model expects of a part cut to it


@router.get("/calculator")
def calculator(request: Request, service: Served) -> Response:
    form = {name: request.query_params.get(name, example) for name, example in _EXAMPLE.items()}
    answers: dict[str, _Answer | str] = {}
    error = None
    try:
        answers = _answers(service, form)
    except (CalibError, NotFoundError) as refused:
        error = str(refused)
    return page(
        "calculator.html",
        422 if error else 200,
        form=form,
        answers=answers,
        error=error,
        guides=STANDARD_GUIDES,
        models=[model.name for model in service.models()],
        processes=service.defaults().processes,
    )


def _answers(service: Service, form: Mapping[str, str]) -> dict[str, _Answer | str]:
    """By title: the iris, or why that model gives none."""
    fields = dict(form)
    fields["qe" if form["kind"] == Kind.IO else "k"] = fields.pop("target")
    query = read(SolveOptions, filled(fields))
    geometry, target = query.conditions.around(query.wall), query.wanted.value_for(query.wall.kind)
    calibrated = _calibrated(service, form["model"].strip(), query.process, geometry)

    def answer(model: Model | None) -> _Answer | str:
        if model is None:
            return "No fitted model covers this iris. Choose one above, or fit one."
        try:
            iris = solve_iris(model, geometry, target)
        except CalibError as error:
            return str(error)
        if calibrated:
            with suppress(CalibError):
                return _Answer(iris, calibrated.predict(geometry, iris.solution.size))
        return _Answer(iris, None)

    with service.computing():
        return {
            "Formula": answer(Base.FORMULA.model),
            "Full wave": answer(Base.FULLWAVE.model),
            "Calibrated": answer(calibrated),
        }


def _calibrated(
    service: Service, label: str, process: str, geometry: Geometry
) -> CalibratedModel | None:
    """The one chosen, else the process's promoted one that covers the iris, else its newest."""
    if label:
        return named_for(service.model(label), process)
    newest = sorted(service.models(), key=lambda m: m.calibration.provenance.created_at)[::-1]
    own = (m for m in newest if process in ("", m.calibration.process) and m.covers(geometry))
    return service.covering(geometry, process=process) or next(own, None)
