"""How a fitted model is shown."""

from collections.abc import Sequence
from pathlib import Path

from calib.cli import output
from calib.fit.calibrated import CalibratedModel
from calib.fit.coverage import describe
from calib.fit.document import Calibration, CheckedPart
from calib.fit.summary import fitted_terms, summary_json, verdict
from calib.fit.validation import SYMBOLS


def show_model(model: CalibratedModel, report: Path | None, as_json: bool) -> None:
    calibration = model.calibration
    warnings = [*model.notes, *calibration.validation.warnings]
    if report:
        from calib.report.calibration import write_report

        write_report(calibration, report)
        output.note(f"Wrote '{report}'.")
    if as_json:
        output.emit(summary_json(calibration) | {"warnings": warnings})
        return
    provenance = calibration.provenance
    output.say(
        f"{model.name}: {calibration.base} corrected by {provenance.results} "
        f"{'simulated ' * provenance.simulated}results, {provenance.created_at:%Y-%m-%d %H:%M} UTC"
    )
    for show in (_show_terms, _show_ranges, show_errors):
        output.say()
        show(calibration)
    output.warn(warnings)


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


def _show_terms(calibration: Calibration) -> None:
    output.table(
        ("Term", "Fitted", "Prior", "Meaning"),
        ((term.name, term.fitted, term.prior, term.meaning) for term in fitted_terms(calibration)),
    )


def _show_ranges(calibration: Calibration) -> None:
    axes = {"a": "a, mm", "f_over_cutoff": "f/fc", "d_over_a": "d/a", "t_over_d": "t/d"}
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
