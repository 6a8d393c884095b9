"""Limits in a table, and on a plot: a line, and shade on the side that it forbids."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from calib.filters.limits import Limit
from calib.report.table import Phrase, Table
from calib.workshop.ink import RED

if TYPE_CHECKING:
    from matplotlib.axes import Axes

WORDS = {
    True: Phrase("pass", "pass"),
    False: Phrase("FAIL", "fail"),
    None: Phrase("not judged", "fail"),
}


def limits_table(
    entries: Iterable[Mapping[str, Any]], title: str = "", how: str = "Measured"
) -> Table:
    """From the `limits` of any answer, stored ones too."""
    rows = []
    for entry in entries:
        limit = Limit(entry["kind"], entry["from_hz"], entry["to_hz"], entry["limit"])
        rows.append(
            (
                limit.kind.replace("_", " ").capitalize(),
                limit.span,
                f"{'>=' if limit.is_least else '<='} {limit.format(limit.bound)}",
                "" if entry["value"] is None else limit.format(entry["value"]),
                WORDS[entry["passed"]],
            )
        )
    return Table(title, ["Limit", "Range", "Spec", how, "Verdict"], rows, "<<>>")


def forbid(axes: "Axes", start: float, stop: float, level: float, *, above: bool = True) -> None:
    """Call it once the axes' range is set: the shade runs to their edge."""
    low, high = axes.get_ylim()
    axes.fill_between([start, stop], level, high if above else low, color=RED, alpha=0.12, lw=0)
    axes.hlines(level, start, stop, color=RED, linewidth=1.5)
    axes.set_ylim(low, high)
