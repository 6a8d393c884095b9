"""Choosing the analyzer, which all the screens share."""

from fastapi import APIRouter

from calib.errors import CalibError
from calib.web.bench.forms import Sent
from calib.web.bench.frame import AtBench, Document, fragment
from calib.workflows.bench.job import Job
from calib.workflows.measuring.hookup import Hookup
from instruments.analyzers import visa

router = APIRouter(prefix="/api/bench/analyzer")

# For each step of the check: what it means that it passed, and that it failed.
_WORDS = {
    "VISA": ("This PC can talk to instruments", "This PC cannot talk to instruments"),
    "Identity": ("The analyzer answers", "The analyzer does not answer"),
    "Dialect": ("calib knows its commands", "calib does not know its commands"),
    "Setup": ("It is set up for this range", "It could not be set up"),
    "Sweep": ("It sweeps", "It did not give a sweep"),
    "Correction": ("Its calibration is", "Its calibration could not be read"),
    "Restored": ("It is back as it was found", "It could not be put back"),
}


@router.get("")
def in_use(station: AtBench) -> Document:
    return {"in_use": station.hookup and station.hookup.resource}


@router.post("/check")
def check(form: Sent, station: AtBench) -> Document:
    hookup = form.read(Hookup, resource=form.required("address"))
    checkup = station.choose(hookup, save=form.is_on("save"))
    html = fragment("checkup", checkup=checkup, words=_WORDS)
    return {"html": html, "is_taken": not checkup.error} | in_use(station)


@router.post("/search")
def search(station: AtBench) -> Document:
    """Only when its button is pressed: VISA broadcasts on the local network."""
    if station.rig:
        raise CalibError("Practice has only its simulator. Use the real bench for that.")
    return {"addresses": visa.list_resources()}


@router.post("/stop")
def stop(form: Sent, station: AtBench) -> None:
    station.job(form.text("job"), Job).stop()  # type: ignore[type-abstract]
