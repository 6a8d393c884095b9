"""Faults of a unit, a bench or a file, and topologies other than a line with bridges."""

from dataclasses import replace

import numpy as np
import pytest

from calib.extract.matrix import Fault, extract_matrix
from calib.extract.measured import Measured
from calib.filters.judge import judge
from calib.filters.reading import load_spec, parse_spec
from calib.filters.target import target_of
from instruments.files.reading import read_sweep
from tests.extract.matrix.test_extraction import QU, offsets_mhz, scores, swept
from tests.tuning.truth import axis, chebyshev, measured, nodal

SPEC = parse_spec(chebyshev(5))
TARGET = target_of(SPEC)


def with_qu(qu):
    return lambda spec, matrix, frequency, _: nodal(spec, matrix, frequency, qu)


def behind(port, reflection, delay, directivity=True):
    """An adapter without loss, at a distance; or else a load that reflects."""

    def model(spec, matrix, frequency, qu):
        s = nodal(spec, matrix, frequency, qu)
        gamma = reflection * np.exp(-2j * np.pi * (frequency - spec.f0) * delay)
        bounce = (gamma / (1 - gamma * s[:, port, port]))[:, None, None]
        s = s + s[:, :, [port]] * bounce * s[:, [port]]
        if directivity:
            through = np.where(np.arange(2) == port, np.sqrt(1 - abs(reflection) ** 2), 1)
            s = s * np.outer(through, through)
            s[:, port, port] -= gamma.conj()
        return s

    return model


def is_covered(found, matrix):
    """Whether each part is within twice the uncertainty that the user is told."""
    offsets = np.array([found.offset(pair) for pair in found.target.resonators])
    true = (found.target.matrix - matrix).diagonal()[1:-1] * found.target.bandwidth / 2
    couplings = [(found.coupling(pair), matrix[pair]) for pair in found.target.couplings]
    return np.all(abs(offsets[:, 0] - true) < 2 * offsets[:, 1]) and all(
        abs(value - right) < 2 * u for (value, u), right in couplings
    )


@pytest.mark.parametrize(
    ("order", "lossy"),
    [(6, {4: 1500}), (5, {1: 900, 5: 900}), (8, {3: 300}), (3, {2: 2500}), (7, {2: 800, 6: 2000})],
)
def test_a_lossy_resonator_is_named_and_detunes_nothing(order, lossy):
    spec, qus = parse_spec(chebyshev(order)), [lossy.get(n, QU) for n in range(1, order + 1)]
    matrix, sweep = swept(spec, order, off=0.2, model=with_qu(qus), noise=3e-4)
    found = extract_matrix(sweep, target_of(spec))
    assert scores(found, matrix)[0].max() < 0.005
    assert [found.own_qu(p)[0] for p in found.target.resonators] == pytest.approx(qus, rel=0.03)
    assert all(f"in R{n}" in found.warnings[0] for n in lossy)


def test_an_ordinary_scatter_of_qu_names_nothing():
    sweep = swept(SPEC, 0, off=0.2, model=with_qu([5000, 7000, 6000, 4500, 6500]))[1]
    assert not extract_matrix(sweep, TARGET).warnings


@pytest.mark.parametrize("qu", [250, 90])
def test_a_very_lossy_filter_is_judged(qu):
    frequency = axis(SPEC)
    s = nodal(SPEC, TARGET.matrix, frequency, qu)
    found = extract_matrix(measured(frequency, s, np.random.default_rng(0), 3e-5), TARGET)
    verdict = judge(Measured.of(found), TARGET.limits)
    assert not any("not that of a filter" in remark for remark in verdict.unjudged)
    band = nodal(SPEC, TARGET.matrix, np.array(SPEC.band_edges), qu)
    figures = [verdict.return_loss_db, verdict.insertion_loss_db]
    assert figures == pytest.approx(-20 * np.log10(abs(band[0, :, 0])), abs=0.2)


def test_a_copied_s22_is_left_out():
    matrix, sweep = swept(SPEC, 1, off=0.1)
    found = extract_matrix(replace(sweep, s=sweep.s | {"S22": sweep.s["S11"]}), TARGET)
    assert scores(found, matrix)[0].max() < 0.005
    assert "copy of S11" in found.warnings[0]
    assert not judge(Measured.of(found), TARGET.limits).of("output_return_loss")


