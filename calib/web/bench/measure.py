"""The measuring screen: a fixture, its sweep and its result."""

from contextlib import suppress

from fastapi import APIRouter, Request, Response

from calib.errors import CalibError
from calib.iris.conditions import stated_conditions
from calib.web.bench.charts import fixture_charts
from calib.web.bench.forms import Sent
from calib.web.bench.frame import AtBench, Document, fragment, screen
from calib.web.bench.watching import Watching
from calib.workflows.bench.measuring import Measuring, with_typed_air
from calib.workflows.measuring.analysis import Analysis
from calib.workflows.measuring.comparison import compared
from calib.workflows.measuring.plan import Plan
from calib.workflows.measuring.reanalysis import reanalyse
from calib.workflows.measuring.sources import measure_fixture
from calib.workflows.measuring.workflow import (
    FixtureMeasurement,
    UnusableSweepError,
    analyse_stored,
)
from calib.workflows.options.air import Air
from calib.workflows.options.files import FileOptions
from calib.workflows.records.sweeps import load_sweep
from db.records import Result
from db.results import get_result
from db.sweeps import get_sweep
from instruments.sweep import Sweep

router = APIRouter()


@router.get("/measure")
def measuring_screen(station: AtBench) -> Response:
    return screen("measure", station)


@router.post("/api/bench/measure/sweep")
def sweep(request: Request, form: Sent, station: AtBench) -> Response:
    resume = form.number("resume") if form.is_on("resume") else None
    job = station.start(Measuring(station, form.required("fixture"), form.read(Plan), resume))

    def view() -> Document:
        steps = {"step": job.step, "steps": len(job.steps), "instruction": job.instruction}
        part = {"fixture": job.fixture.name, "temperature": job.celsius}
        first = {"sweep": job.first and job.first.id}
        return steps | part | first | _outcome(job.measurement, job.unusable)

    return Watching(request, job, view)


@router.post("/api/bench/measure/temperature")
def note_temperature(form: Sent, station: AtBench) -> None:
    """For the result of the measurement that this sweep begins, however late that ends."""
    first, celsius = get_sweep(station.store, form.number("sweep")), form.read(Air).celsius
    stated_conditions(celsius=celsius)  # refuses impossible air
    station.note(first.uid, {} if celsius is None else {"celsius": celsius})


@router.post("/api/bench/measure/go-on")
def go_on(form: Sent, station: AtBench) -> None:
    station.job(form.text("job"), Measuring).go_on(form.number("step"))


@router.post("/api/bench/measure/finish")
def finish(form: Sent, station: AtBench) -> Document:
    """A result of the sweeps that an interrupted measurement has."""
    (made,) = reanalyse(station.store, sweep_ids=[form.number("sweep")])
    if made.new is None:
        raise CalibError(made.error)
    return {"result": with_typed_air(station, made.new).id}


@router.post("/api/bench/measure/files")
def from_files(form: Sent, station: AtBench) -> Document:
    if not (files := form.files["sweeps"]):
        raise CalibError("No file came. Drop a saved sweep on the screen.")
    name, plan = form.required("fixture"), form.read(Plan)
    hints, is_allowed = form.read(FileOptions).hints, form.is_on("allow_uncorrected")
    try:
        done = measure_fixture(
            station.store, name, files=files, hints=hints, plan=plan, allow_uncorrected=is_allowed
        )
    except UnusableSweepError as error:
        return {"error": str(error)} | _outcome(None, error.sweep)
    return _outcome(done, None)


@router.get("/api/bench/results/{result_id}")
def stored_result(result_id: int, station: AtBench) -> Document:
    """Beside today's prediction, since its fixture may have been corrected."""
    store = station.store
    result = get_result(store, result_id)
    if result.sweep_id is None or get_sweep(store, result.sweep_id).fixture_id is None:
        return _shown(result, [])
    result = compared(store, result)
    with suppress(CalibError):
        return _analysed(result, analyse_stored(store, result.fixture, result.sweep_id or 0))
    return _shown(result, fixture_charts(load_sweep(store, result.sweep_id or 0), None))


def _outcome(done: FixtureMeasurement | None, unusable: Sweep | None) -> Document:
    if done:
        return _analysed(done.result, done.analysis)
    if unusable:
        html = fragment("unusable", warnings=unusable.warnings)
        return {"html": html, "charts": fixture_charts(unusable, None)}
    return {}


def _analysed(result: Result, analysis: Analysis) -> Document:
    return _shown(result, fixture_charts(analysis.sweep, analysis.extraction))


def _shown(result: Result, charts: list[Document]) -> Document:
    return {"result": result.id, "html": fragment("result", result=result), "charts": charts}
