"""A sweep, its fit and what the fit leaves over."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from calib.extract.resonators import Extraction
from calib.report.curves import Curve, curves_of, mark_simulated
from calib.units import format_frequency, format_uncertain
from instruments.sweep import Complexes, Sweep, decibels

_COLOURS = {"S21": "C0", "S12": "C9", "S11": "C1", "S22": "C2"}
_MOST_VECTOR_POINTS = 2000


def trace_figure(sweep: Sweep, extraction: Extraction | None, title: str) -> Figure:
    """Transmission, reflection and residual against frequency, and the main trace's locus."""
    curves = curves_of(sweep, extraction)
    groups = {
        "Transmission (dB)": [c for c in curves if c.name[1] != c.name[2]],
        "Reflection (dB)": [c for c in curves if c.name[1] == c.name[2]],
    }
    rows = [label for label, group in groups.items() if group]
    heights = [2.0] * len(rows)
    if extraction:
        rows, heights = [*rows, "Residual (dB)"], [*heights, 1.2]
    inches = 1.4 + 1.1 * max(sum(heights), 3)
    figure = Figure(figsize=(10, inches))
    # Set by hand: an automatic layout draws everything twice.
    figure.subplots_adjust(0.09, 0.6 / inches, 0.98, 1 - 0.7 / inches, wspace=0, hspace=0.08)
    has_locus = curves[0].has_phase
    widths = [5, 1.7, 2.4] if has_locus else [8, 0.8]  # the second is for the legends
    grid = figure.add_gridspec(len(rows), len(widths), height_ratios=heights, width_ratios=widths)
    hertz, unit = (1e9, "GHz") if curves[0].frequency[-1] >= 1e9 else (1e6, "MHz")
    panels: list[Axes] = []
    for row, label in enumerate(rows):
        axes = figure.add_subplot(grid[row, 0], sharex=panels[0] if panels else None)
        if label in groups:
            _draw_levels(axes, groups[label], hertz)
        else:
            _draw_residuals(axes, curves, hertz)
        axes.set_ylabel(label)
        axes.ticklabel_format(useOffset=False)
        axes.tick_params(labelbottom=row == len(rows) - 1)
        axes.grid(alpha=0.3)
        panels.append(axes)
    panels[-1].set_xlabel(f"Frequency ({unit})")
    panels[-1].locator_params(axis="x", nbins=7)
    if has_locus:
        _draw_locus(figure.add_subplot(grid[:, 2]), curves[0])
    figure.suptitle("\n".join([title, *_summary(extraction)]), parse_math=False)
    if sweep.origin.simulated:
        mark_simulated(figure)
    return figure


def _summary(found: Extraction | None) -> list[str]:
    if found is None:
        return []
    parts = [
        found.kind.describe(found.value, found.u_value),
        f"f0 = {format_frequency(found.f0, 7)}",
    ]
    if found.qu:
        parts.append(f"Qu = {format_uncertain(found.qu, found.u_qu)}")
    return [",  ".join(parts)]


def _dots(axes: Axes, curve: Curve, x: np.typing.ArrayLike, y: np.typing.ArrayLike) -> None:
    axes.plot(
        x,
        y,
        ".",
        markersize=3,
        color=_COLOURS.get(curve.name),
        label=curve.name,
        rasterized=curve.frequency.size > _MOST_VECTOR_POINTS,
    )


def _draw_levels(axes: Axes, curves: list[Curve], hertz: float) -> None:
    for curve in reversed(curves):
        _dots(axes, curve, curve.frequency / hertz, decibels(curve.measured))
    for curve in curves:
        if curve.fitted is not None:
            label = "fit" if curve is curves[0] else None
            axes.plot(curve.frequency / hertz, decibels(curve.fitted), "k", lw=0.8, label=label)
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize="small", frameon=False)


def _draw_residuals(axes: Axes, curves: list[Curve], hertz: float) -> None:
    for curve in reversed(curves):
        if curve.fitted is not None:
            _dots(axes, curve, curve.frequency / hertz, decibels(curve.measured - curve.fitted))


def _draw_locus(axes: Axes, curve: Curve) -> None:
    def parts(values: Complexes) -> tuple[np.typing.ArrayLike, np.typing.ArrayLike]:
        return values.real, values.imag

    _dots(axes, curve, *parts(curve.measured))
    if curve.fitted is not None:
        axes.plot(*parts(curve.fitted), "k", lw=0.8)
    axes.set(xlabel=f"Re {curve.name}", ylabel=f"Im {curve.name}", box_aspect=1)
    axes.set_aspect("equal", adjustable="datalim")
    axes.locator_params(nbins=3)
    axes.grid(alpha=0.3)
