"""The application: routes, pages, and how their errors are told."""

from collections.abc import Collection
from importlib import metadata

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException

from calib.errors import CalibError
from calib.web import api
from calib.web.guard import Guard, refusal
from calib.web.pages import calculator, models, results, units
from calib.web.pages.frame import page
from calib.web.service import Service
from db.errors import NotFoundError, RefusedError, StoreError
from db.store import Store
from instruments.errors import InstrumentError

_STATUS = {
    NotFoundError: 404,
    RefusedError: 422,
    StoreError: 503,
    CalibError: 422,
    InstrumentError: 422,
}


def create_app(store: Store, hosts: Collection[str] | None, token: str | None) -> FastAPI:
    app = FastAPI(
        title="calib",
        summary="A read-only service on a store of iris measurements and fitted models.",
        description="A refused request gets a 4xx status and its cause in `error`.",
        version=metadata.version("iris-calib"),
        # These two load their scripts from the internet. /docs is a page of our own.
        docs_url=None,
        redoc_url=None,
    )
    app.state.service = Service(store)
    app.include_router(api.router)
    for module in (results, models, calculator, units):
        app.include_router(module.router, include_in_schema=False)
    app.add_route("/docs", lambda _: page("api.html", paths=app.openapi()["paths"]))
    for error in (*_STATUS, HTTPException, RequestValidationError):
        app.add_exception_handler(error, _explain)
    app.add_middleware(Guard, hosts=hosts, token=token)
    return app


def _explain(request: Request, error: Exception) -> Response:
    headers: dict[str, str] = {}
    if isinstance(error, HTTPException):
        status, headers = error.status_code, dict(error.headers or {})
        message = {
            404: "There is nothing at this address. /docs lists the routes.",
            405: "This route does not take that method. The service is read-only.",
        }.get(status, error.detail)
    elif isinstance(error, RequestValidationError):
        faults = (f"{fault['loc'][-1]}: {fault['msg']}." for fault in error.errors()[:5])
        status, message = 422, " ".join([*faults, "/docs lists what each route takes."])
    else:
        status = next(code for kind, code in _STATUS.items() if isinstance(error, kind))
        message = str(error)
    if request.scope["path"].startswith("/api/"):
        return refusal(status, message, headers)
    response = page("error.html", status, message=message)
    response.headers.update(headers)
    return response
