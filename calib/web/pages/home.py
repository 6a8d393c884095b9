"""The front page, and the API's description."""

from fastapi import APIRouter, Request, Response

from calib.report.records import result_table
from calib.web.pages.frame import page
from calib.web.service import Served
from calib.workflows.measuring.today import as_of_today
from db.models import model_versions
from db.results import EVERY, count_results, list_results
from db.tuning import count_units

router = APIRouter()


@router.get("/")
def home(service: Served) -> Response:
    store = service.store
    return page(
        "home.html",
        latest=result_table(as_of_today(store, list_results(store, EVERY, limit=10))),
        results=count_results(store, EVERY),
        models=len(model_versions(store)),
        units=count_units(store),
        promoted=service.promoted(),
    )


@router.get("/docs")
def describe_api(request: Request) -> Response:
    return page("api.html", paths=request.app.openapi()["paths"])
