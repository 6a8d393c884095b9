"""Fitted models: how good each is, and whether it still holds."""

from fastapi import APIRouter, Response

from calib.report.calibration import agreement_figure, length_figure, page_context
from calib.report.drift import drift_figure
from calib.web.pages.frame import page, picture
from calib.web.service import Served
from calib.workflows.models import drift
from db.errors import NotFoundError

router = APIRouter()

_MOST_PARTS = 100


@router.get("/models")
def model_list(service: Served) -> Response:
    return page("models.html", models=service.models(), promoted=service.promoted())


@router.get("/models/{label}")
def one_model(label: str, service: Served) -> Response:
    calibration = service.model(label).model.calibration
    parts = sorted(calibration.validation.parts, key=lambda part: -abs(part.error_left_out))
    gauged = calibration.lengths.parts if calibration.lengths else ()
    cavities = sorted(gauged, key=lambda cavity: -abs(cavity.error_left_out))
    return page(
        "model.html",
        versions=service.models(calibration.name),
        promoted=service.promoted(),
        worst_parts=parts[:_MOST_PARTS],
        worst_cavities=cavities[:_MOST_PARTS],
        drift=drift,
        **page_context(calibration),
    )


@router.get("/models/{label}/agreement.svg")
def agreement(label: str, service: Served) -> Response:
    with service.computing():
        return picture(agreement_figure(service.model(label).model.calibration))


@router.get("/models/{label}/lengths.svg")
def lengths(label: str, service: Served) -> Response:
    calibration = service.model(label).model.calibration
    if calibration.lengths is None:
        raise NotFoundError(f"{label} was fitted to no gauged cavity.")
    with service.computing():
        return picture(length_figure(calibration, calibration.lengths))


@router.get("/models/{label}/drift.svg")
def drift_over_time(label: str, service: Served) -> Response:
    model = service.model(label).model
    with service.computing():
        return picture(drift_figure(model, drift.drift_of(service.store, model)))
