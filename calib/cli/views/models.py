"""Fitted models, in the terminal."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from calib.cli import output
from calib.fit.calibrated import CalibratedModel
from calib.fit.coverage import describe
from calib.fit.document import SYMBOLS, Calibration, CheckedLength, CheckedPart, Lengths
from calib.fit.suggest import Suggestion
from calib.fit.summary import fitted_terms, length_verdict, summary_json, verdict
from calib.iris.kind import Kind
from calib.units import MICRON, MM, format_frequency
from calib.workflows.models.paper import COLUMNS, Comparison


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
    for show in (_show_terms, _show_ranges, show_errors):
        output.say()
        show(calibration)
    if calibration.lengths:
        output.say()
        _show_lengths(calibration.lengths)
    return summary_json(calibration) | {"warnings": warnings}


def show_errors(calibration: Calibration) -> None:
    output.say("Model minus measurement, %:")
    output.table(
        ("Fixture", "Kind", "Measured", "Before", "After", "Left out", ""),
        map(_part_row, calibration.validation.parts),
        align="<<>>>>",
    )
    output.say()
    for quantity, rms in calibration.validation.rms.items():
        output.say(
            f"{SYMBOLS[quantity]}, rms of {rms.parts}: {100 * rms.before:.2f} % before, "
            f"{100 * rms.after:.2f} % after, {100 * rms.left_out:.2f} % left out; "
            f"parts scatter by {100 * calibration.scatter[quantity].part:.2f} %."
        )
    output.say(verdict(calibration))


def _show_lengths(lengths: Lengths) -> None:
    output.say("Cavity lengths. Model minus gauge, µm:")
    output.table(
        ("Fixture", "Kind", "Gauged, mm", "Before", "After", "Left out", ""),
        map(_length_row, lengths.parts),
        align="<<>>>>",
    )
    output.say(f"\n{length_verdict(lengths)}")


def _length_row(part: CheckedLength) -> Sequence[str]:
    errors = (part.error_before, part.error_after, part.error_left_out)
    return (
        part.fixture,
        part.kind,
        f"{part.gauged / MM:.4f}",
        *(f"{error / MICRON:+.1f}" for error in errors),
        "outlier" * part.outlier,
    )


def _show_terms(calibration: Calibration) -> None:
    output.table(
        ("Term", "Fitted", "Prior", "Meaning"),
        ((term.name, term.fitted, term.prior, term.meaning) for term in fitted_terms(calibration)),
    )


def _show_ranges(calibration: Calibration) -> None:
    d = calibration.shape.symbol
    axes = {"a": "a, mm", "f_over_cutoff": "f/fc", "d_over_a": f"{d}/a", "t_over_d": f"t/{d}"}
    output.table(
        ("Calibrated", *axes.values()),
        (
            (kind, *(describe(span, axis) for axis in axes))
            for kind, span in calibration.valid_range.items()
        ),
    )


def _part_row(part: CheckedPart) -> Sequence[str]:
    errors = (part.error_before, part.error_after, part.error_left_out)
    return (
        part.fixture,
        part.kind,
        f"{part.measured:.4g}",
        *(f"{100 * error:+.2f}" for error in errors),
        "outlier" * part.outlier,
    )


def show_catalogue(entries: Sequence[tuple[Calibration, bool]]) -> None:
    rows = []
    for calibration, promoted in entries:
        rms, provenance = calibration.validation.rms, calibration.provenance
        marks = (
            "promoted" * promoted,
            "simulated" * provenance.simulated,
            "stale" * bool(calibration.stale),
        )
        rows.append(
            (
                calibration.label,
                calibration.base,
                calibration.shape,
                str(len(calibration.validation.parts)),
                *(f"{100 * e.left_out:.2f} %" if e else "" for e in (rms.get("k"), rms.get("qe"))),
                f"{lengths.rms.left_out / MICRON:.1f} µm"
                if (lengths := calibration.lengths)
                else "",
                f"{provenance.created_at:%Y-%m-%d %H:%M}",
                ", ".join(filter(None, marks)),
            )
        )
    errors = ("k left out", "Qe left out", "Length")
    output.table(("Model", "Base", "Shape", "Parts", *errors, "Date (UTC)", ""), rows, "<<<>>>>")
    output.warn(warning for calibration, _ in entries for warning in calibration.stale)


def show_suggestions(model: str, suggestions: Sequence[Suggestion]) -> None:
    first = suggestions[0]
    geometry = first.geometry
    output.say(
        f"Over the irises that filters use in {geometry.guide.name} at "
        f"{format_frequency(geometry.f0)}, the correction of {model} is uncertain by "
        f"{_in_percent(first.u_before)} (rms). Make and measure, in this order:\n"
    )
    output.table(
        (
            "Kind",
            f"{geometry.shape.size_name.capitalize()}, mm",
            "Thickness, mm",
            "Cavity, mm",
            "Expect",
            "Then uncertain by",
        ),
        (
            (
                s.geometry.kind,
                f"{s.size / MM:g}",
                f"{s.geometry.thickness / MM:g}",
                f"{s.expected.length / MM:.3f}",
                f"{s.geometry.kind.symbol} = {s.expected.value:.4g}",
                _in_percent(s.u_after),
            )
            for s in suggestions
        ),
        align="<>>>",
    )
    corners = f"Corner radius {geometry.corner_radius / MM:g} mm. " * bool(geometry.corner_radius)
    output.say(f"\n{corners}The cavities' lengths are for {geometry.conditions.describe()}.")


def show_comparison(comparison: Comparison) -> None:
    output.say("Model minus measurement, %. A fit's error on an iris is with that iris left out.\n")
    rows = [
        (iris.name, iris.kind, f"{iris.measured:.4g}", *(f"{100 * e:+.1f}" for e in iris.errors))
        for iris in comparison.irises
    ]
    rows += [
        ("rms", symbol, "", *(f"{100 * error:.1f}" for error in errors))
        for symbol, errors in comparison.rms.items()
    ]
    output.table(("Iris", "Kind", "Measured", *COLUMNS.values()), rows, align="<<>>>>>>")
    output.say(f"\nThe rms leaves out the outlier, iris {', '.join(comparison.outliers)}.")


def _in_percent(uncertainties: Mapping[str, float]) -> str:
    symbols = {kind.quantity: kind.symbol for kind in Kind}
    return ", ".join(f"{100 * u:.2f} % in {symbols[name]}" for name, u in uncertainties.items())
