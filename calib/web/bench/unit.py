"""Before tuning starts: the unit that is named, and what its design's units have taught."""

from fastapi import APIRouter

from calib.filters.reading import read_spec
from calib.filters.spec import Spec
from calib.hardware.sheet import unit_named
from calib.tuning.filter.document import describe_effect
from calib.web.bench.forms import Form, Sent
from calib.web.bench.frame import AtBench, Document
from calib.workflows.bench import specs
from calib.workflows.bench.noted import kept_turns
from calib.workflows.bench.station import Station
from calib.workflows.designing.recut import sheet_for
from calib.workflows.designing.target import resolve
from calib.workflows.options.air import Air
from calib.workflows.records import units
from calib.workflows.tuning.filter import mending
from calib.workflows.tuning.filter.session import Session

router = APIRouter(prefix="/api/bench/unit")


@router.post("")
def look_up(form: Sent, station: AtBench) -> Document:
    if not (steps := session_in(form, station).steps()):
        return {"sweeps": 0}
    last = steps[-1]
    return {
        "sweeps": len(steps),
        "in_spec": bool(last.finding and last.finding.in_spec),
        "has_sheet": bool(last.sheet),
        "waiting": [screw for screw, turns in kept_turns(station.noted, last).items() if turns],
        "history": f"/units/{last.unit.id}",
    }


@router.post("/rename")
def rename(form: Sent, station: AtBench) -> None:
    own, to = session_in(form, station), form.required("to", str)
    units.rename_unit(own.store, own.design, own.serial, to, form.text("reason"))


@router.post("/remove")
def remove(form: Sent, station: AtBench) -> None:
    own = session_in(form, station)
    units.remove_unit(own.store, own.design, own.serial, form.text("reason"))


@router.post("/screws")
def screws(form: Sent, station: AtBench) -> Document:
    store, spec = station.store, _spec_in(form, station)
    if form.is_on("clear"):
        mending.clear_screws(store, spec)
    learned = mending.learned_screws(store, spec, simulated=bool(station.rig))
    effects = [f"{screw['name']}: {describe_effect(screw)}" for screw in learned["screws"]]
    return {"units": learned["units"], "effects": effects}


def session_in(form: Form, station: Station) -> Session:
    spec, sheet = _spec_in(form, station), None
    if sheets := form.files["sheet"]:
        sheet = sheet_for(resolve(spec), sheets[0]).text(unit_named("mm"))
    return Session(station.store, spec, form.required("serial", str), sheet, form.read(Air).celsius)


def _spec_in(form: Form, station: Station) -> Spec:
    if uploads := form.files["spec"]:
        return read_spec(uploads[0].data, uploads[0].name)
    return specs.chosen_spec(station.folder, form.required("spec", str))
