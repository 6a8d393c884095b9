"""Filters that were tuned, sweep by sweep."""

from urllib.parse import quote

from fastapi import Request, Response
from fastapi.responses import HTMLResponse

from calib.report.limits import limits_table
from calib.report.production import page_context
from calib.report.records import step_table, unit_table
from calib.report.tuning import record_page
from calib.report.tuning_plot import response_figure
from calib.saving import file_stem
from calib.web import api
from calib.web.pages.frame import Pager, page, picture
from calib.web.queries import Page, new_router
from calib.web.service import Served
from calib.workflows.options.units import Particulars
from calib.workflows.records.units import changes_table, steps_of, unit_history
from calib.workflows.tuning.filter.certificate import certify
from calib.workflows.tuning.filter.review import review
from calib.workflows.tuning.filter.session import steps_that_count
from db import tuning
from db.errors import NotFoundError

router = new_router()

_MOST_STEPS = 200


@router.get("/units")
def unit_list(request: Request, paging: Page, service: Served) -> Response:
    return page(
        "units.html",
        units=unit_table(tuning.list_units(service.store, **vars(paging))),
        pager=Pager(request, paging, tuning.count_units(service.store)),
    )


@router.get("/production")
def production(design: api.DesignName, service: Served) -> Response:
    report = api.production(design, service)
    return page("production.html", base="frame.html", **page_context(report))


@router.get("/units/{unit_id}")
def one_unit(unit_id: int, service: Served) -> Response:
    unit = tuning.get_unit(service.store, unit_id)
    steps = list(enumerate(steps_of(service.store, unit.design, unit.serial), start=1))
    last, history = steps[-1][1], step_table(steps[-_MOST_STEPS:])
    limits = limits_table(last.finding.document.get("limits", []) if last.finding else [])
    changes = changes_table(unit_history(service.store, unit.design, unit.serial))
    return page("unit.html", unit=unit, last=last, history=history, limits=limits, changes=changes)


@router.get("/units/{unit_id}/response.svg")
def response(unit_id: int, service: Served) -> Response:
    unit = tuning.get_unit(service.store, unit_id)
    with service.computing():
        return picture(response_figure(*review(service.store, unit)))


@router.get("/units/{unit_id}/record")
def record(unit_id: int, service: Served) -> Response:
    unit = tuning.get_unit(service.store, unit_id)
    steps = steps_that_count(steps_of(service.store, unit.design, unit.serial))
    if (finding := steps[-1].finding) is None:
        raise NotFoundError(f"The last sweep of unit {unit.serial} was not analysed. Sweep again.")
    document = {**finding.document, "unit": unit.serial}  # It may have been renamed since.
    with service.computing():
        return HTMLResponse(record_page(*review(service.store, unit), document, steps))


@router.get("/units/{unit_id}/certificate.pdf")
def certificate(unit_id: int, given: Particulars, service: Served) -> Response:
    unit = tuning.get_unit(service.store, unit_id)
    with service.computing():
        pdf = certify(service.store, unit.design, unit.serial, given).pdf
    name = quote(f"{file_stem(unit.design)}-{file_stem(unit.serial)}.pdf")
    disposition = {"Content-Disposition": f"attachment; filename*=UTF-8''{name}"}
    return Response(pdf, media_type="application/pdf", headers=disposition)
