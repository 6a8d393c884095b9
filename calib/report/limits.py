"""A limit on a plot: its line, and shade on the side that it forbids."""

from matplotlib.axes import Axes

RED = "#b3261e"


def forbid(axes: Axes, start: float, stop: float, level: float, *, above: bool = True) -> None:
    """Call it once the axes' range is set: the shade runs to their edge."""
    low, high = axes.get_ylim()
    axes.fill_between([start, stop], level, high if above else low, color=RED, alpha=0.12, lw=0)
    axes.hlines(level, start, stop, color=RED, linewidth=1.5)
    axes.set_ylim(low, high)
