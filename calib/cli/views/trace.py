"""An extraction and its trace, in the terminal."""

from pathlib import Path

import numpy as np

from calib.cli import output
from calib.extract.resonators import Estimate, Extraction
from calib.iris.kind import Kind
from calib.report.curves import curves_of
from calib.units import format_frequency, format_uncertain
from instruments.sweep import Reals, Sweep, decibels

_COLUMNS, _ROWS = 68, 13


def show_extraction(found: Extraction, more: dict[str, str] | None = None) -> None:
    """The values with their standard uncertainties. Warnings are the caller's to print."""
    rows = {found.kind.symbol: format_uncertain(found.value, found.u_value)}
    if found.kind is Kind.IO:
        rows["Qe"] += f" (±{100 * found.u_calibration / found.value:.2g} % is for the calibration)"
        rows["Qe from group delay"] = _beside(found.qe_group_delay, found.value, "not readable")
    else:
        rows["k from the peaks"] = _beside(found.k_peaks, found.value, "the peaks are merged")
        rows["Detuning"] = _detuning(found.detuning)
    rows["f0"] = f"{format_uncertain(found.f0 / 1e6, found.u_f0 / 1e6)} MHz"
    rows["Qu"] = format_uncertain(found.qu, found.u_qu) if found.qu else "not measurable"
    output.fields(rows | (more or {}))


def show_trace(sweep: Sweep, extraction: Extraction | None) -> None:
    """The main trace in dB, and its fit, in characters that every console has."""
    curve = curves_of(sweep, extraction)[0]
    first, last = curve.frequency[[0, -1]]
    measured = decibels(curve.measured)
    fitted = measured if curve.fitted is None else decibels(curve.fitted)
    top = max(np.nanmax(fitted), np.percentile(measured, 99))
    bottom = min(np.nanmin(fitted), np.percentile(measured, 1), top - 0.01)
    cells = np.full((_ROWS, _COLUMNS), " ")
    columns = np.rint((curve.frequency - first) / (last - first or 1) * (_COLUMNS - 1)).astype(int)

    def draw(level: Reals, mark: str) -> None:
        shown = np.isfinite(level)
        rows = np.rint((top - level[shown]) / (top - bottom) * (_ROWS - 1)).clip(0, _ROWS - 1)
        cells[rows.astype(int), columns[shown]] = mark

    draw(measured, ".")
    if curve.fitted is not None:
        draw(fitted, "*")
    dots = "simulated" if sweep.origin.simulated else "measured"
    output.say(f"{curve.name} in dB: . {dots}" + ("" if curve.fitted is None else ", * fit"))
    decimals = 1 if top - bottom > 3 else 2
    for row, level in enumerate(np.linspace(top, bottom, _ROWS)):
        label = "" if row % 3 else f"{level:.{decimals}f}"
        output.say(f"{label:>7} |{''.join(cells[row])}".rstrip())
    start, stop = format_frequency(first), format_frequency(last)
    output.say(f"{'':>7} +{'-' * _COLUMNS}")
    output.say(f"{'':>9}{start}{stop:>{_COLUMNS - len(start)}}")


def save_trace(sweep: Sweep, extraction: Extraction | None, title: str, path: Path) -> None:
    from calib.report.page import save_figure
    from calib.report.trace import trace_figure

    save_figure(trace_figure(sweep, extraction, title), path)


def _beside(check: float | None, value: float, otherwise: str) -> str:
    if check is None:
        return otherwise
    return f"{check:.4g} ({100 * (check / value - 1):+.1f} %)"


def _detuning(detuning: Estimate | None) -> str:
    if detuning is None:
        return "not measured; taken as zero"
    if abs(detuning.value) < 3 * detuning.u:
        return f"none seen ({format_uncertain(detuning.value / 1e6, detuning.u / 1e6)} MHz)"
    gap = format_uncertain(abs(detuning.value) / 1e6, detuning.u / 1e6)
    side = "above" if detuning.value > 0 else "below"
    return f"the cavity at port 2 is {gap} MHz {side} that at port 1"
