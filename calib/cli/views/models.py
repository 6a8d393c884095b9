"""Fitted models, in the terminal."""

from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from calib.cli import output
from calib.fit.calibrated import CalibratedModel
from calib.fit.document import Calibration
from calib.fit.summary import summary_json, verdict
from calib.iris.kind import Kind
from calib.report.models import error_table, part_tables, range_table, term_table
from calib.report.table import Table
from calib.units import MM, format_frequency

if TYPE_CHECKING:
    from calib.workflows.designing.planning import FixturePlan


def show_model(model: CalibratedModel, report: Path | None) -> dict[str, object]:
    calibration = model.calibration
    warnings = [*model.warnings, *calibration.validation.warnings]
    if report:
        from calib.report.calibration import write_report

        write_report(calibration, report)
        output.note(f"Wrote '{report}'.")
    provenance = calibration.provenance
    output.say(
        f"{model.name}: {calibration.base} for {calibration.shape.noun}s, corrected by "
        f"{provenance.results} "
        f"{'simulated ' * provenance.simulated}results, {provenance.created_at:%Y-%m-%d %H:%M} UTC"
    )
    output.show(term_table(calibration), range_table(calibration))
    show_errors(calibration)
    return summary_json(calibration) | {"warnings": warnings}


def show_errors(calibration: Calibration) -> None:
    output.show(*part_tables(calibration), error_table(calibration))
    output.say(f"\n{verdict(calibration)}")


def show_plan(plan: "FixturePlan") -> None:
    suggestions = plan.suggestions
    geometry = suggestions[0].geometry
    output.say(
        f"For such irises in {geometry.guide.name} at {format_frequency(geometry.f0)}, "
        f"{plan.model.name} is uncertain of your workshop by "
        f"{_in_percent(suggestions[0].u_before)} (rms). Make and measure, in this order:\n"
    )
    size = f"{geometry.shape.size_name.capitalize()}, mm"
    headings = "Fixture", "Kind", size, "Thickness, mm", "Cavity, mm", "Expect", "Then uncertain by"
    rows = [
        (
            name,
            s.geometry.kind,
            f"{s.size / MM:g}",
            f"{s.geometry.thickness / MM:g}",
            f"{s.expected.length / MM:.3f}",
            f"{s.geometry.kind.symbol} = {s.expected.value:.4g}",
            _in_percent(s.u_after),
        )
        for name, s in zip(plan.names, suggestions, strict=True)
    ]
    output.show(Table("", headings, rows, "<<>>>"))
    corners = f"Corner radius {geometry.corner_radius / MM:g} mm. " * bool(geometry.corner_radius)
    output.say(
        f"\nThat holds if your parts repeat to {_in_percent(plan.scatter)}. The analyzer's "
        "calibration adds to Qe's: see --directivity of 'calib measure'."
    )
    output.say(f"{corners}The cavities' lengths are for {geometry.conditions.describe()}.")


def show_comparison(comparison: Mapping[str, Any]) -> None:
    output.say("Model minus measurement, %. A fit's error on an iris is with that iris left out.\n")
    rows, believed = [], defaultdict(list)
    for iris in comparison["irises"]:
        kind, errors = Kind(iris["kind"]), [100 * error for error in iris["errors"].values()]
        measured = f"{iris[kind.quantity]:.4g}"
        rows.append([iris["name"], kind, measured, *(f"{error:+.1f}" for error in errors)])
        if iris["name"] not in comparison["outliers"]:
            believed[kind.symbol].append(errors)
    for symbol, group in believed.items():
        rms = np.sqrt(np.mean(np.square(group), axis=0))
        rows.append(["rms", symbol, "", *(f"{error:.1f}" for error in rms)])
    models = "Earlier", "Table I", "Full wave", "Table I fit", "Full-wave fit"
    output.show(Table("", ("Iris", "Kind", "Measured", *models), rows, "<<>>>>>>"))
    output.say(f"\nThe rms leaves out the outlier, iris {', '.join(comparison['outliers'])}.")


def _in_percent(uncertainties: Mapping[str, float]) -> str:
    symbols = {kind.quantity: kind.symbol for kind in Kind}
    return ", ".join(f"{100 * u:.2f} % in {symbols[name]}" for name, u in uncertainties.items())
