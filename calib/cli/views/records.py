"""How stored results are shown by the commands that list, make and change them."""

import json
from collections.abc import Iterable
from itertools import islice
from typing import TYPE_CHECKING

from calib.cli import output
from calib.iris.shape import Shape
from calib.report.records import result_table, value_of
from calib.report.table import Table
from calib.units import MM, format_frequency, format_time, format_uncertain
from calib.workflows.measuring.description import TracedResult, history_table
from calib.workflows.records.mending import Registered
from calib.workflows.records.results import result_json, sweep_json
from db.fixtures import every_fixture
from db.records import Result
from db.store import Store
from db.sweeps import sweeps_without_result

if TYPE_CHECKING:
    from calib.workflows.measuring.reanalysis import Reanalysis

_ROWS_IN_A_TABLE, _ROWS_IN_A_WRITE = 1000, 100


def show_results(results: Iterable[Result], as_json: bool = False) -> None:
    """As they come, so that any number of them takes the same memory."""
    remaining, is_first = iter(results), True
    while some := list(islice(remaining, _ROWS_IN_A_WRITE if as_json else _ROWS_IN_A_TABLE)):
        if as_json:
            lines = (f"\n  {json.dumps(result_json(result))}" for result in some)
            print(("[" if is_first else ",") + ",".join(lines), end="")
        else:
            output.show(result_table(some))
        is_first = False
    if as_json:
        print("[]" if is_first else "\n]")
    elif is_first:
        output.say("No results. 'calib measure' and 'calib import' add them.")


def describe_result(found: TracedResult) -> None:
    result = found.result
    output.fields({"Fixture": result.fixture.name, "Value": value_of(result), **found.fields()})
    for rows in found.sweep_fields():
        output.say()
        output.fields(rows)
    if found.history:
        output.show(history_table(found.history))


def describe_reanalysis(outcome: "Reanalysis") -> None:
    old, new = outcome.old, outcome.new
    before = f"result {old.id}, {value_of(old).text}" if old else f"sweep {outcome.sweep_id}"
    if new is None:
        output.note(f"{outcome.fixture.name}: {before}: no new result. {outcome.error}")
    elif new is old:
        output.say(f"{outcome.fixture.name}: {before}: unchanged")
    else:
        output.say(f"{outcome.fixture.name}: {before} -> result {new.id}, {value_of(new).text}")
        output.warn(new.warnings)


def show_failed_sweeps(store: Store, as_json: bool = False) -> list[dict[str, object]]:
    parts = every_fixture(store)
    failed = [(each, parts[each.fixture_id or 0].name) for each in sweeps_without_result(store)]
    document = [sweep_json(sweep) | {"fixture": name} for sweep, name in failed]
    if as_json:
        output.emit(document)
    elif rows := [(str(s.id), name, format_time(s.measured_at), s.source) for s, name in failed]:
        output.show(Table("", ("Sweep", "Fixture", "Date (UTC)", "Source"), rows, ">"))
    else:
        output.say("No sweep is without a result.")
    return document


def show_registered(registered: Registered) -> dict[str, object]:
    def length(value: float | None, u: float | None = None) -> str:
        return f"{format_uncertain(value / MM, u and u / MM)} mm" if value else ""

    fixture = registered.fixture
    rows = {
        "Fixture": fixture.name,
        "Kind": fixture.kind,
        "Guide": fixture.guide,
        "f0": f"{format_frequency(fixture.f0)}, TE10{fixture.mode_index}",
        Shape(fixture.shape).size_name.capitalize(): length(fixture.size, fixture.u_size),
        "Corner radius": length(fixture.corner_radius),
        "Thickness": length(fixture.thickness, fixture.u_thickness),
        "Cavity length": length(fixture.length, fixture.u_length),
        "Material": fixture.material,
        "Process": fixture.process,
        "Screw": fixture.screw,
        "Note": fixture.note,
    }
    output.fields(rows)
    if registered.history:
        output.show(history_table(registered.history))
    return registered.as_json()
