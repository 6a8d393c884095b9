from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import newton

from calib.extract.resonators import cavity_frequency, extract
from calib.workflows.measuring.acquire import acquire_fixture, repeat_sweep, sweep_band
from calib.workflows.practice.simulated_fixture import fixture_device
from instruments.analyzers import Settings, connect
from instruments.errors import InstrumentError
from tests.instruments.analyzers.bench import (
    DEVICE,
    PAIR,
    PORT,
    K,
    analyzer_for,
    left_as_found,
    random_pair,
    random_port,
    random_window,
)
from tests.instruments.faulty import Faults

F0 = 12e9


def acquire(device, geometry, expected, span=(8.2e9, 14e9), port=1, **options):
    with analyzer_for(device=device, span=span, **options) as simulator, left_as_found(simulator):
        with connect(simulator.resource) as analyzer:
            sweep = acquire_fixture(analyzer, geometry, expected, port)
        setups = simulator.machine.setups
    assert len(setups) <= 4
    assert all(span[0] <= start and stop <= span[1] for start, stop, _ in setups)
    return sweep


def assert_measures(sweep, geometry, value, port=1):
    assert extract(sweep, geometry.kind, port).value == pytest.approx(value, rel=5e-3)


@pytest.mark.parametrize("k", [0.004, 0.08])
def test_the_simulated_pair_has_the_k_it_was_given(k):
    frequency = F0 * (1 + k * np.linspace(-0.6, 0.6, 50_001))
    s21 = abs(fixture_device(PAIR, k, qu=1e5)(frequency)[:, 1, 0])
    low, high = (frequency[np.argmax(s21 * side)] for side in (frequency < F0, frequency > F0))
    assert (high**2 - low**2) / (high**2 + low**2) == pytest.approx(k, rel=1e-4)
    assert (low + high) / 2 == pytest.approx(F0, rel=2e-6)


@pytest.mark.parametrize("qe", [15, 218, 30_000])
def test_the_simulated_port_has_the_qe_it_was_given(qe):
    device = fixture_device(PORT, qe, qu=1e15, delays=(0, 0))
    near = F0 * (1 + 0.4j / qe)
    pole = newton(lambda f: 1 / device(np.array([f]))[0, 0, 0], near, x1=near + 1, tol=1e-2)
    assert (pole.real / (2 * pole.imag), pole.real) == pytest.approx((qe, F0), rel=1e-7)


@pytest.mark.parametrize("seed", range(12))
def test_any_pair_is_found(seed):
    device, k, expected, noise = random_pair(seed)
    assert_measures(acquire(device, PAIR, expected, (10e6, 50e9), noise=noise, seed=seed), PAIR, k)


@pytest.mark.parametrize("seed", range(12))
def test_any_port_is_found(seed):
    port = seed % 2 + 1
    device, qe, expected, noise = random_port(seed, port)
    sweep = acquire(device, PORT, expected, (10e6, 50e9), port, noise=noise, seed=seed)
    assert_measures(sweep, PORT, qe, port)


@pytest.mark.parametrize(("kind", "seed"), [(PAIR, 0), (PAIR, 6), (PORT, 0), (PORT, 24)])
def test_a_strong_window_by_finite_elements(kind, seed):
    geometry, device, value, expected, noise = random_window(seed, kind)
    sweep = acquire(device, geometry, expected, (10e6, 50e9), noise=noise, seed=seed)
    assert_measures(sweep, geometry, value)


@pytest.mark.parametrize("mode_index", [1, 4, 12])
def test_the_strongest_port_is_not_confused_with_the_cavitys_next_mode(mode_index):
    geometry, qe = replace(PORT, f0=9e9, mode_index=mode_index), 20 * mode_index
    device = fixture_device(geometry, qe, offset=0.015 * geometry.f0)
    sweep = acquire(device, geometry, 0.7 * qe, (10e6, 50e9), noise=1e-3)
    assert_measures(sweep, geometry, qe)
    assert extract(sweep, geometry.kind).f0 == pytest.approx(1.015 * geometry.f0, rel=1e-4)


@pytest.mark.parametrize("offset", np.linspace(0, 500e3, 6))
def test_peaks_narrower_than_the_search_step(offset):
    device = fixture_device(PAIR, 1e-3, qu=150_000, offset=offset)
    assert_measures(acquire(device, PAIR, 1e-3, noise=1e-4), PAIR, 1e-3)


@pytest.mark.parametrize("expected", [None, K / 10, K * 10])
def test_a_wrong_or_missing_prediction(expected):
    assert_measures(acquire(DEVICE, PAIR, expected), PAIR, K)


@pytest.mark.parametrize("offset", [-0.07, 0.039, 0.04, 0.041, 0.042, 0.044])
def test_a_resonance_at_or_beyond_the_edge_of_the_first_search(offset):
    assert_measures(acquire(fixture_device(PAIR, K, offset=offset * F0), PAIR, K), PAIR, K)


