"""A filter's sweep against its target and its limits: as numbers, and drawn for its record.

The bench's `static/chart.js` draws the same numbers. Frequencies in them are in MHz.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from calib.extract.matrix import MatrixExtraction
from calib.extract.matrix.network import EmbeddedCircuit
from calib.extract.matrix.smoothing import LEAST_POINTS
from calib.extract.matrix.traces import NAMES
from calib.extract.measured import Measured
from calib.filters.circuit import across, normalised_loss
from calib.filters.judge import Verdict
from calib.filters.limits import Limit
from calib.report.curves import mark_simulated
from calib.report.limits import forbid
from instruments.sweep import Reals, decibels

Chart = dict[str, Any]

_MOST_RUNS = 400
_FLOOR_DB = -200.0
_PENS = {"measured": "C0.", "second": "0.6", "target": "C2--", "fit": "C1"}


def filter_charts(measured: Measured, limits: Sequence[Limit]) -> list[Chart]:
    """S11 and S21 without the cables' loss, and a chart for each kind of limit on a variation.

    The axes depend on the spec alone, so that they stand still while the traces move.
    """
    rejections = [limit for limit in limits if limit.kind == "rejection"]
    charts = [
        _attenuation(measured, "S11", limits[:1], reach=1.5),
        _attenuation(measured, "S21", rejections, reach=2.5),
        *_variations(measured, limits, centred=True),
    ]
    return [each | {"simulated": measured.sweep.origin.simulated} for each in charts]


def response_figure(found: MatrixExtraction, verdict: Verdict, title: str = "") -> Figure:
    """The same with the fit, and with a chart of their own for masks that lie far out."""
    measured, limits = Measured.of(found), [check.limit for check in verdict.checks]
    wide = _attenuation(measured, "S21", [limit for limit in limits if limit.kind == "rejection"])
    near = _attenuation(measured, "S21", []) | {"y": wide["y"], "forbidden": wide["forbidden"]}
    main = [_attenuation(measured, "S11", limits[:1]), near]
    if found.fit:
        for name, each in zip(("S11", "S21"), main, strict=True):
            each["lines"].append(_computed("fit", found.fit.network, found, name, reach=3.0))
    others = [wide] * (wide["x"] != near["x"]) + [*_variations(measured, limits, centred=False)]

    rows = [main, others] if others else [main]
    figure = Figure(figsize=(10, 5.4 if others else 3.7), layout="constrained")
    grid = figure.add_gridspec(len(rows), height_ratios=[3, 2][: len(rows)])
    for number, row in enumerate(rows):
        cells = grid[number].subgridspec(1, len(row))
        for column, each in enumerate(row):
            _draw(figure.add_subplot(cells[column]), each, found.target.f0 / 1e6)
    figure.axes[0].legend(loc="lower left", fontsize="small")
    if title:
        figure.suptitle(title, parse_math=False)
    if found.sweep.origin.simulated:
        mark_simulated(figure)
    return figure


def _draw(axes: Axes, drawn: Chart, f0: float) -> None:
    for each in drawn["lines"]:
        x, y = (np.insert(np.array(each[axis]), each["breaks"], np.nan) for axis in "xy")
        axes.plot(x - f0, y, _PENS[each["style"]], lw=1, ms=3.5, label=each["name"])
    axes.update_datalim([(0, level) for level in drawn["y"]], updatex=False)
    axes.autoscale_view()
    axes.set(xlim=np.subtract(drawn["x"], f0), xlabel=f"MHz from {f0:.7g} MHz")
    axes.set(ylim=None if "minor" in drawn else drawn["y"])  # A variation is shown whole.
    axes.set_ylabel(f"{drawn['name']} ({drawn['unit']})")
    axes.grid(alpha=0.3)
    for zone in drawn["forbidden"]:
        forbid(axes, zone["from"] - f0, zone["to"] - f0, zone["level"], above=zone["above"])


def _attenuation(
    measured: Measured, name: str, limits: Sequence[Limit], reach: float = 3.0
) -> Chart:
    """Out to `reach` in Ω, and to every limit."""
    ends = [end for limit in limits for end in (limit.start, limit.stop)]
    ends += measured.target.frequency_of([-reach, reach]).tolist()
    lines = []
    if found := measured.found:
        lines.append(_computed("target", _perfect(found), found, name, reach))
    shown = {name: "measured"}
    if name == "S11" and "S22" in measured.traces:
        shown["S22"] = "second"
    for trace, style in shown.items():
        frequency, sizes = measured.points(trace, min(ends), max(ends))
        lines.append(line(trace, style, frequency, decibels(sizes), breaks=True))
    deepest = max((limit.bound for limit in limits), default=50) + (13 if name == "S11" else 25)
    axes = chart("dB", [min(ends), max(ends)], (-10 * np.ceil(deepest / 10), 2), lines)
    return axes | {"name": name, "forbidden": [_zone(each, -each.bound, True) for each in limits]}


def _perfect(found: MatrixExtraction) -> EmbeddedCircuit:
    """A unit that is on target, with this one's loss and dispersion where they are known."""
    target = found.target
    loss = normalised_loss(target.qu, target.f0, target.bandwidth) if found.refusal else found.loss
    no_cables = np.zeros((len(NAMES), 1))
    network = EmbeddedCircuit(target.matrix, np.full(target.order, loss), no_cables, 0.0)
    return network if found.refusal else replace(network, warp=found.trusted.network.warp)


