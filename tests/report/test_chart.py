"""Charts, read back from their SVG as a person reads them: against the numbers on their axes."""

import math
import re
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest

from calib.filters.judge import Computed, judge
from calib.filters.limits import Limit
from calib.report.chart import Chart
from calib.report.design.figures import _passband
from calib.report.plotting import picture_of
from calib.workshop.ink import Pen
from tests.workshop.parts import design_of

GREEN = "#00ff00"
IN_GREEN, IN_RED, SHADED = "stroke: rgb(0%,100%,0%)", "stroke: rgb(70%,14%,11%)", "fill-opacity"


def read_off(chart, paint):
    """Each axis is a group that holds its grid's lines and, in the same order, their numbers."""
    root = ElementTree.fromstring(picture_of((300, [chart])))
    axes = []
    for axis, group in enumerate(root.findall("{*}g/{*}g/{*}g/{*}g")[:2]):
        numbers = [float(text.text) for text in group.iterfind(".//{*}text")]
        _, *grid = (points_of(path.get("d"))[0, axis] for path in group.iterfind(".//{*}path"))
        assert len(numbers) >= 3
        axes.append(np.polynomial.Polynomial.fit(grid, numbers, 1))
    paths = (path.get("d") for path in root.iterfind(".//{*}path") if paint in path.get("style"))
    lines = map(points_of, "".join(paths).split("M")[1:])
    return [np.transpose([axes[0](line[:, 0]), axes[1](line[:, 1])]) for line in lines]


def points_of(path):
    return np.array(re.findall(r"-?[\d.]+", path), float).reshape(-1, 2)


@pytest.mark.parametrize(("start", "width"), [(11.9731, 0.0004), (-3, 7), (0, 0.3), (40, 2500)])
def test_a_line_lies_where_the_axes_say(start, width):
    points = start + width * np.random.default_rng(0).random((9, 2))
    chart = Chart("x", "y")
    chart.plot(*points.T, Pen(GREEN))
    (line,) = read_off(chart, IN_GREEN)
    assert line == pytest.approx(points, abs=1e-3 * width)


def test_what_is_beyond_the_edge_is_not_drawn_along_it():
    chart = Chart("x", "y", (0, 5), (-60, 0))
    chart.plot(range(6), [-10, -70, -math.inf, -90, -20, -5], Pen(GREEN))
    chart.forbid(4, 9, -30)
    chart.forbid(7, 9, -40)
    falling, rising = read_off(chart, IN_GREEN)
    assert falling == pytest.approx(np.array([[0, -10], [5 / 6, -60]]), abs=0.01)
    assert rising == pytest.approx(np.array([[3 + 3 / 7, -60], [4, -20], [5, -5]]), abs=0.01)
    (limit,), shade = read_off(chart, IN_RED), read_off(chart, SHADED)[0]
    assert limit == pytest.approx(np.array([[4, -30], [5, -30]]), abs=0.01)
    assert shade == pytest.approx(np.array([[4, -30], [4, 0], [5, 0], [5, -30]]), abs=0.01)


def test_a_name_stays_text():
    chart = Chart("x", "y", title="<b>&\x07.s2p")
    chart.plot([1], [1], Pen(GREEN))
    root = ElementTree.fromstring(picture_of((300, [chart])))
    assert "<b>& .s2p" in [text.text for text in root.iterfind(".//{*}text")]


def test_a_limit_on_variation_is_counted_from_the_trace_that_is_drawn():
    design = design_of("windows")
    part, band = design.finished.equivalent, design.spec.band_edges
    limits = [Limit("ripple", *band, 0.5), Limit("group_delay", *band, 1e-9)]
    detuned = part.resized(part.sizes + 2e-4 * np.eye(part.sizes.size)[0])
    loss, delay = _passband(replace(design, verdict=judge(Computed.of(detuned), limits)))
    for chart, best, bound in (loss, np.max, -0.5), (delay, np.min, 1):
        trace, _, limit, *_ = (points[:, 1] for _, points in chart.lines)
        assert limit == pytest.approx(best(trace) + bound, abs=0.01)
