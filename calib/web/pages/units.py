"""Filters that were tuned, sweep by sweep."""

from typing import Annotated

from fastapi import APIRouter, Request, Response

from calib.report.limits import limits_table
from calib.report.records import step_table, unit_table
from calib.report.tuning_plot import response_figure
from calib.web.pages.frame import Pager, page, picture
from calib.web.queries import Page, asked
from calib.web.service import Served
from calib.workflows.tuning.filter.review import review
from db import tuning

router = APIRouter()

_MOST_STEPS = 200


@router.get("/units")
def unit_list(request: Request, paging: Annotated[Page, asked(Page)], service: Served) -> Response:
    return page(
        "units.html",
        units=unit_table(tuning.list_units(service.store, **vars(paging))),
        pager=Pager(request, paging, service.store.count("units")),
    )


@router.get("/units/{unit_id}")
def one_unit(unit_id: int, service: Served) -> Response:
    unit = tuning.get_unit(service.store, unit_id)
    steps = list(enumerate(tuning.history(service.store, unit.design, unit.serial), start=1))
    last, history = steps[-1][1], step_table(steps[-_MOST_STEPS:])
    limits = limits_table(last.finding.document.get("limits", []) if last.finding else [])
    return page("unit.html", unit=unit, last=last, history=history, limits=limits)


@router.get("/units/{unit_id}/response.svg")
def response(unit_id: int, service: Served) -> Response:
    unit = tuning.get_unit(service.store, unit_id)
    with service.computing():
        return picture(response_figure(*review(service.store, unit)))
