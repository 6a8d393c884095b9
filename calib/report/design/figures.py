"""The report's pictures, as SVG."""

import math

import numpy as np

from calib.designer.design import Design
from calib.designer.tolerance import Study
from calib.filters.judge import Computed
from calib.report.chart import Chart
from calib.workshop.ink import BLUE, GREY, ORANGE, RED, Pen
from instruments.sweep import Reals, decibels

GIGAHERTZ = "Frequency, GHz"
_DASHED, _DOTTED = (7, 5), (1, 5)
_DEEPEST_DB = 140


def sweep_frequencies(design: Design, reach: float = 3.0, points: int = 1201) -> Reals:
    """Evenly over |Ω| < reach, as far as the guide carries it."""
    ends = design.target.frequency_of([-reach, reach])
    start, stop = np.clip(ends, *design.cut.drawn.frequency_range)
    return np.linspace(start, stop, points)


def response_figure(design: Design) -> bytes:
    from calib.report.plotting import picture_of

    whole, stopband = _whole(design), _stopband(design)
    for mask in design.spec.masks:
        for chart in (whole, stopband) if mask.kind == "rejection" else ():
            chart.forbid(mask.start / 1e9, mask.stop / 1e9, -mask.bound)
    return picture_of((360, [whole]), (250, _passband(design)), (280, [stopband]))


def yield_figure(design: Design, study: Study) -> bytes:
    from calib.report.plotting import picture_of

    chart = Chart("Return loss without tuning, dB", "Units that reach it, %", y_span=(-4, 104))
    shares = np.linspace(0, 100, 201)
    chart.plot(np.percentile(study.return_loss_db, 100 - shares), shares, Pen(BLUE))
    chart.mark(design.accepted_db, Pen(RED), "accepted")
    chart.mark(design.spec.return_loss_db, Pen(GREY, dashes=_DASHED), "specified")
    return picture_of((300, [chart]))


def _whole(design: Design) -> Chart:
    spec, network = design.spec, design.expected
    frequency = sweep_frequencies(design, points=121)
    # Masks that lie further out are drawn with the stopband.
    reach = sweep_frequencies(design, reach=8.0, points=2)
    masks = [mask for mask in spec.masks if mask.kind == "rejection"]
    edges = np.clip([edge for mask in masks for edge in (mask.start, mask.stop)], *reach)
    low, high = min([frequency[0], *edges]), max([frequency[-1], *edges])
    ripples = sweep_frequencies(design, reach=1.2, points=150 + 15 * spec.order)
    frequency = np.unique([*frequency, *ripples, *np.linspace(low, high, 201)])
    depth = max(60, spec.return_loss_db + 30, *(mask.bound + 30 for mask in masks))
    chart = Chart(GIGAHERTZ, "dB", (low / 1e9, high / 1e9), (-depth, 3))
    tuned = ", once tuned" if design.room else ""
    for end, dashes in zip(design.ends, ((), _DASHED), strict=False):
        response = network.under(end.conditions).response(frequency)
        label = f" at {end.conditions.celsius:.4g} °C{tuned}" if len(design.ends) > 1 else tuned
        for name, trace, colour in ("S21", response.s21, BLUE), ("S11", response.s11, ORANGE):
            chart.plot(frequency / 1e9, decibels(trace), Pen(colour, dashes=dashes), name + label)
    if design.room:
        as_cut = decibels(design.cut.equivalent.response(frequency).s21)
        chart.plot(frequency / 1e9, as_cut, Pen(GREY, dashes=_DOTTED), "S21 as cut")
    start, stop = spec.accepted_band
    chart.forbid(start / 1e9, stop / 1e9, -design.verdict.required_db)
    return chart


def _passband(design: Design) -> list[Chart]:
    network, band = design.expected, sweep_frequencies(design, reach=1.0, points=301)
    loss, delay = Chart(GIGAHERTZ, "S21 in the passband, dB"), Chart(GIGAHERTZ, "Group delay, ns")
    s21 = network.response(band).s21
    seconds = -np.gradient(np.unwrap(np.angle(s21)), 2 * np.pi * band, edge_order=2)
    loss.plot(band / 1e9, decibels(s21), Pen(BLUE))
    delay.plot(band / 1e9, 1e9 * seconds, Pen(BLUE))
    # Each is counted from this trace's best value. A second cut's verdict may be on another.
    for mask in (check.limit for check in design.verdict.masks if check.limit.kind != "rejection"):
        levels = Computed.of(network).levels(mask).values
        start, stop = mask.start / 1e9, mask.stop / 1e9
        if mask.kind == "ripple" and levels.size:
            loss.forbid(start, stop, decibels(levels).max() - mask.bound, above=False)
        if mask.kind == "group_delay" and levels.size:
            delay.forbid(start, stop, 1e9 * (levels.min() + mask.bound))
    if (most := design.spec.acceptance.insertion_loss_db) and design.qu:
        start, stop = design.spec.accepted_band
        loss.forbid(start / 1e9, stop / 1e9, -most, above=False)
    return [loss, delay]


def _stopband(design: Design) -> Chart:
    spec, stopband = design.spec, design.stopband
    network, second = design.expected, stopband.second_passband
    lowest, highest = network.frequency_range
    stops = [mask.stop for mask in spec.masks if mask.kind == "rejection"]
    stop = min(max([second + 0.2 * (second - spec.f0), *stops]) if second else highest, highest)
    starts = [mask.start for mask in spec.masks]
    start = max(min([spec.f0 - 0.2 * (stop - spec.f0), spec.f0 - spec.bandwidth, *starts]), lowest)
    grids = stopband.frequency, np.linspace(start, stop, 241), sweep_frequencies(design, points=61)
    frequency = np.unique(np.clip(np.concatenate(grids), start, stop))
    levels = decibels(network.response(frequency).s21)
    depth = min(_DEEPEST_DB, 10 - levels.min())
    chart = Chart(GIGAHERTZ, "S21 in the stopband, dB", (start / 1e9, stop / 1e9), (-depth, 5))
    label = f"S21, which is under −{depth:.0f} dB where it is not drawn"
    chart.plot(frequency / 1e9, levels, Pen(BLUE), label if depth == _DEEPEST_DB else "")
    if second:
        label = f"The second passband begins at {second / 1e9:.4g} GHz"
        chart.mark(second / 1e9, Pen(GREY, dashes=_DASHED), label)
    if stop > (third_mode := 3 * network.guide.cutoff):
        label = "TE30 also carries power here; only TE10 is shown"
        chart.shade((third_mode / 1e9, math.inf), (-math.inf, math.inf), f"{GREY}26", label)
    return chart
