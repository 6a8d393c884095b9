"""The response of a coupling matrix against its spec's limits."""

import numpy as np
from matplotlib.figure import Figure

from calib.filters import circuit
from calib.filters.spec import Spec
from calib.report.limits import forbid
from instruments.sweep import Reals, Sweep, decibels


def synthesis_figure(spec: Spec, matrix: Reals, sweep: Sweep) -> Figure:
    figure = Figure(figsize=(9, 7), layout="constrained")
    levels, delays = figure.subplots(2, height_ratios=[2, 1])
    loss = f"Qu = {spec.qu:g}" if spec.qu else "no loss"
    levels.set_title(f"{spec.name}: computed from the coupling matrix, {loss}", parse_math=False)
    for name, colour in ("S21", "#0b5cad"), ("S11", "#c96a00"):
        levels.plot(sweep.frequency / 1e6, decibels(sweep.s[name]), color=colour, label=name)
    band = spec.acceptance
    limits = [(band.start, band.stop, band.return_loss_db)]
    limits += [(m.start, m.stop, m.limit) for m in spec.masks if m.kind == "rejection"]
    deepest = max(90, *(depth + 30 for _, _, depth in limits))
    levels.set(xlim=sweep.frequency[[0, -1]] / 1e6, ylim=(-deepest, 3), ylabel="dB")
    for start, stop, depth in limits:
        forbid(levels, start / 1e6, stop / 1e6, -depth)
    levels.legend(loc="center right")

    frequency = np.linspace(*spec.band_edges, 301)
    delay = circuit.group_delay(matrix, frequency, spec.f0, spec.bandwidth, spec.qu)
    delays.plot(frequency / 1e6, 1e9 * delay, color="#0b5cad")
    delays.set_ylabel("Group delay in the band, ns")
    for axes in levels, delays:
        axes.set_xlabel("Frequency, MHz")
        axes.ticklabel_format(useOffset=False)
        axes.grid(alpha=0.3)
    return figure
