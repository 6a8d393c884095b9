"""Adding fixtures on the measuring screen, and mending them and their results."""

from collections.abc import Callable
from typing import Any

from fastapi import APIRouter

from calib.iris.geometry import Geometry
from calib.iris.guides import parse_guide
from calib.iris.kind import Kind
from calib.iris.shape import Shape
from calib.units import MM, format_frequency, parse_frequency, parse_length
from calib.web.bench.forms import Form, Sent, whole
from calib.web.bench.frame import AtBench, Document, fragment
from calib.workflows.records import mending
from calib.workflows.records.fixtures import new_fixture
from db.fixtures import get_fixture, list_fixtures
from db.records import Fixture, Selection
from db.results import list_results, set_exclusion

router = APIRouter(prefix="/api/bench")

_LATEST_RESULTS = 8
_LENGTHS = ("size", "corner_radius", "thickness", "length", "u_size", "u_thickness", "u_length")
_WORDS = ("material", "process", "screw", "note")
_PARSERS: dict[str, Callable[[str], Any]] = {
    "kind": Kind,
    "guide": parse_guide,
    "f0": parse_frequency,
    "shape": Shape,
    "mode_index": whole(1, 20),
    **dict.fromkeys(_LENGTHS, parse_length),
}
_result_id = whole(1, 2**62)


@router.get("/fixtures")
def names(station: AtBench) -> Document:
    return {"names": sorted((part.name for part in list_fixtures(station.store)), key=str.casefold)}


@router.get("/fixture")
def one_fixture(name: str, station: AtBench) -> Document:
    found = mending.look_up(station.store, name)
    own = Selection(fixture=found.fixture.name, excluded=None)
    latest = list_results(station.store, own, limit=_LATEST_RESULTS)
    return {
        "fields": _as_typed(found.fixture),
        "about": fragment("fixture", fixture=found.fixture, warnings=found.warnings),
        "past": fragment("past", fixture=found.fixture, results=latest, history=found.history),
    }


@router.post("/fixtures/add")
def add(form: Sent, station: AtBench) -> Document:
    def optional(name: str) -> Any:
        return form.optional(name, _PARSERS[name])

    kind, guide, f0, thickness, size = (
        form.required(name, _PARSERS[name]) for name in ("kind", "guide", "f0", "thickness", "size")
    )
    shape, radius = optional("shape") or Shape.ROUND, optional("corner_radius") or 0.0
    others: Document = {name: form.text(name) for name in _WORDS}
    others |= {name: optional(name) for name in ("u_size", "u_thickness", "length", "u_length")}
    given = new_fixture(
        form.required("name", str),
        Geometry(kind, guide, f0, thickness, optional("mode_index") or 1, shape, radius),
        size,
        **others,
    )
    return _answer(mending.register_fixture(station.store, given))


@router.post("/fixtures/correct")
def correct(form: Sent, station: AtBench) -> Document:
    """The form has only the fields that were changed."""
    store, reason = station.store, form.text("reason")
    fixture = get_fixture(store, form.required("fixture", str))
    corrections, new_name = _corrections(form, fixture), form.text("name")
    warnings: tuple[str, ...] = ()
    if corrections != mending.Corrections() or not new_name:
        warnings = mending.edit_fixture(store, fixture.name, corrections, reason).warnings
    if new_name:
        fixture = mending.rename_fixture(store, fixture.name, new_name, reason).fixture
    return {"name": fixture.name, "warnings": warnings}


@router.post("/fixtures/remove")
def remove(form: Sent, station: AtBench) -> Document:
    name = form.required("fixture", str)
    return _answer(mending.remove_fixture(station.store, name, form.text("reason")))


@router.post("/results/exclude")
def exclude(form: Sent, station: AtBench) -> Document:
    set_exclusion(station.store, [form.required("result", _result_id)], form.text("reason"))
    return {}


@router.post("/results/include")
def include(form: Sent, station: AtBench) -> Document:
    set_exclusion(station.store, [form.required("result", _result_id)], None)
    return {}


@router.post("/results/move")
def move(form: Sent, station: AtBench) -> Document:
    store, result_id = station.store, form.required("result", _result_id)
    (moved,) = mending.move_results(
        store, [result_id], form.required("to", str), form.text("reason")
    )
    return {"name": moved.fixture.name, "warnings": mending.stale_models(store, moved.fixture)}


def _answer(registered: mending.Registered) -> Document:
    return {"name": registered.fixture.name, "warnings": registered.warnings}


def _corrections(form: Form, fixture: Fixture) -> mending.Corrections:
    values: dict[str, Any] = {name: form.text(name) for name in _WORDS if name in form.fields}
    for name in _PARSERS.keys() & form.fields.keys():
        is_cleared = name in ("length", "corner_radius") and not form.text(name)
        values[name] = 0.0 if is_cleared else form.required(name, _PARSERS[name])
    if "shape" in values:
        values.setdefault("size", fixture.size)
    size_name = values.get("shape", Shape(fixture.shape)).size_name
    return mending.Corrections(**{n.replace("size", size_name): v for n, v in values.items()})


def _as_typed(fixture: Fixture) -> dict[str, str]:
    lengths = {name: getattr(fixture, name) for name in _LENGTHS}
    return {
        **{name: str(getattr(fixture, name)) for name in ("name", *_PARSERS, *_WORDS)},
        **{name: f"{length / MM:.10g} mm" if length else "" for name, length in lengths.items()},
        "f0": format_frequency(fixture.f0, 12),
    }
