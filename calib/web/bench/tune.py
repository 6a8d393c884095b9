"""The tuning screen's routes."""

import re
from typing import Literal

from fastapi import APIRouter, Request, Response
from fastapi.responses import HTMLResponse

from calib.web.bench.forms import Form, Sent
from calib.web.bench.frame import AtBench, Document, screen
from calib.web.bench.tuning_view import TuningView
from calib.web.bench.unit import session_in
from calib.web.bench.watching import Watching
from calib.web.service import Served
from calib.workflows.bench import specs
from calib.workflows.bench.station import Station
from calib.workflows.bench.tuning import Tuning
from calib.workflows.tuning.filter.ending import conclude, record_path
from calib.workflows.tuning.filter.identity import check_unfinished
from calib.workflows.tuning.filter.turns import parse_turns
from db.errors import NotFoundError

router = APIRouter()

_Key = Literal["note", "unnote", "done", "again", "undo", "correct"]


@router.get("/tune")
def tuning_screen(station: AtBench) -> Response:
    return screen("tune", station, shelves=specs.shelves(station.folder))


@router.post("/api/bench/tune/start")
def start(request: Request, form: Sent, station: AtBench) -> Response:
    session, restart = session_in(form, station), form.is_on("restart")
    if not (restart or form.is_on("again")):
        check_unfinished(session.steps())
    job = Tuning(station, session, restart=restart)
    view = TuningView(job)
    return Watching(request, station.start(job), view)


@router.post("/api/bench/tune/key/{key}")
def press(key: _Key, form: Sent, station: AtBench) -> Document:
    """The news shows what the key did from `version` on."""
    job, step = _asked(form, station)
    if key in ("note", "correct"):
        getattr(job, key)(step, parse_turns([form.required("turns", str)], job.parts))
    else:
        getattr(job, key)(step)
    return {"version": job.version}


@router.post("/api/bench/tune/store")
def store(form: Sent, station: AtBench, service: Served) -> Document:
    job, step = _asked(form, station)
    progress = job.finish(step)
    path = record_path(job.session, progress, station.records)
    with service.computing():
        document = conclude(job.session, progress, record=path)
    return {
        "in_spec": document["in_spec"],
        "warnings": document["warnings"],
        "error": document.get("error"),
        "path": document["record"],
        "record": document["record"] and f"/records/{path.name}",
        "history": f"/units/{progress.steps[-1].unit.id}",
    }


@router.get("/records/{name}")
def record(name: str, station: AtBench) -> Response:
    if not (re.fullmatch(r"[\w-]{1,120}\.html", name) and (station.records / name).is_file()):
        raise NotFoundError("There is no such record. 'Tuned units' lists every unit.")
    return HTMLResponse((station.records / name).read_bytes())


def _asked(form: Form, station: Station) -> tuple[Tuning, int]:
    return station.job(form.text("job"), Tuning), form.required("step", int)
