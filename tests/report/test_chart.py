"""Charts, read back from their SVG as a person reads them: against the numbers on their axes."""

import math
import re
from xml.etree import ElementTree

import numpy as np
import pytest

from calib.report.chart import Chart, picture_of
from calib.workshop.ink import RED, Pen

GREEN = "#00ff00"


def read_off(chart, colour):
    root = ElementTree.fromstring(picture_of((300, [chart])).svg())
    axes = []
    for axis, anchor in enumerate(("middle", "end")):
        ticks = [
            (re.findall(r"-?[\d.]+", text.get("transform"))[axis], text.text.replace("−", "-"))
            for text in root.iterfind(f"{{*}}text[@text-anchor='{anchor}']")
            if re.fullmatch(r"−?[\d.]+", text.text or "")
        ]
        assert len(ticks) >= 3
        axes.append(np.polynomial.Polynomial.fit(*np.array(ticks, float).T, 1))
    paths = "".join(path.get("d") for path in root.iterfind(f"{{*}}path[@stroke='{colour}']"))
    lines = (np.array(re.split("[ ,]", line), float) for line in paths.split("M")[1:])
    return [np.transpose([axes[0](line[::2]), axes[1](line[1::2])]) for line in lines]


@pytest.mark.parametrize(("start", "width"), [(11.9731, 0.0004), (-3, 7), (0, 0.3), (40, 2500)])
def test_a_line_lies_where_the_axes_say(start, width):
    points = start + width * np.random.default_rng(0).random((9, 2))
    chart = Chart("x", "y")
    chart.plot(*points.T, Pen(GREEN))
    (line,) = read_off(chart, GREEN)
    assert line == pytest.approx(points, abs=1e-3 * width)


def test_what_is_beyond_the_edge_is_not_drawn_along_it():
    chart = Chart("x", "y", (0, 5), (-60, 0))
    chart.plot(range(6), [-10, -70, -math.inf, -90, -20, -5], Pen(GREEN))
    chart.forbid(4, 9, -30)
    chart.forbid(7, 9, -40)
    assert [line[:, 0].round().tolist() for line in read_off(chart, GREEN)] == [[0, 1], [3, 4, 5]]
    (limit,), shade = read_off(chart, RED), read_off(chart, f"{RED}1f")[0]
    assert limit == pytest.approx(np.array([[4, -30], [5, -30]]), abs=0.01)
    assert shade == pytest.approx(np.array([[4, -30], [4, 0], [5, 0], [5, -30]]), abs=0.01)


def test_a_name_stays_text():
    chart = Chart("x", "y", title="<b>&\x07.s2p")
    chart.plot([1], [1], Pen(GREEN))
    root = ElementTree.fromstring(picture_of((300, [chart])).svg())
    assert "<b>& .s2p" in [text.text for text in root.iterfind("{*}text")]
