from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pytest

from calib.errors import CalibError
from calib.extract.matrix import Fault, extract_matrix
from calib.extract.matrix.stages import fit_first_resonators
from calib.filters.circuit import modes
from calib.filters.reading import load_spec, parse_spec
from calib.filters.target import target_of
from instruments.files.reading import read_sweep
from tests.tuning.truth import axis, chebyshev, crossed, detuned, measured, nodal, waveguide

QU = 6000


def swept(spec, seed, *, off=0.5, span=4, points=401, model=nodal, edit=np.asarray, **cables):
    random = np.random.default_rng(seed)
    matrix, frequency = detuned(target_of(spec).matrix, random, off), axis(spec, span, points)
    return matrix, measured(frequency, edit(model(spec, matrix, frequency, QU)), random, **cables)


def scores(found, matrix):
    """Each part's error, and that error in units of its stated uncertainty."""
    fit, places = found.trusted, tuple(np.transpose(found.target.parts))
    errors = np.abs(fit.network.matrix - matrix)[places]
    return errors, errors / fit.u_matrix[places]


@pytest.fixture(scope="module")
def ku10(public_data):
    folder = public_data / "filters" / "ku10"
    sweeps = {name: read_sweep(folder / f"{name}.s2p") for name in ("Initial", "Res3_var")}
    return load_spec(folder / "ku10.toml"), sweeps


def offsets_mhz(found):
    return np.array([found.offset(pair)[0] for pair in found.target.resonators]) / 1e6


@pytest.mark.parametrize(
    ("name", "backward", "low"),
    [("Initial", False, 0), ("Res3_var", False, 3), ("Res3_var", True, 8)],
)
def test_the_measured_ten_pole_filter(ku10, name, backward, low):
    spec, sweep = ku10[0], ku10[1][name]
    if backward:
        sweep = replace(sweep, s={n.translate({49: 50, 50: 49}): s for n, s in sweep.s.items()})
    found = extract_matrix(sweep, target_of(spec))
    assert found.fit_rms < 0.015
    assert offsets_mhz(found) == pytest.approx(-28 * (np.arange(1, 11) == low), abs=2)
    assert found.qu[0] == pytest.approx(5800, rel=0.15)


@pytest.mark.parametrize("resonator", range(1, 11))
def test_it_does_as_well_whichever_resonator_is_off(ku10, resonator):
    """The measured filter's own matrix and residual, with one resonator moved either way."""
    spec, tuned = ku10[0], extract_matrix(ku10[1]["Initial"], target_of(ku10[0]))
    network, frequency = tuned.fit.network, ku10[1]["Initial"].frequency
    frequency = frequency[np.abs(frequency / spec.f0 - spec.f0 / frequency) <= 4 * network.fbw]
    matrix, shift = network.matrix.copy(), 28e6 * (-1) ** resonator
    matrix[resonator, resonator] -= 2 * shift / spec.bandwidth
    s = nodal(spec, matrix, frequency, 1 / (network.fbw * network.loss))
    s[:, [0, 1, 1], [0, 0, 1]] += tuned.fit.residuals.T
    found = extract_matrix(
        measured(frequency, s, np.random.default_rng(resonator), 1e-4), target_of(spec)
    )
    assert found.fit_rms < 0.015
    moved = shift / 1e6 * (np.arange(1, 11) == resonator)
    assert offsets_mhz(found) - offsets_mhz(tuned) == pytest.approx(moved, abs=2)


def test_every_part_off_at_once_with_honest_uncertainty():
    texts = [chebyshev(n) for n in (2, 3, 5, 8, 12)] + [crossed(8, "3-6"), crossed(12, "5-8")]
    all_scores = []
    for spec in map(parse_spec, texts):
        for seed in range(4):
            matrix, sweep = swept(spec, seed)
            found = extract_matrix(sweep, target_of(spec))
            errors, z = scores(found, matrix)
            assert errors.max() < 0.08
            assert abs(found.qu[0] - QU) < 4 * found.qu[1] < 0.05 * QU
            all_scores += list(z)
    assert 0.9 < np.mean(np.array(all_scores) < 2) < 0.99


@pytest.mark.parametrize(
    "conditions",
    [
        {"edit": np.negative},
        {"edit": np.conj},
        {"edit": lambda s: s * np.array([[1, 1j], [1j, 1]])},
        {"edit": lambda s: s / 10, "noise": 1e-4},
        {"edit": lambda s: s * np.linspace(0.9, 0.86, len(s))[:, None, None]},
        {"longest": 60e-9},
        {"noise": 0},
        {"noise": 0.01},
        {"span": 1.5},
        {"span": 20, "points": 1601},
        {"points": 101},
        {"points": 20001},
    ],
)
def test_conventions_cables_and_sweeps(conditions):
    spec = parse_spec(crossed(6, "2-5", bandwidth="150 MHz"))
    matrix, sweep = swept(spec, 1, off=0.3, **conditions)
    assert scores(extract_matrix(sweep, target_of(spec)), matrix)[0].max() < 0.01


def test_a_narrow_span_of_a_band_that_is_too_wide():
    path = Path(__file__).with_name("narrow_span.s2p")
    found = extract_matrix(read_sweep(path), target_of(load_spec(path.with_suffix(".toml"))))
    right = [0.4, -1.0, -0.8, -4.9, 3.6, 2.3, -0.7, 1.5, 0.6, -1.1, 2.0, -0.6]
    assert offsets_mhz(found) == pytest.approx(right, abs=0.06)
    assert found.coupling((6, 7))[0] == pytest.approx(1.1 * found.target.matrix[6, 7], rel=0.002)


