"""The report's pictures."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from calib.designer.design import Design
from calib.designer.tolerance import Study
from calib.filters.judge import group_delay
from calib.filters.limits import LimitKind
from calib.report.limits import RED, forbid
from instruments.sweep import Reals, decibels

BLUE, ORANGE, GREY = "#0b5cad", "#c96a00", "#8a94a3"
_WIDTH = 9.0  # inches, so that the letters can still be read on a page 768 pixels wide
_DEEPEST_DB = 140


def figure_of_height(inches: float) -> Figure:
    """Its margins are fixed, because fitting them to the labels takes as long as the drawing."""
    figure = Figure(figsize=(_WIDTH, inches))
    top, bottom = 1 - 0.45 / inches, 0.55 / inches
    figure.subplots_adjust(left=0.09, right=0.97, top=top, bottom=bottom, wspace=0.22, hspace=0.35)
    return figure


def sweep_frequencies(design: Design, reach: float = 3.0, points: int = 1201) -> Reals:
    """Evenly over |Ω| < reach, as far as the guide carries it."""
    ends = design.target.frequency_of([-reach, reach])
    start, stop = np.clip(ends, *design.cut.drawn.frequency_range)
    return np.linspace(start, stop, points)


def response_figure(design: Design) -> Figure:
    figure = figure_of_height(9)
    panels = figure.subplot_mosaic(
        [["whole", "whole"], ["ripple", "group_delay"], ["stopband", "stopband"]],
        height_ratios=[3, 2, 2],
    )
    _whole(panels["whole"], design)
    _stopband(panels["stopband"], design)
    network = design.finished.equivalent
    band = sweep_frequencies(design, reach=1.0, points=301)
    transmission = decibels(network.response(band).s21)
    panels["ripple"].plot(band / 1e9, transmission, color=BLUE)
    panels["ripple"].set_ylabel("S21 in the passband, dB")
    delay = group_delay(network.response, band)
    panels["group_delay"].plot(band / 1e9, delay * 1e9, color=BLUE)
    panels["group_delay"].set_ylabel("Group delay, ns")
    _variation_masks(panels["ripple"], design, "ripple")
    _variation_masks(panels["group_delay"], design, "group_delay")
    if (loss := design.spec.acceptance.insertion_loss_db) and design.qu:
        panels["ripple"].set_ylim(bottom=min(panels["ripple"].get_ylim()[0], -1.1 * loss))
        start, stop = design.spec.accepted_band
        forbid(panels["ripple"], start / 1e9, stop / 1e9, -loss, above=False)
    for axes in panels.values():
        axes.set_xlabel("Frequency, GHz")
        axes.ticklabel_format(useOffset=False)
        axes.grid(alpha=0.3)
    for name in "ripple", "group_delay":
        panels[name].locator_params("x", nbins=5)
    return figure


def yield_figure(design: Design, study: Study) -> Figure:
    figure = figure_of_height(3)
    axes = figure.subplots()
    reached = np.sort(study.return_loss_db)
    axes.step(reached, np.linspace(100, 0, reached.size), color=BLUE)
    axes.axvline(design.accepted_db, color=RED, label="accepted")
    axes.axvline(design.spec.return_loss_db, color=GREY, linestyle="--", label="specified")
    axes.set(xlabel="Return loss without tuning, dB", ylabel="Units that reach it, %")
    axes.grid(alpha=0.3)
    axes.legend()
    return figure


def _whole(axes: Axes, design: Design) -> None:
    spec, network = design.spec, design.finished.equivalent
    frequency = sweep_frequencies(design, points=801)
    # Masks that lie further out are drawn with the stopband.
    reach = sweep_frequencies(design, reach=8.0, points=2)
    masks = [mask for mask in spec.masks if mask.kind == "rejection"]
    edges = np.clip([edge for mask in masks for edge in (mask.start, mask.stop)], *reach)
    ends = min([frequency[0], *edges]), max([frequency[-1], *edges])
    frequency = np.union1d(frequency, np.linspace(*ends, 301))
    tuned = ", once tuned" if design.room else ""
    for end, style in zip(design.ends, ("-", "--"), strict=False):
        response = network.under(end.conditions).response(frequency)
        label = f" at {end.conditions.celsius:.4g} °C{tuned}" if len(design.ends) > 1 else tuned
        for name, trace, colour in ("S21", response.s21, BLUE), ("S11", response.s11, ORANGE):
            axes.plot(frequency / 1e9, decibels(trace), style, color=colour, label=name + label)
    if design.room:
        as_cut = decibels(design.cut.equivalent.response(frequency).s21)
        axes.plot(frequency / 1e9, as_cut, ":", color=GREY, label="S21 as cut")
    depth = max(60, spec.return_loss_db + 30, *(mask.bound + 30 for mask in masks))
    axes.set(xlim=frequency[[0, -1]] / 1e9, ylim=(-depth, 3), ylabel="dB")
    start, stop = spec.accepted_band
    forbid(axes, start / 1e9, stop / 1e9, -design.verdict.required_db)
    _rejection_masks(axes, design)
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3 + len(design.ends) % 3)


def _stopband(axes: Axes, design: Design) -> None:
    spec, stopband = design.spec, design.stopband
    network, second = design.finished.equivalent, stopband.second_passband
    lowest, highest = network.frequency_range
    stops = [mask.stop for mask in spec.masks if mask.kind == "rejection"]
    stop = min(max([second + 0.2 * (second - spec.f0), *stops]) if second else highest, highest)
    starts = [mask.start for mask in spec.masks]
    start = max(min([spec.f0 - 0.2 * (stop - spec.f0), spec.f0 - spec.bandwidth, *starts]), lowest)
    grids = stopband.frequency, np.linspace(start, stop, 241), sweep_frequencies(design, points=61)
    frequency = np.unique(np.clip(np.concatenate(grids), start, stop))
    levels = decibels(network.response(frequency).s21)
    depth = min(_DEEPEST_DB, 10 - levels.min())
    label = f"S21, which is under −{depth:.0f} dB where it is not drawn"
    axes.plot(frequency / 1e9, levels, color=BLUE, label=label if depth == _DEEPEST_DB else None)
    axes.set(xlim=(start / 1e9, stop / 1e9), ylim=(-depth, 5), ylabel="S21 in the stopband, dB")
    _rejection_masks(axes, design)
    if second:
        label = f"The second passband begins at {second / 1e9:.4g} GHz"
        axes.axvline(second / 1e9, color=GREY, linestyle="--", label=label)
    if stop > (third_mode := 3 * network.guide.cutoff):
        label = "TE30 also carries power here; only TE10 is shown"
        axes.axvspan(third_mode / 1e9, stop / 1e9, color=GREY, alpha=0.15, lw=0, label=label)
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="best")


def _rejection_masks(axes: Axes, design: Design) -> None:
    for mask in design.spec.masks:
        if mask.kind == "rejection":
            forbid(axes, mask.start / 1e9, mask.stop / 1e9, -mask.bound)


def _variation_masks(axes: Axes, design: Design, kind: LimitKind) -> None:
    """Each limit is counted from the trace's best value in its range."""
    limits = []
    for check in design.verdict.masks:
        mask, levels = check.limit, check.levels.values
        if mask.kind == kind and levels.size:
            is_delay = kind == "group_delay"
            bound = (
                1e9 * (levels.min() + mask.bound)
                if is_delay
                else decibels(levels).max() - mask.bound
            )
            limits.append((mask.start / 1e9, mask.stop / 1e9, bound))
    axes.update_datalim([(start, bound) for start, _, bound in limits])
    axes.margins(y=0.15)
    for limit in limits:
        forbid(axes, *limit, above=kind == "group_delay")
