"""Sweeps as the numbers that `static/chart.js` draws."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy.signal import find_peaks

from calib.extract.matrix.smoothing import LEAST_POINTS
from calib.extract.measured import Measured
from calib.extract.resonators import Extraction
from calib.filters.circuit import across
from calib.filters.limits import Limit
from calib.report.curves import Curve, curves_of
from calib.report.tuning_plot import target_trace
from calib.units import format_frequency
from calib.web.bench.frame import Document
from instruments.sweep import Reals, Sweep, decibels

_MOST_RUNS = 400
_REACH = 2.5  # in Ω
_FLOOR_DB = -200.0


def fixture_charts(sweep: Sweep, found: Extraction | None) -> list[Document]:
    """The main trace with its fit and its peaks, and beside it the others."""
    lead, *others = curves_of(sweep, found)
    charts = [_levels([lead], _marks(lead, found) if found else [])]
    reflections = [curve for curve in others if curve.name[1] == curve.name[2]]
    if reflections and lead.name[1] != lead.name[2]:
        charts.append(_levels(reflections, []))
    return [chart | {"simulated": sweep.origin.simulated} for chart in charts]


def filter_charts(measured: Measured, limits: Sequence[Limit]) -> list[Document]:
    """S11 and S21 without the cables' loss, and a chart for each kind of limit on a variation.

    The axes depend on the spec alone, so that they stand still while the traces move.
    """
    near = measured.target.frequency_of(np.linspace(-_REACH, _REACH, 501))
    rejections = [limit for limit in limits if limit.kind == "rejection"]
    charts = [
        _attenuation(measured, "S11", limits[:1], near[100:-100]),
        _attenuation(measured, "S21", rejections, near),
    ]
    for kind in "ripple", "group_delay":
        charts += _variation(measured, [limit for limit in limits if limit.kind == kind])
    return [chart | {"simulated": measured.sweep.origin.simulated} for chart in charts]


def _levels(curves: Sequence[Curve], marks: list[Document]) -> Document:
    lines = []
    for index, curve in enumerate(curves):
        style = "second" if index else "measured"
        lines.append(_line(curve.name, style, curve.frequency, decibels(curve.measured)))
    for index, curve in enumerate(curves):
        if curve.fitted is not None:
            lines.append(
                _line("" if index else "fit", "fit", curve.frequency, decibels(curve.fitted))
            )
    levels = [level for line in lines for level in line["y"]] or [0.0]
    low, high = min(levels), max(levels)
    room = max(high - low, 0.1)
    span = low - 0.05 * room, high + 0.2 * room
    return _chart("dB", curves[0].frequency[[0, -1]], span, lines) | {"marks": marks}


def _marks(curve: Curve, found: Extraction) -> list[Document]:
    """The two peaks of a pair where they stand apart, and else the one resonance."""
    if curve.fitted is None:
        return []
    known = np.isfinite(curve.fitted)
    frequency, levels = curve.frequency[known], decibels(curve.fitted[known])
    sign = -1 if curve.name[1] == curve.name[2] else 1
    tops, traits = find_peaks(sign * levels, prominence=0)
    places = {"f0": found.f0}
    if found.k_peaks and tops.size > 1:
        lower, upper = np.sort(frequency[tops[np.argsort(traits["prominences"])[-2:]]]).tolist()
        places = {"f1": lower, "f2": upper}
    return [
        {"x": f / 1e6, "y": np.interp(f, frequency, levels), "label": f"{n} {format_frequency(f)}"}
        for n, f in places.items()
    ]


def _attenuation(measured: Measured, name: str, limits: Sequence[Limit], near: Reals) -> Document:
    ends = [near[0], near[-1], *(end for limit in limits for end in (limit.start, limit.stop))]
    lines = []
    if found := measured.found:
        lines.append(_line("target", "target", near, decibels(target_trace(found, name, near))))
    frequency, sizes = measured.points(name, min(ends), max(ends))
    lines.append(_line(name, "measured", frequency, decibels(sizes), breaks=True))
    if name == "S11" and "S22" in measured.traces:
        frequency, sizes = measured.points("S22", min(ends), max(ends))
        lines.append(_line("S22", "second", frequency, decibels(sizes), breaks=True))
    deepest = max((limit.bound for limit in limits), default=50) + (13 if name == "S11" else 25)
    chart = _chart("dB", [min(ends), max(ends)], (-10 * np.ceil(deepest / 10), 2), lines)
    return chart | {"forbidden": [_forbidden(limit, -limit.bound, True) for limit in limits]}


def _variation(measured: Measured, limits: Sequence[Limit]) -> Iterator[Document]:
    """Such a limit has no level of its own, so the trace is centred between its bounds."""
    swept, lines, forbidden = measured.sweep.frequency, list[Document](), list[Document]()
    if not limits or swept.size < 2 * LEAST_POINTS:
        return
    is_delay = limits[0].kind == "group_delay"
    scale, name = (1e9, "delay") if is_delay else (1, "ripple")
    for limit in limits:
        frequency = across(limit.start, limit.stop)
        frequency = frequency[(frequency >= swept[0]) & (frequency <= swept[-1])]
        if frequency.size > 1:
            levels = scale * (
                measured.delay(frequency)[0]
                if is_delay
                else decibels(measured.size("S21", frequency)[0])
            )
            levels -= (levels.max() + levels.min()) / 2
            lines.append(_line("" if lines else name, "measured", frequency, levels))
        forbidden += [
            _forbidden(limit, side * scale * limit.bound / 2, side > 0) for side in (1, -1)
        ]
    ends = min(limit.start for limit in limits), max(limit.stop for limit in limits)
    reach = 1.5 * scale * max(limit.bound for limit in limits)
    if ends[0] < ends[1]:
        chart = _chart("ns" if is_delay else "dB", ends, (-reach, reach), lines)
        yield chart | {"forbidden": forbidden, "minor": True}


def _chart(unit: str, hertz: ArrayLike, span: ArrayLike, lines: list[Document]) -> Document:
    x, y = (np.asarray(hertz) / 1e6).tolist(), np.asarray(span, float).tolist()
    return {"unit": unit, "x": x, "y": y, "lines": lines, "marks": [], "forbidden": []}


def _forbidden(limit: Limit, level: float, above: bool) -> Document:
    return {"from": limit.start / 1e6, "to": limit.stop / 1e6, "level": level, "above": above}


def _line(name: str, style: str, hertz: Reals, levels: Reals, *, breaks: bool = False) -> Document:
    """With `breaks`, the line is not drawn across a range that was not swept."""
    known = ~np.isnan(levels)
    hertz, levels = hertz[known], levels[known].clip(_FLOOR_DB, 1e9)
    steps = np.diff(hertz)
    neighbours = np.maximum(np.r_[steps[1:], 0], np.r_[0, steps[:-1]]) if steps.size else steps
    starts = hertz[1:][steps > 5 * neighbours] if breaks else hertz[:0]
    kept = _extremes(levels)
    return {
        "name": name,
        "style": style,
        "x": (hertz[kept] / 1e6).round(5).tolist(),
        "y": levels[kept].round(4).tolist(),
        "breaks": np.searchsorted(hertz[kept], starts).tolist(),
    }


def _extremes(levels: Reals) -> np.typing.NDArray[np.intp]:
    """The highest and the lowest of each run of points, so that no spur is thinned away."""
    length = -(-levels.size // _MOST_RUNS)
    if length < 3:
        return np.arange(levels.size)
    runs = np.pad(levels, (0, -levels.size % length), "edge").reshape(-1, length)
    firsts = length * np.arange(len(runs))
    return np.union1d(firsts + runs.argmax(axis=1), firsts + runs.argmin(axis=1))
