"""A model's error against the date of the measurement."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np
from matplotlib import dates
from matplotlib.figure import Figure

from calib.fit.calibrated import CalibratedModel
from calib.iris.kind import Kind
from calib.iris.model import COVERAGE
from calib.report.calibration import KIND_STYLES
from calib.report.curves import mark_simulated


@dataclass(frozen=True)
class DriftPoint:
    at: datetime
    kind: Kind
    error: float  # (model − measurement)/measurement


def drift_figure(model: CalibratedModel, points: Sequence[DriftPoint]) -> Figure:
    figure = Figure(figsize=(10, 5))
    figure.subplots_adjust(left=0.08, right=0.84, top=0.97, bottom=0.1, hspace=0.08)
    panels = dict(zip(("k", "qe"), figure.subplots(2, sharex=True), strict=True))
    fitted_at = float(dates.date2num(model.calibration.provenance.created_at))
    for kind in (Kind.END, Kind.IO):
        axes, band = panels[kind.quantity], 100 * COVERAGE * math.sqrt(model.part_variance(kind))
        axes.axhspan(-band, band, color="0.92", label="95 % of parts")
        axes.axvline(fitted_at, color="0.4", linestyle="--", linewidth=1, label="fitted")
        axes.set_ylabel(f"Error in {kind.symbol}, %")
    for kind, (colour, marker) in KIND_STYLES.items():
        if group := [point for point in points if point.kind is kind]:
            days = dates.date2num([point.at for point in group])
            errors = np.clip([100 * point.error for point in group], -50, 50)
            panels[kind.quantity].plot(days, errors, marker, color=colour, ms=4, label=kind.value)
    first, last = panels["qe"].get_xlim()
    if last - first < 2 or not points:
        panels["qe"].set_xlim(fitted_at - 2, fitted_at + 2)
    locator = dates.AutoDateLocator(minticks=3, maxticks=8)
    panels["qe"].xaxis.set_major_locator(locator)
    panels["qe"].xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))
    for axes in panels.values():
        axes.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    if model.calibration.provenance.simulated:
        mark_simulated(figure)
    return figure