def _computed(
    name: str, network: EmbeddedCircuit, found: MatrixExtraction, trace: str, reach: float
) -> Chart:
    omega = np.linspace(-reach, reach, round(200 * reach) + 1)
    levels = decibels(network.bare(omega)[NAMES.index(trace)])
    return line(name, name, found.target.frequency_of(omega), levels)


def _variations(measured: Measured, limits: Sequence[Limit], *, centred: bool) -> Iterator[Chart]:
    for kind in "ripple", "group_delay":
        own = [limit for limit in limits if limit.kind == kind]
        has_width = any(limit.start < limit.stop for limit in own)
        if has_width and measured.sweep.frequency.size >= 2 * LEAST_POINTS:
            yield _variation(measured, own, centred)


def _variation(measured: Measured, limits: Sequence[Limit], centred: bool) -> Chart:
    """Such a limit has no level of its own: it lies about its trace, or both are `centred` on 0."""
    swept, is_delay = measured.sweep.frequency, limits[0].kind == "group_delay"
    name, unit, scale = ("delay", "ns", 1e9) if is_delay else ("ripple", "dB", 1)
    lines, zones = list[Chart](), list[Chart]()
    for limit in limits:
        frequency, middle, half = across(limit.start, limit.stop), 0.0, scale * limit.bound / 2
        frequency = frequency[(frequency >= swept[0]) & (frequency <= swept[-1])]
        if frequency.size > 1:
            if is_delay:
                levels = scale * measured.delay(frequency)[0]
            else:
                levels = decibels(measured.size("S21", frequency)[0])
            middle = (levels.max() + levels.min()) / 2
            if centred:
                levels, middle = levels - middle, 0.0
            lines.append(line("" if lines else name, "measured", frequency, levels))
        zones += [_zone(limit, middle + half, True), _zone(limit, middle - half, False)]
    bounds, room = [zone["level"] for zone in zones], scale * max(each.bound for each in limits)
    ends = min(limit.start for limit in limits), max(limit.stop for limit in limits)
    axes = chart(unit, ends, (min(bounds) - room, max(bounds) + room), lines)
    return axes | {"name": "Delay of S21" if is_delay else "S21", "forbidden": zones, "minor": True}


def _zone(limit: Limit, level: float, above: bool) -> Chart:
    return {"from": limit.start / 1e6, "to": limit.stop / 1e6, "level": level, "above": above}


def chart(unit: str, hertz: ArrayLike, span: ArrayLike, lines: list[Chart]) -> Chart:
    x, y = (np.asarray(hertz) / 1e6).tolist(), np.asarray(span, float).tolist()
    return {"unit": unit, "x": x, "y": y, "lines": lines, "marks": [], "forbidden": []}


def line(name: str, style: str, hertz: Reals, levels: Reals, *, breaks: bool = False) -> Chart:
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
