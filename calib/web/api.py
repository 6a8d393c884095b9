"""The JSON routes. Their documents are those of the commands' --json."""

import json
from functools import lru_cache, partial
from typing import Annotated

from fastapi import Depends, HTTPException, Request, Response

from calib.designer.choices import Choices
from calib.filters.datasheet import Datasheet, parse_either
from calib.filters.reading import parse_spec
from calib.filters.target import target_of as filter_target
from calib.fit.document import Calibration, etag_of
from calib.fit.summary import brief_json
from calib.web.guard import MAX_BODY_BYTES
from calib.web.queries import Page, new_router
from calib.web.service import Served, Service
from calib.workflows.designing.design import design_filter
from calib.workflows.measuring.reanalysis import look_up
from calib.workflows.measuring.today import as_of_today
from calib.workflows.options import Option, values
from calib.workflows.options.iris import PredictOptions, Process, SolveOptions
from calib.workflows.options.results import ResultFilters
from calib.workflows.records.results import fixture_json, result_json
from calib.workflows.records.sweeps import load_sweep
from calib.workflows.records.units import summary_json, unit_json
from calib.workflows.tuning.filter.production import production_of
from calib.workflows.tuning.filter.reporting import report_of
from db import fixtures, results, tuning
from instruments.files.text import decode
from instruments.files.writing import touchstone_suffix, touchstone_text

router = new_router("/api")

Document = dict[str, object]
ModelName = Annotated[str, Option("formula, fullwave or NAME[@VERSION]. Default: the command's.")]
DesignName = Annotated[str, Option("As the list of units names it.")]
_etag_of = lru_cache(16)(etag_of)  # Hashing a model takes as long as sending it.
_MODEL_FILE: dict[int | str, Document] = {
    200: {"model": Calibration},
    304: {"description": "If-None-Match names this version."},
}
_TOML_BODY = {
    "requestBody": {
        "required": True,
        "content": {"application/toml": {"schema": {"type": "string"}}},
    }
}


@router.get("/models")
def list_models(service: Served, request: Request) -> Response:
    """Every version of every model."""
    promoted = service.promoted()
    entries = [
        brief_json(model.calibration) | {"promoted": model.name in promoted}
        for model in service.models()
    ]
    return _tagged(request, json.dumps(entries).encode())


@router.get("/models/{name}", responses=_MODEL_FILE)
def get_model(name: str, service: Served, request: Request, process: str = "") -> Response:
    """A model's file: the latest version of NAME, or NAME@VERSION, or a process's 'promoted'."""
    return _tagged(request, service.model_file(name, process))


@router.get("/fixtures")
def list_fixtures(page: Page, service: Served) -> list[Document]:
    """A page of fixtures, in the order in which they were added."""
    found = fixtures.list_fixtures(service.store, limit=page.limit, offset=page.offset)
    return [fixture_json(fixture) for fixture in found]


@router.get("/fixtures/{name:path}")
def get_fixture(name: str, service: Served) -> Document:
    """One fixture."""
    return fixture_json(fixtures.get_fixture(service.store, name))


@router.get("/results")
def list_results(
    page: Page, filters: ResultFilters, service: Served, response: Response
) -> list[Document]:
    """A page of results, the last stored first. X-Total-Count says how many match."""
    response.headers["X-Total-Count"] = str(results.count_results(service.store, filters.selection))
    found = results.list_results(service.store, filters.selection, **vars(page))
    return [result_json(result) for result in as_of_today(service.store, found)]


@router.get("/results/{result_id}")
def get_result(result_id: int, service: Served) -> Document:
    """One result, how its sweeps were taken, and what was changed since."""
    return look_up(service.store, result_id).as_json()


@router.get("/units")
def list_units(page: Page, service: Served) -> list[Document]:
    """A page of tuned units, the last worked on first."""
    listed = tuning.list_units(service.store, limit=page.limit, offset=page.offset)
    return [summary_json(each.last, each.sweeps) for each in listed]


@router.get("/units/{unit_id}")
def get_unit(unit_id: int, service: Served) -> Document:
    """One unit's sweeps, what was made of the last, and what was changed since."""
    unit = tuning.get_unit(service.store, unit_id)
    return unit_json(service.store, unit.design, unit.serial)


@router.get("/production")
def production(design: DesignName, service: Served) -> Document:
    """A design's units together: their yield, their screws, and the errors that they share."""
    units = production_of(service.store, design)
    target = filter_target(parse_spec(units.units[0][-1].spec, design))
    with service.designing():
        return report_of(service.store, units, target)


@router.get("/sweeps/{sweep_id}", response_class=Response)
def get_sweep(sweep_id: int, service: Served) -> Response:
    """A raw sweep as a Touchstone file."""
    with service.computing():
        sweep = load_sweep(service.store, sweep_id)
        text = touchstone_text(sweep)
    disposition = f'attachment; filename="sweep-{sweep_id}{touchstone_suffix(sweep)}"'
    return Response(text, media_type="text/plain", headers={"Content-Disposition": disposition})


@router.get("/predict")
def predict(question: PredictOptions, service: Served, model: ModelName = "") -> Document:
    """The k or Qe of a hole or a window."""
    return _iris(question, service, model)


@router.get("/solve")
def solve(question: SolveOptions, service: Served, model: ModelName = "") -> Document:
    """The diameter or width that gives a k or Qe."""
    return _iris(question, service, model)


def _iris(question: PredictOptions | SolveOptions, service: Service, model: str) -> Document:
    with service.computing():
        iris = question.answer(partial(service.choose, model, process=question.process))
    return iris.noting(() if model else service.defaults().warnings(question.process)).as_json()


async def _body(request: Request) -> bytes:
    body = b""
    async for piece in request.stream():
        body += piece
        if len(body) > MAX_BODY_BYTES:
            raise HTTPException(
                413, f"The body is over {MAX_BODY_BYTES} bytes. Send the spec alone."
            )
    return body


@router.post("/design", openapi_extra=_TOML_BODY)
def design(
    body: Annotated[bytes, Depends(_body)],
    service: Served,
    model: ModelName = "",
    process: Process = "",
    trials: Annotated[int, values.whole(0, 1000, "Of the Monte Carlo. Default: 1000.")] = 1000,
) -> Document:
    """A filter's dimensions. The body is its spec or datasheet in TOML. Nothing is stored."""
    spec = parse_either(decode(body))
    request = spec if isinstance(spec, Datasheet) else filter_target(spec)
    named = service.choose(model, process=process) if model else None  # never a file or a URL
    db, choices = service.store.location.address, Choices(trials=trials)
    with service.designing():
        return design_filter(request, named, db=db, process=process, choices=choices).as_json()


def _tagged(request: Request, content: bytes) -> Response:
    etag = _etag_of(content)
    headers = {"ETag": etag, "Cache-Control": "no-cache"}
    known = request.headers.get("if-none-match", "").split(",")
    if {etag, "*"} & {tag.strip().removeprefix("W/") for tag in known}:
        return Response(status_code=304, headers=headers)
    return Response(content, media_type="application/json", headers=headers)
