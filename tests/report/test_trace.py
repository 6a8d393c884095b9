"""The picture of a sweep and its fit."""

from dataclasses import replace

import numpy as np
import pytest

from calib.extract.resonators import extract
from calib.report.trace import trace_figure
from instruments.sweep import Origin
from tests.extract.resonators import circuits as c


def panels(figure):
    return {axes.get_ylabel() or axes.get_title(): axes for axes in figure.axes}


def test_a_reflection_gets_its_group_delay_and_smith_chart():
    sweep = c.port(qe=218, qu=4000, delay=0, snr_db=60)
    shown = panels(trace_figure(sweep, extract(sweep, "io"), "port"))
    tau = 4 * 218 / (2 * np.pi * c.F0) / (1 - (218 / 4000) ** 2)
    for line in shown["Group delay (ns)"].lines:  # the points, and the fit
        assert line.get_ydata().max() == pytest.approx(1e9 * tau, rel=0.03)
    dots = shown["S11"].lines[0]
    np.testing.assert_allclose(dots.get_xdata() + 1j * dots.get_ydata(), sweep.s["S11"])


def test_an_uncalibrated_reflection_is_scaled_to_the_chart_and_says_so():
    sweep = c.changed(c.port(), lambda s: 0.1 * s / np.abs(s).max())
    assert "S11, scaled by +20 dB" in panels(trace_figure(sweep, None, ""))


@pytest.mark.parametrize("sweep", [c.pair(), c.without_phase(c.port())])
def test_other_sweeps_get_neither(sweep):
    assert not {"Group delay (ns)", "S11"} & set(panels(trace_figure(sweep, None, "")))


@pytest.mark.parametrize("simulated", [False, True])
def test_simulated_data_are_marked(simulated):
    figure = trace_figure(replace(c.port(), origin=Origin(simulated=simulated)), None, "")
    assert ("SIMULATED" in [text.get_text() for text in figure.texts]) == simulated
