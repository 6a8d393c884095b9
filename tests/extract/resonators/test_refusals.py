"""Sweeps that must never give a number."""

import json
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from calib.extract.resonators import ExtractionError, cavity_frequency, extract
from instruments.sweep import Sweep
from tests.extract.resonators import circuits as c
from tests.extract.resonators.study import coarse

AXIS = np.linspace(11.9e9, 12.1e9, 201)


def refused(sweep, kind, words=None):
    with pytest.raises(ExtractionError, match=words):
        extract(sweep, kind)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(("kind", "name", "level"), [("end", "S21", 0), ("io", "S11", 0.9)])
def test_noise_and_bare_cables(kind, name, level, seed):
    rng = np.random.default_rng(seed)
    line = Sweep(AXIS, {name: level * np.exp(-1j * AXIS * 3e-8) + c.noise(rng, 201, 1e-3)})
    refused(line, kind, "no resonance")
    refused(c.with_slow_noise(line, rng, 40, 3 + 4 * seed), kind)
    refused(c.rippled(c.changed(line, lambda s: s + 0.5), rng, 0.1), kind)


@pytest.mark.parametrize("level", [0, 1, 1e-200, 1e200])
@pytest.mark.parametrize("kind", ["end", "io"])
def test_a_constant(kind, level):
    refused(Sweep(AXIS, {"S11": np.full(201, level, complex)}), kind)


@pytest.mark.parametrize("snr_db", [25, 45, 300])
@pytest.mark.parametrize("names", [c.PORTS, ["S21"], ["S11"]])
def test_one_resonator_has_no_k(names, snr_db):
    sweep = c.cavities(snr_db, 1, 1e-4, names=names, snr_db=snr_db)
    refused(sweep, "end", "only one resonator")
    refused(c.without_phase(sweep), "end", "only one resonator")


@pytest.mark.parametrize("k", [1.5e-4, 4e-4, 1e-3, 1e-2])
@pytest.mark.parametrize("count", [3, 4])
@pytest.mark.parametrize("names", [c.PORTS, ["S21"]])
def test_more_than_two_cavities(names, count, k):
    refused(c.cavities(1, count, k, names=names), "end")


@pytest.mark.parametrize(
    ("seed", "count", "k", "points"),
    [(5, 4, 5.1e-3, 101), (6, 3, 1e-3, 31), (41, 3, 4.43e-3, 101), (59, 4, 5.43e-3, 101)],
)
def test_more_than_two_cavities_with_few_points_on_each_peak(seed, count, k, points):
    """Their misfit looks like that of a smoothed pair, so that one cannot be excused."""
    refused(c.cavities(seed, count, k, points=points), "end")


@pytest.mark.parametrize("seed", [12, 18, 28, 32, 66, 87, 126, 178])
def test_more_cavities_do_not_pass_for_steps_wild_points_or_a_spurious_mode(seed):
    refused(coarse(3, 4)(np.random.default_rng(seed))[0], "end")


@pytest.mark.parametrize("order", [1, 2, 5])
def test_two_harmonics_of_a_line(order):
    frequency = np.linspace(order - 0.4, order + 1.4, 801) * 1e9
    through, bounce = np.exp(-(0.01 + 1j * np.pi) * frequency / 1e9), 0.998
    s21 = (1 - bounce) * through / (1 - bounce * through**2)
    refused(Sweep(frequency, {"S21": s21 + c.noise(np.random.default_rng(0), 801, 1e-5)}), "end")


@pytest.mark.parametrize(
    ("spacing", "span", "snr_db"), [(0.003, 1.4, 45), (0.015, 2.4, 35), (0.1, 2.4, 70)]
)
@pytest.mark.parametrize("names", [c.PORTS, ["S21"]])
def test_two_close_modes_of_one_resonator(names, spacing, span, snr_db):
    refused(c.two_modes(0, spacing, span, snr_db=snr_db, names=names), "end", "of one resonator")


def test_a_third_merged_cavity_does_not_pass_for_a_spurious_mode():
    rng = np.random.default_rng(1197)
    count, k = rng.choice([3, 4]), c.log_uniform(rng, 1.5e-4, 1e-2)
    refused(c.cavities(rng, count, k, points=rng.choice([31, 41, 51, 101, 201])), "end")


def test_a_second_mode_as_strong_as_the_first():
    near = c.pair(k=1e-3, zoom=0.05, points=2001, names=["S21"])
    mode = np.abs(near.s["S21"]).max() * 1.2e6 / (near.frequency - 12.3e9 - 1.2e6j)
    refused(c.changed(near, lambda s: s + mode), "end", "[Nn]arrow")


@pytest.mark.parametrize("edge", [0, 15e6, 23e6, 24.5e6])
def test_a_span_that_cuts_off_a_peak(edge):
    refused(c.cropped(c.pair(), stop=c.F0 + edge), "end", "[Ww]iden the span|raise the stop")
    refused(c.cropped(c.pair(), start=c.F0 - edge), "end", "[Ww]iden the span|lower the start")


@pytest.mark.parametrize("edge", [-10e6, 0, 15e6])
def test_a_span_that_cuts_off_the_dip(edge):
    refused(c.cropped(c.port(), stop=c.F0 + edge), "io", "raise the stop")


@pytest.mark.parametrize("detuning", [0, 1.5, -1.5])
@pytest.mark.parametrize("k", [2e-4, 2e-3, 2e-2])
def test_a_pair_has_no_qe(k, detuning):
    refused(c.pair(k=k, detuning=detuning), "io", "--kind")


def test_an_input_iris_has_no_k():
    refused(c.port(), "end", "--kind io")


def test_qe_needs_a_reflection_with_phase():
    refused(c.pair(names=["S21"]), "io", "Measure S11")
    refused(c.pair(names=["S22"]), "io", "--port 2")
    refused(c.without_phase(c.port()), "io", "no phase")
    with pytest.raises(ExtractionError, match="Measure S22"):
        cavity_frequency(c.port(), 2)


def test_a_reflection_with_gain():
    refused(c.port(qe=500, qu=-3000), "io", "passive")


def test_transmission_named_as_reflection():
    single = c.cavities(0, 1, 0)
    refused(Sweep(single.frequency, {"S11": single.s["S21"]}), "io")


@pytest.mark.parametrize("seed", range(4))
def test_peaks_that_fall_between_the_points(seed):
    refused(c.pair(seed, zoom=0.008, names=["S21"]), "end")


def test_too_few_points_or_too_much_smoothing():
    refused(c.pair(points=11), "end", "too few points")
    refused(c.smoothed(c.pair(), 31), "end")


@given(
    arrays(complex, st.integers(15, 60), elements=st.complex_numbers(max_magnitude=1e40)),
    st.sampled_from(["S11", "S21"]),
    st.sampled_from(["end", "io"]),
)
def test_any_trace_gives_finite_numbers_or_a_clear_error(values, name, kind):
    with suppress(ExtractionError):
        found = extract(Sweep(AXIS[: values.size], {name: values}), kind)
        json.dumps(found.as_json(), allow_nan=False)
