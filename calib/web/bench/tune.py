"""The tuning screen's routes: the unit that is named, what its design has taught, and its keys."""

import re
from dataclasses import replace
from functools import partial
from typing import Annotated, Literal

from fastapi import APIRouter, Depends, Request, Response
from fastapi.responses import HTMLResponse

from calib.filters.reading import read_spec
from calib.filters.spec import Spec
from calib.tuning.filter.document import describe_effect
from calib.web.bench.forms import Sent
from calib.web.bench.frame import AtBench, Document, screen
from calib.web.bench.tuning_view import cells_for, tuning_view
from calib.web.bench.watching import Watching
from calib.web.service import Served
from calib.workflows.bench import specs
from calib.workflows.bench.tuning import Tuning
from calib.workflows.options.units import UnitOptions
from calib.workflows.records.units import remove_unit, rename_unit
from calib.workflows.tuning.filter import mending
from calib.workflows.tuning.filter.ending import conclude, record_path
from calib.workflows.tuning.filter.identity import check_unfinished
from calib.workflows.tuning.filter.session import Session
from calib.workflows.tuning.filter.step import open_session
from calib.workflows.tuning.filter.turns import parse_turns
from db.errors import NotFoundError

router = APIRouter()

_Key = Literal["note", "unnote", "done", "again", "undo", "correct"]


def _spec_in(form: Sent, station: AtBench) -> Spec:
    if uploads := form.files["spec"]:
        return read_spec(uploads[0].data, uploads[0].name)
    return specs.chosen_spec(station.folder, form.required("spec"))


def _session_in(form: Sent, station: AtBench) -> Session:
    """A sheet comes as a file, and never as the name of one."""
    spec, sheet = _spec_in(form, station), next(iter(form.files["sheet"]), None)
    known = replace(form.read(UnitOptions), sheet=sheet)
    return open_session(station.store, spec, form.required("serial"), known)


Unit = Annotated[Session, Depends(_session_in)]


@router.get("/tune")
def tuning_screen(station: AtBench) -> Response:
    return screen("tune", station, shelves=specs.shelves(station.folder))


@router.post("/api/bench/unit")
def look_up(unit: Unit, station: AtBench) -> Document:
    if not (steps := unit.steps()):
        return {"sweeps": 0}
    last = steps[-1]
    return {
        "sweeps": len(steps),
        "in_spec": bool(last.finding and last.finding.in_spec),
        "has_sheet": bool(last.sheet),
        "waiting": [screw for screw, turns in station.notes(last.checksum).items() if turns],
        "history": f"/units/{last.unit.id}",
    }


@router.post("/api/bench/unit/rename")
def rename(unit: Unit, form: Sent) -> None:
    rename_unit(unit.store, unit.design, unit.serial, form.required("to"), form.text("reason"))


@router.post("/api/bench/unit/remove")
def remove(unit: Unit, form: Sent) -> None:
    remove_unit(unit.store, unit.design, unit.serial, form.text("reason"))


@router.post("/api/bench/unit/screws")
def screws(form: Sent, station: AtBench) -> Document:
    store, spec = station.store, _spec_in(form, station)
    if form.is_on("clear"):
        mending.clear_screws(store, spec)
    learned = mending.learned_screws(store, spec, simulated=bool(station.rig))
    effects = [f"{screw['name']}: {describe_effect(screw)}" for screw in learned["screws"]]
    return {"units": learned["units"], "effects": effects}


@router.post("/api/bench/tune/start")
def start(request: Request, unit: Unit, form: Sent, station: AtBench) -> Response:
    if not (form.is_on("restart") or form.is_on("again")):
        check_unfinished(unit.steps())
    job = Tuning(station, unit, restart=form.is_on("restart"))
    view = partial(tuning_view, job, cells_for(job.parts))
    return Watching(request, station.start(job), view)


@router.post("/api/bench/tune/key/{key}")
def press(key: _Key, form: Sent, station: AtBench) -> Document:
    """The news shows what the key did from `version` on."""
    job, step = station.job(form.text("job"), Tuning), form.number("step")
    if key in ("note", "correct"):
        getattr(job, key)(step, parse_turns([form.required("turns")], job.parts))
    else:
        getattr(job, key)(step)
    return {"version": job.version}


@router.post("/api/bench/tune/store")
def store(form: Sent, station: AtBench, service: Served) -> Document:
    job, step = station.job(form.text("job"), Tuning), form.number("step")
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
