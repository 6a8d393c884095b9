"""A filter's sweep against its fit, its target and each of its limits."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from calib.extract.matrix import MatrixExtraction
from calib.extract.matrix.network import EmbeddedCircuit
from calib.extract.matrix.smoothing import LEAST_POINTS
from calib.extract.matrix.traces import NAMES
from calib.extract.measured import Measured
from calib.filters.circuit import across, frequency_of, normalised_frequency, normalised_loss
from calib.filters.judge import Verdict
from calib.filters.limits import Limit
from calib.filters.target import Target
from calib.report.curves import mark_simulated
from calib.report.limits import forbid
from instruments.sweep import Complexes, Reals, decibels

_REACH = 3.0  # in Ω
_MOST_DOTS = 900


def response_figure(found: MatrixExtraction, verdict: Verdict, title: str = "") -> Figure:
    """S11 and S21 without the cables' loss, and a panel for each mask that those do not show."""
    plot, limits = _Plot(found), [check.limit for check in verdict.checks]
    rejections = [limit for limit in limits if limit.kind == "rejection"]
    variations = [limit for limit in limits if limit.is_variation]
    low, high = frequency_of([-_REACH, _REACH], found.target.f0, found.target.bandwidth)
    ends = [low, high, *(end for limit in rejections for end in (limit.start, limit.stop))]
    panels: list[Callable[[Axes], None]] = [
        lambda axes: plot.attenuation(axes, "S11", limits[:1], low, high),
        lambda axes: plot.attenuation(axes, "S21", rejections, low, high),
    ]
    if max(ends) - min(ends) > 1.001 * (high - low):
        panels.append(lambda axes: plot.attenuation(axes, "S21", rejections, min(ends), max(ends)))
    for kind in dict.fromkeys(limit.kind for limit in variations):
        panels.append(partial(plot.variation, [each for each in variations if each.kind == kind]))
    figure = Figure(figsize=(10, 3.7 if len(panels) == 2 else 5.4), layout="constrained")
    rows = [row for row in (panels[:2], panels[2:]) if row]
    grid = figure.add_gridspec(len(rows), 6, height_ratios=[3, 2][: len(rows)])
    for number, row in enumerate(rows):
        for index, draw in enumerate(row):
            width = 6 // len(row)
            draw(axes := figure.add_subplot(grid[number, index * width : (index + 1) * width]))
            axes.set_xlabel(f"MHz from {found.target.f0 / 1e6:.7g} MHz")
            axes.grid(alpha=0.3)
    figure.axes[0].legend(loc="lower left", fontsize="small")
    if title:
        figure.suptitle(title, parse_math=False)
    if found.sweep.origin.simulated:
        mark_simulated(figure)
    return figure


def target_trace(found: MatrixExtraction, name: str, frequency: Reals) -> Complexes:
    """What a perfect unit would show, with this one's loss and dispersion where they are known."""
    target = found.target
    loss = normalised_loss(target.qu, target.f0, target.bandwidth) if found.refusal else found.loss
    network = EmbeddedCircuit(
        found.target.matrix, np.full(target.order, loss), np.zeros((len(NAMES), 1)), 0.0
    )
    if not found.refusal:
        network = replace(network, warp=found.trusted.network.warp)
    return _trace(network, target, name, frequency)


def _trace(network: EmbeddedCircuit, target: Target, name: str, frequency: Reals) -> Complexes:
    omega = normalised_frequency(frequency, target.f0, target.bandwidth)
    return np.asarray(network.bare(omega)[NAMES.index(name)])


class _Plot:
    def __init__(self, found: MatrixExtraction) -> None:
        self.target = found.target
        self.measured = Measured.of(found)
        self.fitted = found.fit.network if found.fit else None
        self.found = found

    def attenuation(
        self, axes: Axes, name: str, limits: Sequence[Limit], low: float, high: float
    ) -> None:
        swept, sizes = self.measured.points(name, low, high)
        # The highest of each run of points, so that no spur is thinned away.
        runs = np.array_split(np.arange(swept.size), min(swept.size, _MOST_DOTS) or 1)
        kept = [run[np.argmax(sizes[run])] for run in runs if run.size]
        near = frequency_of(
            np.linspace(-_REACH, _REACH, 901), self.target.f0, self.target.bandwidth
        )
        wanted = decibels(target_trace(self.found, name, near))
        axes.plot(self._megahertz(near), wanted, "--", color="C2", lw=1.1, label="target")
        dots = decibels(sizes[kept])
        axes.plot(self._megahertz(swept[kept]), dots, ".", color="C0", ms=3.5, label="measured")
        if self.fitted:
            fitted = decibels(_trace(self.fitted, self.target, name, near))
            axes.plot(self._megahertz(near), fitted, color="C1", lw=1, label="fitted")
        if name == "S11" and "S22" in self.measured.traces:
            swept, sizes = self.measured.points("S22", low, high)
            axes.plot(self._megahertz(swept), decibels(sizes), color="0.6", lw=0.8, label="S22")
        deepest = max((limit.bound for limit in limits), default=0) + 18
        if name == "S21":
            deepest = max(deepest, min(-np.quantile([*dots, 0], 0.02) + 10, 150))
        axes.set(xlim=self._megahertz([low, high]), ylim=(-deepest, 2), ylabel=f"{name} (dB)")
        for limit in limits:
            start, stop = self._megahertz([limit.start, limit.stop])
            forbid(axes, start, stop, -limit.bound)

    def variation(self, limits: Sequence[Limit], axes: Axes) -> None:
        """A limit on a variation has no place of its own, so it is centred on the trace."""
        is_delay, corridors = limits[0].kind == "group_delay", []
        for limit in limits:
            frequency = across(limit.start, limit.stop)
            swept = self.measured.sweep.frequency
            frequency = frequency[(frequency >= swept[0]) & (frequency <= swept[-1])]
            if not frequency.size or swept.size < 2 * LEAST_POINTS:
                continue
            if is_delay:
                levels, half = 1e9 * self.measured.delay(frequency)[0], 1e9 * limit.bound / 2
            else:
                levels, half = decibels(self.measured.size("S21", frequency)[0]), limit.bound / 2
            axes.plot(self._megahertz(frequency), levels, color="C0")
            middle = (levels.max() + levels.min()) / 2
            axes.update_datalim([(0, middle - 1.3 * half), (0, middle + 1.3 * half)], updatex=False)
            corridors.append((self._megahertz([limit.start, limit.stop]), middle, half))
        axes.autoscale_view()
        axes.set_ylabel("Delay of S21 (ns)" if is_delay else "S21 (dB)")
        for (start, stop), middle, half in corridors:
            forbid(axes, start, stop, middle + half)
            forbid(axes, start, stop, middle - half, above=False)

    def _megahertz(self, frequency: Reals | list[float]) -> Reals:
        return np.asarray(np.subtract(frequency, self.target.f0) / 1e6)
