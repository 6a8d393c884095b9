"""The front page, fixtures, their results, and each result's trace."""

from contextlib import suppress
from dataclasses import replace
from typing import Annotated

from fastapi import Request, Response

from calib.errors import CalibError
from calib.iris.kind import Kind
from calib.report.records import fixture_table, result_table
from calib.report.table import Table
from calib.report.trace import trace_figure
from calib.web.pages.frame import Pager, page, picture
from calib.web.queries import Page, new_router
from calib.web.service import Served
from calib.workflows.measuring.description import history_table
from calib.workflows.measuring.reanalysis import look_up
from calib.workflows.measuring.today import as_of_today
from calib.workflows.measuring.workflow import analyse_stored
from calib.workflows.options import Option
from calib.workflows.options.results import PartFilters, ResultFilters
from calib.workflows.records.sweeps import load_sweep
from db import results
from db.errors import NotFoundError
from db.fixtures import list_fixtures
from db.models import model_versions
from db.records import Fixture, Selection
from db.store import Store
from db.sweeps import get_sweep
from db.tuning import count_units

router = new_router()

_NamePart = Annotated[str, Option("A part of the name.")]


@router.get("/")
def home(service: Served) -> Response:
    store = service.store
    return page(
        "home.html",
        latest=_table(store, results.EVERY, Page(limit=10)),
        results=results.count_results(store, results.EVERY),
        models=len(model_versions(store)),
        units=count_units(store),
        promoted=service.promoted(),
    )


@router.get("/fixtures")
def fixture_list(
    request: Request, paging: Page, filters: PartFilters, service: Served, name: _NamePart = ""
) -> Response:
    everything = list_fixtures(service.store)
    guide = filters.guide.name if filters.guide else None
    found = [
        fixture
        for fixture in reversed(everything)
        if name.casefold() in fixture.name.casefold()
        and filters.kind in (None, fixture.kind)
        and guide in (None, fixture.guide)
        and filters.process in (None, fixture.process)
    ]
    shown = found[paging.offset : paging.offset + paging.limit]
    counts = results.counts_by_fixture(service.store, results.EVERY)
    latest = results.latest_results(service.store, [fixture.id for fixture in shown])
    return page(
        "fixtures.html",
        fixtures=shown and fixture_table(shown, counts, latest),
        pager=Pager(request, paging, len(found)),
        choices=_choices(everything),
    )


@router.get("/results")
def result_list(
    request: Request, paging: Page, filters: ResultFilters, service: Served
) -> Response:
    store, selection = service.store, filters.selection
    everything = list_fixtures(store)
    fixture = next((part for part in everything if part.name == selection.fixture), None)
    if fixture is None:
        selection = replace(selection, fixture=None, named_like=selection.fixture)
    return page(
        "results.html",
        results=_table(store, selection, paging),
        fixture=fixture,
        pager=Pager(request, paging, results.count_results(store, selection)),
        choices=_choices(everything),
    )


@router.get("/results/{result_id}")
def one_result(result_id: int, service: Served) -> Response:
    found = look_up(service.store, result_id)
    result, history = found.result, history_table(found.history)
    return page("result.html", found=found, result=result, history=history)


@router.get("/results/{result_id}/trace.svg")
def trace(result_id: int, service: Served) -> Response:
    """The fit is not stored, so today's method draws it again."""
    store = service.store
    result = results.get_result(store, result_id)
    if result.sweep_id is None:
        raise NotFoundError(f"Result {result_id} was imported without a sweep.")
    with service.computing():
        # A coupling that was read from a whole filter has no fit of its own to draw.
        if get_sweep(store, result.sweep_id).fixture_id is not None:
            with suppress(CalibError):
                analysis = analyse_stored(store, result.fixture, result.sweep_id)
                return picture(trace_figure(analysis.sweep, analysis.extraction, ""))
        return picture(trace_figure(load_sweep(store, result.sweep_id), None, ""))


def _table(store: Store, selection: Selection, paging: Page) -> Table:
    return result_table(as_of_today(store, results.list_results(store, selection, **vars(paging))))


def _choices(fixtures: list[Fixture]) -> dict[str, list[str]]:
    return {
        "kind": list(Kind),
        "guide": sorted({fixture.guide for fixture in fixtures}),
        "process": sorted({fixture.process for fixture in fixtures} - {""}),
    }
