"""Fitted models: how good each is, and whether it still holds."""

from fastapi import APIRouter, Response

from calib.report.calibration import agreement_figure, length_figure, page_context
from calib.report.campaign import NO_CAMPAIGN
from calib.report.models import catalogue_table
from calib.report.table import Table
from calib.web.pages.frame import page, picture
from calib.web.service import Served, Service
from calib.workflows.models import drift
from calib.workflows.models.campaigns import campaigns_of
from db.errors import NotFoundError

router = APIRouter()

_MOST_PARTS = 100


@router.get("/models")
def model_list(service: Served) -> Response:
    return page("models.html", models=_catalogue(service))


@router.get("/models/{label}")
def one_model(label: str, service: Served) -> Response:
    calibration = service.model(label).calibration
    return page(
        "model.html",
        versions=_catalogue(service, calibration.name),
        promoted=service.promoted(),
        drift=drift,
        **page_context(calibration, _MOST_PARTS),
    )


@router.get("/models/{label}/agreement.svg")
def agreement(label: str, service: Served) -> Response:
    with service.computing():
        return picture(agreement_figure(service.model(label).calibration))


@router.get("/models/{label}/lengths.svg")
def lengths(label: str, service: Served) -> Response:
    calibration = service.model(label).calibration
    if calibration.lengths is None:
        raise NotFoundError(f"{label} was fitted to no gauged cavity.")
    with service.computing():
        return picture(length_figure(calibration, calibration.lengths))


@router.get("/models/{label}/drift.svg")
def drift_over_time(label: str, service: Served, process: str = "") -> Response:
    with service.computing():
        return picture(drift.drift_of(service.store, service.model(label), process).figure())


@router.get("/drift")
def drift_by_process(service: Served) -> Response:
    """Of a process's promoted versions of one model, only the latest is watched."""
    watched = {(e.process, e.name): e for e in reversed(service.defaults().entries)}
    with service.computing():
        drifts = [
            drift.drift_of(service.store, service.model(entry.label), entry.process)
            for _, entry in sorted(watched.items())
        ]
    return page("drift.html", drifts=drifts)


@router.get("/campaigns")
def campaigns(service: Served) -> Response:
    return page("campaigns.html", campaigns=campaigns_of(service.store), none=NO_CAMPAIGN)


def _catalogue(service: Service, name: str | None = None) -> Table:
    defaults, newest_first = service.defaults(), reversed(service.models(name))
    return catalogue_table((m.calibration, defaults.processes_of(m.name)) for m in newest_first)
