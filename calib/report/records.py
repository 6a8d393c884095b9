"""The tables of what is stored: fixtures, their results, and tuned units."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING
from urllib.parse import quote

from calib.iris.kind import Kind
from calib.iris.shape import Shape
from calib.report.table import Cell, Phrase, Table
from calib.tuning.hand import describe_move
from calib.units import MM, format_frequency, format_time
from db.records import Fixture, Result

if TYPE_CHECKING:
    from db.tuning import Finding, TuningStep, UnitSummary


def fixture_table(
    fixtures: Sequence[Fixture], counts: Mapping[int, int], latest: Mapping[int, Result]
) -> Table:
    def row(part: Fixture) -> list[Cell]:
        sizes = (part.size * (part.shape == shape) for shape in Shape)
        lengths = *sizes, part.corner_radius, part.thickness, part.length
        return [
            _named(part),
            part.kind,
            part.guide,
            format_frequency(part.f0),
            *(f"{length / MM:.3f}" if length else "" for length in lengths),
            str(counts.get(part.id, 0)),
            part.process,
            value_of(latest[part.id]) if part.id in latest else "",
        ]

    lengths = (f"{symbol} (mm)" for symbol in (*(shape.symbol for shape in Shape), "r", "t", "l"))
    headings = "Name", "Kind", "Guide", "f0", *lengths, "Results", "Process", "Latest"
    return Table("", headings, [*map(row, fixtures)], "<<<>>>>>>>").without_blank_columns()


def result_table(results: Iterable[Result]) -> Table:
    def row(result: Result) -> list[Cell]:
        return [
            Phrase(str(result.id), link=f"/results/{result.id}"),
            _named(result.fixture),
            value_of(result),
            format_frequency(result.f0) if result.f0 else "",
            format_time(result.measured_at),
            Phrase(str(len(result.warnings) or ""), "fail"),
            remarks(result),
        ]

    headings = "Id", "Fixture", "Value", "f0", "Date (UTC)", "Warnings", "Remarks"
    return Table("", headings, [*map(row, results)], "><<<<>")


def value_of(result: Result) -> Phrase:
    text = Kind(result.fixture.kind).describe(result.value, result.u_value)
    return Phrase(text, link=f"/results/{result.id}")


def remarks(result: Result) -> list[Phrase]:
    """Whatever sets a result apart."""
    marks = []
    if result.simulated:
        marks.append(Phrase("simulated", "muted"))
    if result.turns is not None:
        marks.append(Phrase(f"{result.turns:g} turns"))
    if result.celsius is not None:
        marks.append(Phrase(f"at {result.celsius:.4g} °C"))
    if newer := result.superseded_by:
        marks.append(Phrase(f"superseded by {newer}", link=f"/results/{newer}"))
    if result.excluded:
        marks.append(Phrase(f"excluded: {result.excluded}", "fail"))
    return marks


def unit_table(units: Iterable["UnitSummary"]) -> Table:
    def row(summary: "UnitSummary") -> list[Cell]:
        unit, last = summary.unit, summary.last
        return [
            Phrase(unit.design, link=f"/production?design={quote(unit.design, safe='@')}"),
            Phrase(unit.serial, link=f"/units/{unit.id}"),
            str(summary.sweeps),
            format_time(last.measured_at),
            _return_loss(last.finding),
            [standing(last.finding), Phrase("simulated" * last.simulated, "muted")],
        ]

    headings = "Design", "Unit", "Sweeps", "Last sweep (UTC)", "Return loss", "State"
    return Table("", headings, [*map(row, units)], "<<><><")


def step_table(steps: Iterable[tuple[int, "TuningStep"]]) -> Table:
    """A unit's steps, each with its number."""

    def row(number: int, step: "TuningStep") -> list[Cell]:
        moves = [Phrase(describe_move(*move)) for move in step.turned.items()]
        return [
            Phrase(str(number), link=f"/api/sweeps/{step.sweep_id}"),
            format_time(step.measured_at),
            step.operator,
            [Phrase("Started afresh" * (step.restart and number > 1)), *moves],
            _return_loss(step.finding),
            standing(step.finding),
        ]

    headings = "Sweep", "Time (UTC)", "By", "Turned before it", "Return loss", "State"
    note = "Each sweep links to its Touchstone file."
    return Table("History", headings, [row(*step) for step in steps], "<<<<>", note)


def standing(finding: "Finding | None") -> Phrase:
    if finding is None:
        return Phrase("not analysed", "muted")
    return Phrase("in spec", "pass") if finding.in_spec else Phrase("not in spec", "fail")


def _return_loss(finding: "Finding | None") -> str:
    level = finding and finding.return_loss_db
    return "no fit" if level is None else f"{level:.1f} dB"


def _named(fixture: Fixture) -> Phrase:
    return Phrase(fixture.name, link=f"/results?fixture={quote(fixture.name, safe='@')}")
