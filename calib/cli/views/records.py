"""How stored results are shown by the commands that list, make and change them."""

import json
from collections.abc import Iterable, Mapping, Sequence
from itertools import islice
from typing import TYPE_CHECKING, Any

from calib.cli import output
from calib.iris.kind import Kind
from calib.iris.shape import Shape
from calib.units import MM, format_frequency, format_time, format_uncertain
from calib.workflows.records.fixtures import conditions_of
from calib.workflows.records.results import method_of, result_json, sweep_json
from db.records import Fixture, Result, StoredSweep

if TYPE_CHECKING:
    from calib.workflows.measuring.reanalysis import Reanalysis
    from calib.workflows.records.history import Entry
    from calib.workflows.records.mending import Registered
    from db.store import Store

_ROWS_IN_A_TABLE = 1000


def show_results(results: Iterable[Result], as_json: bool = False) -> None:
    """As they come, so that any number of them takes the same memory."""
    remaining = iter(results)
    if as_json:
        _emit_list(remaining)
        return
    shown = False
    while some := list(islice(remaining, _ROWS_IN_A_TABLE)):
        shown = True
        headings = ("Id", "Fixture", "Value", "f0", "Date (UTC)", "Warnings", "Remarks")
        output.table(headings, map(_row, some), align="><<<<>")
    if not shown:
        output.say("No results. 'calib measure' and 'calib import' add them.")


def describe_result(result: Result, sweeps: Sequence[StoredSweep]) -> None:
    rows = {
        "Result": str(result.id),
        "Fixture": result.fixture.name,
        "Value": _value(result),
        **comparison_fields(result),
        "f0": format_frequency(result.f0, 7) if result.f0 else "",
        "Qu": f"{result.qu:.0f}" if result.qu else "",
        "Method": method_of(result),
        "Date": f"{format_time(result.measured_at)} UTC",
        "Operator": result.operator,
        "Remarks": remarks(result),
        "Note": result.note,
    }
    output.fields(rows)
    for sweep in sweeps:
        settings = ", ".join(
            f"{name} {value if isinstance(value, str) else format(value, '.12g')}"
            for name, value in sweep.settings.items()
        )
        rows = {
            "Sweep": f"{sweep.id} ({sweep.role})",
            "Source": sweep.source,
            "Analyzer": sweep.analyzer,
            "Correction": sweep.correction,
            "Settings": settings,
        }
        output.say()
        output.fields(rows)


def comparison_fields(result: Result) -> dict[str, str]:
    """The repeats, the prediction and the conditions, where the result has them."""
    rows = {}
    if len(repeats := result.details.get("repeats", ())) > 1:
        rows["Repeats"] = ", ".join(f"{value:#.5g}" for value in repeats)
    if prediction := result.details.get("prediction"):
        predicted = prediction[Kind(result.fixture.kind).quantity]
        miss = 100 * (result.value / predicted - 1)
        rows["Predicted"] = f"{predicted:.5g} by {prediction['model']}; measured {miss:+.1f} %"
        rows |= _resonance_fields(result, prediction)
    if prediction or (result.celsius, result.humidity, result.pressure_hpa) != (None,) * 3:
        rows["Conditions"] = conditions_of(result).describe()
    return rows


def _resonance_fields(result: Result, prediction: Mapping[str, Any]) -> dict[str, str]:
    if not result.f0:
        return {}
    if f0 := prediction.get("f0_hz"):
        u = prediction["u_f0_hz"]
        expected = format_uncertain(f0 / 1e6, u / 1e6) if u else f"{f0 / 1e6:.1f}"
        return {"Predicted f0": f"{expected} MHz; measured {(result.f0 - f0) / 1e6:+.1f} MHz"}
    f0 = result.fixture.f0
    return {"Made for": f"{format_frequency(f0, 7)}; measured {(result.f0 - f0) / 1e6:+.1f} MHz"}


