"""A sweep, its fit and what the fit leaves over."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from calib.extract.resonators import Extraction
from calib.report.curves import Curve, curves_of, mark_simulated
from calib.units import format_frequency, format_uncertain
from instruments.sweep import Complexes, Reals, Sweep, decibels

_COLOURS = {"S21": "C0", "S12": "C9", "S11": "C1", "S22": "C2"}
_MOST_VECTOR_POINTS = 2000
_DELAY = "Group delay (ns)"
_APERTURE = 0.01  # of the points, over which a delay is taken, as an analyzer takes it
_MARKED = (0.2, 0.5, 1.0, 2.0, 5.0)  # on a Smith chart


def trace_figure(sweep: Sweep, extraction: Extraction | None, title: str) -> Figure:
    """Transmission, reflection and residual against frequency, and the main trace's locus.

    Where that trace is a reflection, its locus is on a Smith chart and its group delay is added.
    """
    curves = curves_of(sweep, extraction)
    groups = {
        "Transmission (dB)": [c for c in curves if c.name[1] != c.name[2]],
        "Reflection (dB)": [c for c in curves if c.name[1] == c.name[2]],
    }
    rows = [label for label, group in groups.items() if group]
    main = curves[0]
    is_reflection = main.has_phase and main.name[1] == main.name[2] and main.frequency.size > 1
    rows += [_DELAY] * is_reflection
    heights = [1.5 if is_reflection else 2.0] * len(rows)
    if extraction:
        rows, heights = [*rows, "Residual (dB)"], [*heights, 1.2]
    inches = 1.4 + 1.1 * max(sum(heights), 3)
    figure = Figure(figsize=(10, inches))
    # Set by hand: an automatic layout draws everything twice.
    figure.subplots_adjust(0.09, 0.6 / inches, 0.98, 1 - 0.7 / inches, wspace=0, hspace=0.08)
    # The second column is for the legends.
    widths = [4.6, 0.8, 3.7] if is_reflection else [5, 1.7, 2.4] if main.has_phase else [8, 0.8]
    grid = figure.add_gridspec(len(rows), len(widths), height_ratios=heights, width_ratios=widths)
    hertz, unit = (1e9, "GHz") if main.frequency[-1] >= 1e9 else (1e6, "MHz")
    panels: list[Axes] = []
    for row, label in enumerate(rows):
        axes = figure.add_subplot(grid[row, 0], sharex=panels[0] if panels else None)
        if label in groups:
            _draw_levels(axes, groups[label], hertz)
        elif label == _DELAY:
            _draw_delay(axes, main, hertz)
        else:
            _draw_residuals(axes, curves, hertz)
        axes.set_ylabel(label)
        axes.ticklabel_format(useOffset=False)
        axes.tick_params(labelbottom=row == len(rows) - 1)
        axes.grid(alpha=0.3)
        panels.append(axes)
    panels[-1].set_xlabel(f"Frequency ({unit})")
    panels[-1].locator_params(axis="x", nbins=6)
    if main.has_phase:
        (_draw_smith if is_reflection else _draw_locus)(figure.add_subplot(grid[:, 2]), main)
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
    colour, is_long = _COLOURS.get(curve.name), curve.frequency.size > _MOST_VECTOR_POINTS
    axes.plot(x, y, ".", markersize=3, color=colour, label=curve.name, rasterized=is_long)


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


def _draw_delay(axes: Axes, curve: Curve, hertz: float) -> None:
    """The cables' delay is included, as it is on the analyzer's screen."""
    frequency, stride = curve.frequency, max(1, round(_APERTURE * curve.frequency.size))
    middle = (frequency[stride:] + frequency[:-stride]) / (2 * hertz)

    def nanoseconds(values: Complexes) -> Reals:
        turns = np.convolve(np.angle(values[1:] * values[:-1].conj()), np.ones(stride), "valid")
        return np.asarray(-1e9 * turns / (2 * np.pi * (frequency[stride:] - frequency[:-stride])))

    _dots(axes, curve, middle, nanoseconds(curve.measured))
    if curve.fitted is not None:
        axes.plot(middle, nanoseconds(curve.fitted), "k", lw=0.8)


def _draw_smith(axes: Axes, curve: Curve) -> None:
    top = float(np.percentile(np.abs(curve.measured), 99))
    scale = 1.0 if 0.3 < top < 1.1 or top == 0 else 1 / top  # an uncalibrated trace has any level
    _draw_in_plane(axes, curve, scale)
    _draw_smith_grid(axes)
    scaled = f", scaled by {20 * np.log10(scale):+.0f} dB" * (scale != 1)
    axes.set_title(curve.name + scaled, fontsize="medium")


def _draw_smith_grid(axes: Axes) -> None:
    """Circles of equal resistance and arcs of equal reactance, relative to the port's impedance."""
    ray = np.tan(np.linspace(0, np.pi / 2, 80))  # from zero to infinity
    line = np.concatenate([-ray[::-1], ray])
    reactances = [sign * x for x in _MARKED for sign in (1, -1)]
    circles = [r + 1j * (r + 1) * line for r in (0, *_MARKED)]
    arcs = [(abs(x) + 1) * ray + 1j * x for x in (0, *reactances)]
    paths = [np.column_stack([s.real, s.imag]) for s in map(_reflection, circles + arcs)]
    shades = ["0.4"] + ["0.8"] * (len(paths) - 1)
    axes.add_collection(LineCollection(paths, colors=shades, linewidths=0.7, zorder=0))
    style = {"fontsize": "x-small", "color": "0.4"}
    for r in _MARKED:
        axes.text((r - 1) / (r + 1), 0.01, f"{r:g}", style, ha="right", va="bottom")
    for x, place in zip(reactances, 1.13 * _reflection(1j * np.array(reactances)), strict=True):
        axes.text(place.real, place.imag, f"{x:+g}j", style, ha="center", va="center")
    axes.set(xlim=(-1.22, 1.22), ylim=(-1.22, 1.22), aspect="equal")
    axes.set_axis_off()


def _reflection(impedance: Complexes) -> Complexes:
    return (impedance - 1) / (impedance + 1)


def _draw_in_plane(axes: Axes, curve: Curve, scale: float = 1.0) -> None:
    _dots(axes, curve, scale * curve.measured.real, scale * curve.measured.imag)
    if curve.fitted is not None:
        axes.plot(scale * curve.fitted.real, scale * curve.fitted.imag, "k", lw=0.8)


def _draw_locus(axes: Axes, curve: Curve) -> None:
    _draw_in_plane(axes, curve)
    axes.set(xlabel=f"Re {curve.name}", ylabel=f"Im {curve.name}", box_aspect=1)
    axes.set_aspect("equal", adjustable="datalim")
    axes.locator_params(nbins=3)
    axes.grid(alpha=0.3)
