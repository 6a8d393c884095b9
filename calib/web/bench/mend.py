"""Adding fixtures on the measuring screen, and mending them and their results."""

from dataclasses import replace
from typing import Any, Literal

from fastapi import APIRouter

from calib.iris.shape import Shape
from calib.units import MM, format_frequency
from calib.web.bench.forms import Form, Sent
from calib.web.bench.frame import AtBench, Document, fragment
from calib.web.queries import filled
from calib.workflows.measuring.workflow import unfinished
from calib.workflows.options.air import Air
from calib.workflows.options.iris import FixtureOptions
from calib.workflows.records import mending
from db.fixtures import get_fixture, list_fixtures
from db.records import Fixture, Selection
from db.results import list_results, set_exclusion

router = APIRouter(prefix="/api/bench")

_LATEST_RESULTS = 8
_LENGTHS = ("size", "corner_radius", "thickness", "length", "u_size", "u_thickness", "u_length")
_CHOICES = ("kind", "guide", "shape", "mode_index")
_WORDS = ("material", "process", "screw", "note")


@router.get("/fixtures")
def names(station: AtBench) -> Document:
    return {"names": [part.name for part in list_fixtures(station.store)]}


@router.get("/fixture")
def one_fixture(name: str, station: AtBench) -> Document:
    found = mending.look_up(station.store, name)
    own = Selection(fixture=found.fixture.name, excluded=None)
    latest = list_results(station.store, own, limit=_LATEST_RESULTS)
    return {
        "fields": _as_typed(found.fixture),
        "about": fragment("fixture", fixture=found.fixture, warnings=found.warnings),
        "past": fragment(
            "past",
            fixture=found.fixture,
            results=latest,
            history=found.history,
            unfinished=[
                (first, count, replace(plan, **station.notes(first.uid)))
                for first, count, plan in unfinished(station.store, found.fixture)
            ],
        ),
    }


@router.post("/fixtures/add")
def add(form: Sent, station: AtBench) -> Document:
    part = form.read(FixtureOptions, **_sizes(form, Shape.ROUND))
    form.required("size")
    given = part.fixture(form.required("name"))
    return _answer(mending.register_fixture(station.store, given))


@router.post("/fixtures/correct")
def correct(form: Sent, station: AtBench) -> Document:
    """The form has only the fields that were changed."""
    fixture = get_fixture(station.store, form.required("fixture"))
    right = _corrections(form, fixture)
    return _answer(mending.edit_fixture(station.store, fixture.name, right, form.text("reason")))


@router.post("/fixtures/remove")
def remove(form: Sent, station: AtBench) -> Document:
    name = form.required("fixture")
    return _answer(mending.remove_fixture(station.store, name, form.text("reason")))


@router.post("/results/{deed}")
def mend_result(
    deed: Literal["exclude", "include", "move", "air"], form: Sent, station: AtBench
) -> Document:
    store, ids, reason = station.store, [form.number("result")], form.text("reason")
    match deed:
        case "exclude":
            (result,) = set_exclusion(store, ids, reason)
        case "include":
            (result,) = set_exclusion(store, ids, None, reason)
        case "move":
            (result,) = mending.move_results(store, ids, form.required("to"), reason)
        case "air":
            (result,) = mending.correct_air(store, ids, reason, **vars(form.read(Air)))
    return {"name": result.fixture.name, "warnings": mending.stale_models(store, result.fixture)}


def _answer(registered: mending.Registered) -> Document:
    return {"name": registered.fixture.name, "warnings": registered.warnings}


def _sizes(form: Form, shape: Shape) -> dict[str, str]:
    """The screen has one field for a diameter or a width. The form may change the `shape`."""
    shape = form.arguments(FixtureOptions, {}, partly=True).get("shape", shape)
    return {name.replace("size", shape.size_name): form.text(name) for name in ("size", "u_size")}


def _corrections(form: Form, fixture: Fixture) -> dict[str, Any]:
    """A field that was emptied is cleared, where a fixture can do without it."""
    right = form.arguments(FixtureOptions, _sizes(form, Shape(fixture.shape)), partly=True)
    for name in form.fields.keys() & _as_typed(fixture).keys() - {"name"}:
        if name in _WORDS:
            right.setdefault(name, "")
        elif name in ("length", "corner_radius"):
            right.setdefault(name, 0.0)
        else:
            form.required(name)
    if "shape" in right:
        right.setdefault(right["shape"].size_name, fixture.size)
    return right | filled({"name": form.text("name")})


def _as_typed(fixture: Fixture) -> dict[str, str]:
    lengths = {name: getattr(fixture, name) for name in _LENGTHS}
    return {
        **{name: str(getattr(fixture, name)) for name in ("name", *_CHOICES, *_WORDS)},
        **{name: f"{length / MM:.10g} mm" if length else "" for name, length in lengths.items()},
        "f0": format_frequency(fixture.f0, 12),
    }