def describe_reanalysis(outcome: "Reanalysis") -> None:
    old, new = outcome.old, outcome.new
    before = f"result {old.id}, {_value(old)}" if old else f"sweep {outcome.sweep_id}"
    if new is None:
        output.note(f"{outcome.fixture.name}: {before}: no new result. {outcome.error}")
    elif new is old:
        output.say(f"{outcome.fixture.name}: {before}: unchanged")
    else:
        output.say(f"{outcome.fixture.name}: {before} -> result {new.id}, {_value(new)}")
        output.warn(new.warnings)


def show_failed_sweeps(store: "Store", as_json: bool) -> None:
    from db.fixtures import list_fixtures
    from db.sweeps import sweeps_without_result

    sweeps = sweeps_without_result(store)
    names: dict[int | None, str] = {f.id: f.name for f in list_fixtures(store)}
    if as_json:
        output.emit([sweep_json(s) | {"fixture": names[s.fixture_id]} for s in sweeps])
    elif sweeps:
        output.table(
            ("Sweep", "Fixture", "Date (UTC)", "Source"),
            (
                (str(s.id), names[s.fixture_id], format_time(s.measured_at), s.source)
                for s in sweeps
            ),
            align=">",
        )
    else:
        output.say("No sweep is without a result.")


def remarks(result: Result) -> str:
    """Whatever sets a result apart."""
    marks = {
        "simulated": result.simulated,
        f"{result.turns or 0:g} turns": result.turns is not None,
        f"superseded by {result.superseded_by}": result.superseded_by,
        f"excluded: {result.excluded}": result.excluded,
    }
    return ", ".join(mark for mark, applies in marks.items() if applies)


def _emit_list(results: Iterable[Result]) -> None:
    print("[", end="")
    for number, result in enumerate(results):
        print("," if number else "", json.dumps(result_json(result)), sep="\n  ", end="")
    print("\n]")


def _row(result: Result) -> tuple[str, ...]:
    return (
        str(result.id),
        result.fixture.name,
        _value(result),
        format_frequency(result.f0) if result.f0 else "",
        format_time(result.measured_at),
        str(len(result.warnings) or ""),
        remarks(result),
    )


def _value(result: Result) -> str:
    return Kind(result.fixture.kind).describe(result.value, result.u_value)


def describe_fixture(fixture: Fixture) -> None:
    def length(value: float | None, u: float | None = None) -> str:
        return f"{format_uncertain(value / MM, u and u / MM)} mm" if value else ""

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


def show_fixtures(fixtures: Sequence[Fixture], counts: Mapping[int, int]) -> None:
    """A column that no fixture has a value for is left out."""

    def millimetres(length: float | None) -> str:
        return f"{length / MM:.3f}" if length else ""

    def row(part: Fixture) -> dict[str, str]:
        return {
            "Name": part.name,
            "Kind": part.kind,
            "Guide": part.guide,
            "f0": format_frequency(part.f0),
            **{
                f"{shape.size_name[0]} (mm)": millimetres(part.size * (part.shape == shape))
                for shape in Shape
            },
            "r (mm)": millimetres(part.corner_radius),
            "t (mm)": millimetres(part.thickness),
            "l (mm)": millimetres(part.length),
            "Results": str(counts.get(part.id, 0)),
            "Process": part.process,
        }

    rows = [row(part) for part in fixtures]
    headings = [heading for heading in rows[0] if any(cells[heading] for cells in rows)]
    words = ("Name", "Kind", "Guide", "Process")
    align = "".join("<" if heading in words else ">" for heading in headings)
    output.table(headings, ([cells[heading] for heading in headings] for cells in rows), align)


def show_registered(registered: "Registered") -> dict[str, object]:
    describe_fixture(registered.fixture)
    append_history(registered.history)
    return registered.as_json()


def append_history(history: Sequence["Entry"]) -> None:
    if history:
        output.say("\nHistory:")
        show_history(history)


def show_history(history: Sequence["Entry"]) -> None:
    def row(entry: "Entry") -> tuple[str, ...]:
        change = entry.change
        when = format_time(change.created_at)
        return when, change.operator, entry.name, entry.describe(), change.reason

    output.table(("Date (UTC)", "By", "Fixture", "Change", "Reason"), map(row, history))