@pytest.mark.parametrize(("geometry", "value"), [(PAIR, K), (PORT, 218), (PAIR, 2e-4)])
def test_a_span_that_only_just_holds_the_resonance(geometry, value):
    half = round(F0 * (1.5 / value if geometry is PORT else max(value, 5e-4)))
    sweep = acquire(fixture_device(geometry, value), geometry, value, (F0 - half, F0 + half))
    assert_measures(sweep, geometry, value)


def test_another_mode_near_the_pair_is_passed_over():
    def device(frequency):
        stray = 0.05 / (1 + 2j * 5000 * (frequency / 12.3e9 - 1))
        return DEVICE(frequency) + stray[:, None, None] * (1 - np.eye(2))

    sweep = acquire(device, PAIR, K)
    assert sweep.frequency[0] < 11.97e9 < 12.03e9 < sweep.frequency[-1] < 12.1e9


@pytest.mark.parametrize("qe", [218, 12_000])
def test_a_port_behind_a_dispersive_rippling_line(qe):
    def device(frequency):
        phase = 4 * np.pi * 0.3 / 3e8 * np.sqrt(frequency**2 - 6.557e9**2)
        line = np.exp(-1j * phase) * (1 + 0.02 * np.cos(frequency / 30e6))
        return fixture_device(PORT, qe, offset=150e6)(frequency) * line[:, None, None]

    sweep = acquire(device, PORT, qe, noise=3e-3)
    width = F0 / qe + F0 / 5000
    assert 2 * width < 12.15e9 - sweep.frequency[0] < 8 * width
    assert 2 * width < sweep.frequency[-1] - 12.15e9 < 8 * width


@pytest.mark.parametrize(("geometry", "value"), [(PAIR, K), (PORT, 218)])
def test_bad_points_do_not_mislead_the_search(geometry, value):
    faults = Faults(bad_points={100: 3.0, 300: 9.91e37})
    assert_measures(
        acquire(fixture_device(geometry, value), geometry, value, faults=faults), geometry, value
    )


@pytest.mark.parametrize("geometry", [PAIR, PORT])
@pytest.mark.parametrize("noise", [0, 1e-5, 1e-2])
def test_no_resonance(geometry, noise):
    def cables(frequency):
        return np.exp(-2j * np.pi * frequency * 3e-9)[:, None, None] * [[1, 1e-4], [1e-4, 1]]

    with pytest.raises(InstrumentError, match=r"No resonance shows.*cables"):
        acquire(cables, geometry, None, noise=noise)


@pytest.mark.parametrize("span", [(1e9, 2e9), (12.5e9, 14e9)])
def test_a_span_that_misses_the_fixture(span):
    with pytest.raises(InstrumentError, match="should resonate near 12 GHz"):
        acquire(DEVICE, PAIR, K, span, noise=1e-4)


def test_an_analyzer_that_drives_only_port_1():
    sweep = acquire(DEVICE, PAIR, K, faults=Faults(refused={"S12", "S22"}))
    assert list(sweep.s) == ["S11", "S21"]
    assert "port 2" in sweep.warnings[0]
    assert_measures(sweep, PAIR, K)


@pytest.mark.parametrize("dialect", ["ena", "hp"])
def test_a_calibration_of_the_forward_direction_alone(dialect):
    with analyzer_for(dialect) as simulator, connect(simulator.resource) as analyzer:
        simulator.machine.corrects = lambda parameter: parameter.endswith("1")
        sweep = acquire_fixture(analyzer, PAIR, K)
    assert (list(sweep.s), sweep.origin.correction) == (["S11", "S21"], "on")
    assert "not calibrated" in sweep.warnings[0]
    assert_measures(sweep, PAIR, K)


def test_repeats_and_shorted_cavities_need_no_new_setup():
    with analyzer_for() as simulator, connect(simulator.resource) as analyzer:
        simulator.device = fixture_device(PAIR, K, detuning=20e6)
        first = acquire_fixture(analyzer, PAIR, K)
        again = repeat_sweep(analyzer, first)
        simulator.device = fixture_device(PAIR, K, detuning=20e6, shorted=2)
        alone = repeat_sweep(analyzer, first)
        assert len(simulator.machine.setups) == 2
    assert np.all(again.frequency == first.frequency)
    assert np.any(again.s["S21"] != first.s["S21"])
    assert cavity_frequency(alone, 1).value == pytest.approx(F0 - 10e6, abs=0.5e6)


def test_a_band_is_cut_to_the_operators_span():
    with (
        analyzer_for() as simulator,
        connect(simulator.resource, settings=Settings(points=101)) as analyzer,
    ):
        assert np.all(sweep_band(analyzer, 12e9, 13e9).frequency == np.linspace(12e9, 12.4e9, 101))
        with pytest.raises(InstrumentError, match="misses"):
            sweep_band(analyzer, 13e9, 14e9)