@pytest.mark.parametrize(("reflection", "delay"), [(0.15, 0), (0.15j, 2e-9), (-0.1 + 0.1j, 12e-9)])
def test_the_load_of_a_one_path_analyzer_is_within_the_uncertainty(reflection, delay):
    matrix, sweep = swept(SPEC, 0, off=0.05, model=behind(1, reflection, delay, False), noise=3e-4)
    found = extract_matrix(replace(sweep, s={n: sweep.s[n] for n in ("S11", "S21")}), TARGET)
    assert is_covered(found, matrix)
    assert found.offset((1, 1))[1] < 0.5e6


@pytest.mark.parametrize(("port", "delay"), [(0, 5e-9), (1, 20e-9)])
def test_an_adapter_at_a_distance_is_fitted_and_named(port, delay):
    matrix, sweep = swept(SPEC, 2, off=0.1, model=behind(port, 0.06 + 0.08j, delay), noise=3e-4)
    found = extract_matrix(sweep, TARGET)
    assert scores(found, matrix)[0].max() < 0.01
    assert f"Port {port + 1} has a mismatch of about 0.10" in found.warnings[0]


def test_two_states_of_a_measured_filter_show_the_same_mismatch(public_data):
    folder = public_data / "tuning" / "ku12"
    target = target_of(load_spec(folder / "ku12.toml"))
    one, other = (extract_matrix(read_sweep(folder / f"ku3ch4_{n}.s2p"), target) for n in (13, 16))
    assert max(one.fit_rms, other.fit_rms) < 0.002
    sizes = [found.fit.network.mismatches.sizes[0] for found in (one, other)]
    assert sizes == pytest.approx([0.09, 0.09], abs=0.01)
    assert offsets_mhz(one)[0] == pytest.approx(-2.1, abs=2 * one.offset((1, 1))[1] / 1e6)


@pytest.mark.parametrize(("names", "points"), [("S11", [200]), ("S22 S21", [170, 171, 240])])
def test_a_wild_point_is_named_and_neither_fails_nor_passes_the_unit(names, points):
    frequency = axis(SPEC)
    sweep = measured(frequency, nodal(SPEC, TARGET.matrix, frequency, QU), np.random.default_rng(0))
    for name in names.split():
        sweep.s[name][points] += 0.3
    found = extract_matrix(sweep, TARGET)
    assert found.wild == tuple(frequency[points])
    verdict = judge(Measured.of(found), TARGET.limits)
    assert not verdict.passed
    assert not verdict.failures
    assert "wild point at" in verdict.unjudged[0]


@pytest.mark.parametrize(("apart", "ports"), [(80e6, [0, 1]), (-100e6, [1, 0])])
def test_a_second_channel_is_named(apart, ports):
    """Two filters meet in a tee, each behind a quarter wave."""
    frequency = axis(SPEC, 4)
    own, other = (nodal(SPEC, TARGET.matrix, frequency - shift, QU) for shift in (0, apart))
    shunt = (1 + other[:, 0, 0]) / (1 - other[:, 0, 0])
    back, through = -shunt / (2 + shunt), 2 / (2 + shunt)
    loop, s = 1 + back * own[:, 0, 0], np.empty_like(own)
    s[:, 0, 0] = back - through**2 * own[:, 0, 0] / loop
    s[:, 0, 1] = s[:, 1, 0] = 1j * through * own[:, 1, 0] / loop
    s[:, 1, 1] = own[:, 1, 1] - back * own[:, 1, 0] ** 2 / loop
    sweep = measured(frequency, s[:, ports][:, :, ports], np.random.default_rng(0))
    assert extract_matrix(sweep, TARGET).refusal.fault is Fault.CHANNEL


@pytest.mark.parametrize(
    ("order", "zeros", "topology"),
    [
        (4, [50], "1-3 2-4"),
        (6, [40, 55], "1-3 2-4 3-5 4-6"),
        (6, [36, 46, -40], "2-6 3-6 4-6"),
        (4, [-55, 55, -110, 110], "1-4 S-L"),
        (4, [45, -55], "S-2 3-L"),
    ],
)
def test_any_topology_is_read(order, zeros, topology):
    hertz = [f"{12000 + zero} MHz" for zero in zeros]
    spec = parse_spec(chebyshev(order, f"zeros = {hertz}\ntopology = {topology.split()}"))
    for seed in range(2):
        matrix, sweep = swept(spec, seed, off=0.1, span=5, noise=1e-4)
        found = extract_matrix(sweep, target_of(spec))
        assert scores(found, matrix)[0].max() < 0.01
        assert not found.warnings
