"""A computed sweep against its limits, with the loss and the delay in its passband."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from calib.filters.limits import Limit
from calib.report.limits import forbid
from calib.workshop.ink import BLUE, GREY, ORANGE
from instruments.sweep import Sweep, decibels

_PASSBAND_DB = 3.0


def sweep_figure(sweep: Sweep, limits: Sequence[Limit]) -> Figure:
    figure = Figure(figsize=(9, 7), layout="constrained")
    panels = figure.subplot_mosaic("aa;bc", height_ratios=[2, 1])
    levels, losses, delays = panels.values()
    levels.set_title(f"Computed: {sweep.origin.source}", parse_math=False, wrap=True, size=10)
    megahertz, s = sweep.frequency / 1e6, {name: decibels(t) for name, t in sweep.s.items()}
    levels.plot(megahertz, s["S21"], color=BLUE, label="S21")
    levels.plot(megahertz, s["S11"], color=ORANGE, label="S11")
    if np.ptp(abs(sweep.s["S22"]) - abs(sweep.s["S11"])) > 1e-3:
        levels.plot(megahertz, s["S22"], "--", color=GREY, label="S22")
    drawn = [limit for limit in limits if limit.kind in ("return_loss", "rejection")]
    deepest = max([90, *(limit.bound + 30 for limit in drawn)])
    levels.set(xlim=megahertz[[0, -1]], ylim=(-deepest, 3), ylabel="dB")
    for limit in drawn:
        forbid(levels, limit.start / 1e6, limit.stop / 1e6, -limit.bound)
    levels.legend(loc="center right")

    first, last = np.flatnonzero(s["S21"] > s["S21"].max() - _PASSBAND_DB)[[0, -1]]
    band = slice(first, last + 1)
    delay = -np.gradient(np.unwrap(np.angle(sweep.s["S21"])), 2 * np.pi * sweep.frequency)
    losses.plot(megahertz[band], s["S21"][band], color=BLUE)
    losses.set_ylabel("S21 in the passband, dB")
    delays.plot(megahertz[band], 1e9 * delay[band], color=BLUE)
    delays.set_ylabel("Group delay, ns")
    for axes in panels.values():
        axes.set_xlabel("Frequency, MHz")
        axes.ticklabel_format(useOffset=False)
        axes.locator_params("x", nbins=8 if axes is levels else 4)
        axes.grid(alpha=0.3)
    return figure
