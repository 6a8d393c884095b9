"""The grid of a Smith chart."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from instruments.sweep import Complexes

_MARKED = (0.2, 0.5, 1.0, 2.0, 5.0)
_ZERO_TO_INFINITY = np.tan(np.linspace(0, np.pi / 2, 80))


def draw_smith_grid(axes: Axes) -> None:
    """Circles of equal resistance and arcs of equal reactance, relative to the port's impedance."""
    ray = _ZERO_TO_INFINITY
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
