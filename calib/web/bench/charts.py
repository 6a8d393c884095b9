"""A fixture's sweep as the numbers that `static/chart.js` draws."""

from collections.abc import Sequence

import numpy as np

from calib.extract.resonators import Extraction
from calib.report.curves import Curve, curves_of
from calib.report.tuning_plot import chart, line
from calib.units import format_frequency
from calib.web.bench.frame import Document
from instruments.sweep import Sweep, decibels


def fixture_charts(sweep: Sweep, found: Extraction | None) -> list[Document]:
    """The main trace with its fit and its peaks, and beside it the others."""
    lead, *others = curves_of(sweep, found)
    charts = [_levels([lead], _marks(lead, found) if found else [])]
    reflections = [curve for curve in others if curve.name[1] == curve.name[2]]
    if reflections and lead.name[1] != lead.name[2]:
        charts.append(_levels(reflections, []))
    return [each | {"simulated": sweep.origin.simulated} for each in charts]


def _levels(curves: Sequence[Curve], marks: list[Document]) -> Document:
    lines = []
    for index, curve in enumerate(curves):
        style = "second" if index else "measured"
        lines.append(line(curve.name, style, curve.frequency, decibels(curve.measured)))
        if curve.fitted is not None:
            name = "" if index else "fit"
            lines.append(line(name, "fit", curve.frequency, decibels(curve.fitted)))
    levels = [level for each in lines for level in each["y"]] or [0.0]
    low, high = min(levels), max(levels)
    room = max(high - low, 0.1)
    span = low - 0.05 * room, high + 0.2 * room
    return chart("dB", curves[0].frequency[[0, -1]], span, lines) | {"marks": marks}


def _marks(curve: Curve, found: Extraction) -> list[Document]:
    """The two peaks of a pair where they stand apart, and else the one resonance."""
    if curve.fitted is None:
        return []
    known = np.isfinite(curve.fitted)
    frequency, levels = curve.frequency[known], decibels(curve.fitted[known])
    heights = -levels if curve.name[1] == curve.name[2] else levels
    tops = 1 + np.flatnonzero((heights[1:-1] > heights[:-2]) & (heights[1:-1] >= heights[2:]))
    places = {"f0": found.f0}
    if found.k_peaks and tops.size > 1:
        lower, upper = np.sort(frequency[tops[np.argsort(heights[tops])[-2:]]]).tolist()
        places = {"f1": lower, "f2": upper}
    return [
        {"x": f / 1e6, "y": np.interp(f, frequency, levels), "label": f"{n} {format_frequency(f)}"}
        for n, f in places.items()
    ]
