"""The plots and the page of a fitted model."""

from collections.abc import Callable, Sequence
from operator import attrgetter
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullLocator, StrMethodFormatter

from calib.fit.document import SYMBOLS, Calibration, CheckedLength, CheckedPart, Lengths
from calib.fit.summary import verdict
from calib.iris.kind import Kind
from calib.report.curves import mark_simulated
from calib.report.models import error_table, part_tables, range_table, term_table
from calib.report.page import write_page
from calib.units import MICRON

KIND_STYLES = {Kind.END: ("#0b5cad", "o"), Kind.SIDE: ("#1a8a5a", "s"), Kind.IO: ("#c46a00", "^")}
_NAMED_OUTLIERS = 8

Parts = Sequence[CheckedPart | CheckedLength]
Of = Callable[[Any], float]  # a coordinate of one of them


def write_report(calibration: Calibration, path: Path) -> None:
    write_page(
        path,
        "calibration.html",
        agreement=agreement_figure(calibration),
        residuals=residual_figure(calibration),
        lengths=calibration.lengths and length_figure(calibration, calibration.lengths),
        **page_context(calibration),
    )


def page_context(calibration: Calibration, worst: int | None = None) -> dict[str, object]:
    """What a model's page shows beside its plots."""
    return {
        "calibration": calibration,
        "verdict": verdict(calibration),
        "errors": error_table(calibration),
        "tables": [
            term_table(calibration),
            range_table(calibration),
            *part_tables(calibration, worst),
        ],
    }


def agreement_figure(calibration: Calibration) -> Figure:
    """Measured against predicted, for k and for Qe."""
    groups = {
        symbol: parts
        for quantity, symbol in SYMBOLS.items()
        if (parts := [p for p in calibration.validation.parts if p.kind.quantity == quantity])
    }
    figure = Figure(figsize=(5 * len(groups), 4.4))
    # Set by hand: an automatic layout draws everything twice.
    figure.subplots_adjust(left=0.19 / len(groups), right=0.97, bottom=0.12, top=0.98, wspace=0.25)
    panels = figure.subplots(1, len(groups), squeeze=False)[0]
    for axes, (symbol, parts) in zip(panels, groups.items(), strict=True):
        before = [part.measured * (1 + part.error_before) for part in parts]
        measured = [part.measured for part in parts]
        ends = min(*before, *measured) / 1.2, max(*before, *measured) * 1.2
        axes.loglog(ends, ends, color="0.6", linewidth=0.8)
        axes.plot(before, measured, "+", color="0.55", label=f"plain {calibration.base}")
        _scatter(axes, parts, lambda p: p.measured * (1 + p.error_left_out), lambda p: p.measured)
        axes.set(xlabel=f"Predicted {symbol}, each part left out", ylabel=f"Measured {symbol}")
        for axis in (axes.xaxis, axes.yaxis):
            _plain_numbers(axis, ends[1] / ends[0])
        axes.legend(frameon=False, loc="upper left")
    return _marked(figure, calibration)


def residual_figure(calibration: Calibration) -> Figure:
    figure = Figure(figsize=(10, 3.8), layout="constrained")
    panels = figure.subplots(1, 2, sharey=True)
    d = calibration.shape.symbol
    ratios = {f"{d}/a": attrgetter("d_over_a"), f"t/{d}": attrgetter("t_over_d")}
    parts = calibration.validation.parts
    edge = max([0.2, *(1.2 * abs(p.error_left_out) for p in parts if not p.outlier)])
    for axes, (label, ratio) in zip(panels, ratios.items(), strict=True):
        _residuals(axes, parts, label, ratio, edge, unit=0.01)
    panels[0].set(ylabel="Model minus measurement,\nleft out, %")
    panels[1].legend(frameon=False, loc="center left", bbox_to_anchor=(1, 0.5))
    return _marked(figure, calibration)


def length_figure(calibration: Calibration, lengths: Lengths) -> Figure:
    """The error in each cavity's length, without the correction and with that cavity left out."""
    figure = Figure(figsize=(10, 3.8), layout="constrained")
    axes, parts = figure.subplots(), lengths.parts
    believed = [part for part in parts if not part.outlier]
    edge = 1.5 * max(max(abs(p.error_before), abs(p.error_left_out)) for p in believed)
    before = [p.f_over_cutoff for p in believed], [p.error_before / MICRON for p in believed]
    axes.plot(*before, "+", color="0.55", label="plain fullwave")
    _residuals(axes, parts, "f/fc", attrgetter("f_over_cutoff"), edge, MICRON)
    axes.set(ylabel="Model minus gauge,\nleft out, µm")
    axes.ticklabel_format(useOffset=False)
    axes.legend(frameon=False, loc="center left", bbox_to_anchor=(1, 0.5))
    return _marked(figure, calibration)


def _residuals(axes: Axes, parts: Parts, label: str, x: Of, edge: float, unit: float) -> None:
    """A blunder of ten times must not flatten the rest: it is drawn at the edge."""
    axes.axhline(0, color="0.6", linewidth=0.8)
    _scatter(axes, parts, x, lambda part: max(-edge, min(edge, part.error_left_out)) / unit)
    axes.set(xlabel=label, xmargin=0.1, ymargin=0.1)


def _marked(figure: Figure, calibration: Calibration) -> Figure:
    if calibration.provenance.simulated:
        mark_simulated(figure)
    return figure


def _scatter(axes: Axes, parts: Parts, x: Of, y: Of) -> None:
    for kind, (colour, marker) in KIND_STYLES.items():
        if group := [part for part in parts if part.kind is kind and not part.outlier]:
            points = [*map(x, group)], [*map(y, group)]
            axes.plot(*points, marker, color=colour, alpha=0.8, label=kind.value)
    if outliers := [part for part in parts if part.outlier]:
        axes.plot([*map(x, outliers)], [*map(y, outliers)], "X", color="#b3261e", label="outlier")
    for part in outliers[:_NAMED_OUTLIERS]:
        axes.annotate(
            part.fixture[:24],
            (x(part), y(part)),
            xytext=(6, -10),
            textcoords="offset points",
            parse_math=False,
            in_layout=False,
        )
    axes.grid(color="0.92")


def _plain_numbers(axis: Axis, span: float) -> None:
    steps = (1, 1.5, 2, 2.5, 3, 4, 5, 6, 8) if span < 4 else (1, 2, 5) if span < 100 else (1,)
    axis.set_major_locator(LogLocator(subs=steps))
    axis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axis.set_minor_locator(NullLocator())
