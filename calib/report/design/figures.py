"""The report's pictures."""

import math

import numpy as np
from matplotlib import patches
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from calib.designer.cascade import frequency_range
from calib.designer.design import Design
from calib.designer.performance import group_delay, level
from calib.designer.tolerance import Study
from calib.filters.circuit import frequency_of
from calib.filters.spec import MaskKind
from calib.report.design.drawing import Box, Circle, Dimension, Drawing, Label, Line, Shape
from instruments.sweep import Reals, decibels

_INK, _BLUE, _ORANGE, _RED, _GREY = "#1b2430", "#0b5cad", "#c96a00", "#b3261e", "#8a94a3"
_WIDTH = 11.0  # inches
_CAP_HEIGHT = 0.73  # of the font's size


def sweep_frequencies(design: Design, reach: float = 3.0, points: int = 1201) -> Reals:
    """Evenly over |Ω| < reach, as far as the guide carries it."""
    ends = frequency_of([-reach, reach], design.spec.f0, design.spec.bandwidth)
    start, stop = np.clip(ends, *frequency_range(design.cut.guide))
    return np.linspace(start, stop, points)


def drawing_figure(drawing: Drawing) -> Figure:
    (left, bottom), (right, top) = drawing.low, drawing.high
    inches = _WIDTH / (right - left)
    figure = Figure(figsize=(_WIDTH, (top - bottom) * inches))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(left, right), ylim=(bottom, top))
    axes.set_axis_off()
    for shape in drawing.shapes:
        _add(axes, shape, drawing, points=0.85 * drawing.text_height * inches * 72 / _CAP_HEIGHT)
    return figure


def response_figure(design: Design) -> Figure:
    figure = Figure(figsize=(_WIDTH, 7.5), layout="constrained")
    panels = figure.subplot_mosaic([["whole", "whole"], ["ripple", "group_delay"]])
    _whole(panels["whole"], design)
    spec, network = design.spec, design.finished.network(design.qu)
    band = sweep_frequencies(design, reach=1.0, points=301)
    transmission = decibels(network.response(band).s21)
    panels["ripple"].plot(band / 1e9, transmission, color=_BLUE)
    panels["ripple"].set_ylabel("S21 in the passband, dB")
    delay = group_delay(lambda f: network.response(f).s21, band, spec)
    panels["group_delay"].plot(band / 1e9, delay * 1e9, color=_BLUE)
    panels["group_delay"].set_ylabel("Group delay, ns")
    _variation_masks(panels["ripple"], design, "ripple")
    _variation_masks(panels["group_delay"], design, "group_delay")
    for axes in panels.values():
        axes.set_xlabel("Frequency, GHz")
        axes.ticklabel_format(useOffset=False)
        axes.grid(alpha=0.3)
    return figure


def yield_figure(design: Design, study: Study) -> Figure:
    figure = Figure(figsize=(_WIDTH, 3), layout="constrained")
    axes = figure.subplots()
    reached = np.sort(study.return_loss_db)
    axes.step(reached, np.linspace(100, 0, reached.size), color=_BLUE)
    axes.axvline(design.choices.accepted_db(design.spec), color=_RED, label="accepted")
    axes.axvline(design.spec.return_loss_db, color=_GREY, linestyle="--", label="specified")
    axes.set(xlabel="Return loss without tuning, dB", ylabel="Units that reach it, %")
    axes.grid(alpha=0.3)
    axes.legend()
    return figure


def _whole(axes: Axes, design: Design) -> None:
    spec = design.spec
    rejections = [v for v in design.verdicts if v.mask.kind == "rejection" and v.judged is not None]
    frequency = sweep_frequencies(design, points=801)
    if rejections:
        frequency = np.union1d(frequency, np.concatenate([v.judged for v in rejections]))
        frequency = np.union1d(frequency, np.linspace(frequency[0], frequency[-1], 601))
    response = design.finished.network(design.qu).response(frequency)
    tuned = ", once tuned" if design.room else ""
    axes.plot(frequency / 1e9, decibels(response.s21), color=_BLUE, label=f"S21{tuned}")
    axes.plot(frequency / 1e9, decibels(response.s11), color=_ORANGE, label=f"S11{tuned}")
    if design.room:
        as_cut = decibels(design.cut.network(design.qu).response(frequency).s21)
        axes.plot(frequency / 1e9, as_cut, color=_GREY, linestyle="--", label="S21 as cut")
    limits = [(*spec.band_edges, spec.return_loss_db)]
    limits += [(v.mask.start, v.mask.stop, v.mask.limit) for v in rejections]
    starts, stops, depths = np.transpose(limits)
    axes.hlines(-depths, starts / 1e9, stops / 1e9, color=_RED, linewidth=2, label="limits")
    axes.set(xlim=frequency[[0, -1]] / 1e9, ylim=(-max(60, depths.max() + 30), 3), ylabel="dB")
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))


def _variation_masks(axes: Axes, design: Design, kind: MaskKind) -> None:
    """Each as a window that starts from the trace's best value in its range."""
    network = design.finished.network(design.qu)
    for verdict in design.verdicts:
        mask = verdict.mask
        if mask.kind != kind or verdict.judged is None:
            continue
        levels = level(mask, lambda f: network.response(f).s21, verdict.judged, design.spec)
        scale, low = (1, levels.max() - mask.limit) if kind == "ripple" else (1e9, levels.min())
        window = scale * low, scale * (low + mask.limit)
        axes.fill_between([mask.start / 1e9, mask.stop / 1e9], *window, color=_RED, alpha=0.07)
        axes.hlines(window, mask.start / 1e9, mask.stop / 1e9, color=_RED)


def _add(axes: Axes, shape: Shape, drawing: Drawing, points: float) -> None:
    match shape:
        case Line(start, end):
            axes.plot(*zip(start, end, strict=True), color=_INK, linewidth=0.9)
        case Box():
            fill = _GREY if shape.cut else "none"
            axes.add_patch(patches.Polygon(shape.corners, ec=_INK, fc=fill, linewidth=0.9))
        case Circle(centre, diameter):
            axes.add_patch(patches.Circle(centre, diameter / 2, ec=_INK, fill=False, linewidth=0.9))
        case Label((x, y), text, centred):
            align = "center" if centred else "left"
            axes.text(x, y, text, size=points, ha=align, va="center", parse_math=False)
        case Dimension():
            _add_dimension(axes, shape, drawing, points)


def _add_dimension(axes: Axes, shape: Dimension, drawing: Drawing, points: float) -> None:
    first, last = shape.line
    for measured, end in (shape.start, first), (shape.end, last):
        axes.plot(*zip(measured, end, strict=True), color=_BLUE, linewidth=0.4)
    axes.add_patch(
        patches.FancyArrowPatch(
            first,
            last,
            arrowstyle="<|-|>",
            mutation_scale=0.8 * points,
            shrinkA=0,
            shrinkB=0,
            color=_BLUE,
            linewidth=0.4,
        )
    )
    value = math.dist(first, last) / drawing.unit.metres
    x, y = np.mean(shape.line, axis=0)
    gap = drawing.text_height * (-0.4 if shape.text_below else 0.15)
    axes.text(
        x - gap * shape.upright,
        y + gap * (not shape.upright),
        f"{'Ø' * shape.is_diameter}{value:.{drawing.decimals}f}",
        size=points,
        color=_BLUE,
        ha="center",
        va="top" if shape.text_below else "bottom",
        rotation=90 * shape.upright,
        rotation_mode="anchor",
    )
