"""The production report of a design, from its JSON, for the terminal and the pages."""

from collections.abc import Mapping
from typing import Any

from calib.report.table import Cell, Phrase, Table


def page_context(report: Mapping[str, Any]) -> dict[str, object]:
    return {
        "report": report,
        "summary": summary_fields(report),
        "tables": production_tables(report),
    }


def summary_fields(report: Mapping[str, Any]) -> dict[str, str]:
    count, sweeps = len(report["units"]), report["mean_sweeps"]
    return {
        "Design": report["design"] + " (simulated)" * report["simulated"],
        "In spec": f"{report['yield'] * count:.0f} of {count} ({100 * report['yield']:.0f} %)",
        "With no turn": f"{report['yield_as_cut'] * count:.0f} of {count}",
        "Sweeps to tune": "" if sweeps is None else f"{sweeps:.1f} on average",
        "Cut to sheet": report["revision"] or "",
    }


def production_tables(report: Mapping[str, Any]) -> list[Table]:
    """Those that have rows."""
    units: list[list[Cell]] = [
        [
            Phrase(unit["unit"], link=f"/units/{unit['id']}"),
            str(unit["sweeps"]),
            _number(unit["return_loss_db"], ".1f"),
            Phrase("in spec", "pass") if unit["in_spec"] else Phrase("not in spec", "fail"),
        ]
        for unit in report["units"]
    ]
    screws = [
        [
            screw["name"],
            *(_number(screw[f"{key}_turns"], "+z.2f") for key in ("mean", "least", "most")),
            _number(screw["spread_turns"], ".2f"),
        ]
        for screw in report["screws"]
    ]
    errors = [
        [error["part"], f"{1e3 * error['error_mm']:+z.1f}", f"{1e3 * error['u_error_mm']:.1f}"]
        for error in report["errors"]
    ]
    note = "How much larger each part acts than it was drawn, from the units' first sweeps."
    if (revision := report["revision"]) and not revision.startswith("A"):
        note += (
            f" Sheet {revision} is a recut, which was drawn to cancel the errors known then, so "
            "only a change in them calls for another."
        )
    tables = (
        Table("Units", ["Unit", "Sweeps", "Return loss (dB)", "State"], units, "<>>"),
        Table(
            "Turns from the first sweep, of the units in spec",
            ["Screw", "Mean", "Least", "Most", "Spread"],
            screws,
            "<>>>>",
            "Inward is +. The spread is the standard deviation.",
        ),
        Table(
            "Errors that the units share",
            ["Part", "Error (µm)", "u (µm)"],
            errors,
            "<>>",
            note,
        ),
    )
    return [table for table in tables if table.rows]


def _number(value: float | None, layout: str) -> str:
    return "" if value is None else format(value, layout)