def test_a_false_minimum_that_leaves_only_noise_is_not_believed():
    """The first start ends in one, with a coupling 50 % off and small uncertainties."""
    spec = parse_spec(chebyshev(20))
    matrix, sweep = swept(spec, 102, off=0.35, model=lambda *part: nodal(*part[:3], 12_000))
    assert scores(extract_matrix(sweep, target_of(spec)), matrix)[1].max() < 4


def test_a_narrow_span_behind_long_cables():
    spec = parse_spec(chebyshev(10))
    matrix, sweep = swept(spec, 0, off=0.1, span=1.25, points=201, longest=30e-9)
    assert scores(extract_matrix(sweep, target_of(spec)), matrix)[0].max() < 0.01


def test_dispersion_is_not_taken_for_detuning():
    spec = parse_spec(chebyshev(8))
    matrix, sweep = swept(spec, 0, off=0.1, model=waveguide)
    assert scores(extract_matrix(sweep, target_of(spec)), matrix)[0].max() < 0.012


def test_a_wide_waveguide_filter_is_read_within_its_uncertainty():
    spec = parse_spec(chebyshev(5, bandwidth="400 MHz"))
    matrix, sweep = swept(spec, 1, off=0.2, span=3, model=waveguide)
    found = extract_matrix(sweep, target_of(spec))
    for pair in zip(range(6), range(1, 7), strict=True):
        value, u = found.coupling(pair)
        assert value == pytest.approx(matrix[pair], abs=3 * u)


def test_a_one_path_analyzer_will_do_but_magnitudes_will_not():
    spec = parse_spec(chebyshev(6))
    matrix, sweep = swept(spec, 0, off=0.3)
    found = extract_matrix(
        replace(sweep, s={n: sweep.s[n] for n in ("S11", "S21")}), target_of(spec)
    )
    assert scores(found, matrix)[0].max() < 0.01
    assert "no S22" in found.warnings[0]
    with pytest.raises(CalibError, match="lacks S11 and S21 with phase"):
        extract_matrix(replace(sweep, magnitude_only=frozenset(sweep.s)), target_of(spec))


def test_the_previous_sweep_changes_only_the_speed():
    spec = parse_spec(chebyshev(8))
    previous = extract_matrix(swept(spec, 0)[1], target_of(spec))
    for seed, off in ((0, 0.45), (1, 0.5), (2, 0.5)):
        matrix, sweep = swept(spec, seed, off=off)
        assert scores(extract_matrix(sweep, target_of(spec), previous), matrix)[1].max() < 4


def test_a_cross_coupling_of_the_wrong_sign_is_named():
    spec = parse_spec(chebyshev(6, '[cross_coupling]\nbetween = "2-5"\nflat_delay = "27 MHz"'))
    found = extract_matrix(swept(parse_spec(crossed(6, "2-5")), 0, off=0.1)[1], target_of(spec))
    assert "2-5 has the other sign" in found.warnings[0]


@pytest.mark.parametrize(("order", "off"), [(5, 0.3), (7, 0.3), (7, 0.0), (4, 0.1), (8, 0.1)])
def test_another_order_is_refused(order, off):
    sweep = swept(parse_spec(chebyshev(order)), 0, off=off)[1]
    refusal = extract_matrix(sweep, target_of(parse_spec(chebyshev(6)))).refusal
    assert refusal.fault is Fault.ORDER
    assert f"order {order} " in refusal.message


def test_a_long_filter_of_another_band_is_refused_with_little_work():
    """Its guidance by group delay included. A whole search solves over 3,000 circuits."""
    spec = parse_spec(chebyshev(20))
    sweep = swept(parse_spec(chebyshev(14, bandwidth="32 MHz")), 0, off=0.05, span=7)[1]
    with patch("calib.extract.matrix.model.modes", wraps=modes) as solved:
        found = extract_matrix(sweep, target_of(spec))
        assert fit_first_resonators(found.traces, found.target.matrix) is None
    assert found.refusal.fault is Fault.NO_FIT
    assert solved.call_count < 1500


@pytest.mark.parametrize("seed", range(3))
def test_swapped_ports_are_refused_where_the_design_is_lopsided(seed):
    spec = parse_spec(crossed(6, "1-4"))
    assert extract_matrix(swept(spec, seed, off=0.3)[1], target_of(spec)).refusal is None
    backward = swept(spec, seed, off=0.3, edit=lambda s: s[:, ::-1, ::-1])[1]
    assert extract_matrix(backward, target_of(spec)).refusal.fault is Fault.PORTS


@pytest.mark.parametrize("sweep", [{"span": 0.2}, {"span": 0.9}, {"span": 60, "points": 201}])
def test_too_little_of_the_band_is_refused(sweep):
    spec = parse_spec(chebyshev(6))
    assert extract_matrix(swept(spec, 0, **sweep)[1], target_of(spec)).refusal.fault is Fault.SPAN


@pytest.mark.parametrize("s", [np.eye(2), 1 - np.eye(2), np.zeros((2, 2))])
@pytest.mark.parametrize("noise", [0, 1e-3])
def test_what_is_no_filter_is_refused(s, noise):
    spec = parse_spec(chebyshev(4))
    sweep = swept(spec, 0, edit=lambda filtered: 0 * filtered + s, noise=noise)[1]
    assert extract_matrix(sweep, target_of(spec)).refusal.fault in (Fault.NO_FIT, Fault.NO_FILTER)
