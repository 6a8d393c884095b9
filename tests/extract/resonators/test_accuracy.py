import numpy as np
import pytest

from calib.extract.resonators import extract
from calib.iris.kind import Kind
from instruments.sweep import Sweep
from tests.extract.resonators import circuits as c
from tests.extract.resonators.study import (
    AWKWARD,
    CLEAN,
    DISTORTED,
    POORLY_CALIBRATED,
    SLIGHT,
    UNEVEN,
    coarse,
    ever_cleaner,
    pairs,
    ports,
    study,
)


@pytest.mark.parametrize("case", [pairs(points=801), ports(points=801)], ids=["k", "Qe"])
def test_every_value_is_close_and_the_uncertainty_is_honest(case):
    found = study(case, 100)
    assert found.refused == 0
    assert found.errors.max() < 0.005
    assert 0.90 <= found.coverage <= 0.99


@pytest.mark.parametrize("name", AWKWARD)
def test_an_awkward_sweep_still_gives_its_value(name):
    found = study(AWKWARD[name], 8)
    assert found.refused == 0
    assert found.sigmas.max() < 4
    assert np.median(found.errors) < 0.01


@pytest.mark.parametrize("name", DISTORTED)
def test_distortion_widens_the_uncertainty(name):
    count = 3 if name.startswith("k") else 6
    found = study(DISTORTED[name], count)
    assert found.refused <= count / 3
    assert found.sigmas.max() < 4


@pytest.mark.parametrize("name", UNEVEN)
def test_a_step_or_a_slope_is_fitted(name):
    found = study(UNEVEN[name], 3)
    assert found.refused == 0
    assert found.errors.max() < 0.005
    assert found.sigmas.max() < 4


@pytest.mark.parametrize(("fixture", "seeds"), [("Qe", (0, 1)), ("k, S21 alone", (0,))])
@pytest.mark.parametrize("fault", SLIGHT)
def test_cleaner_data_never_lose_the_answer(fault, fixture, seeds):
    for seed in seeds:
        truth, readings = ever_cleaner(CLEAN[fixture], SLIGHT[fault], seed)
        assert [found and found.value for found in readings] == pytest.approx([truth] * 4, rel=0.03)


@pytest.mark.parametrize("snr_db", [40, 300])
def test_a_narrow_peak_that_was_smoothed_gives_its_k_and_qu(snr_db):
    found = extract(c.smoothed(c.pair(1, 0.014, detuning=0.5, snr_db=snr_db), 3), Kind.END)
    assert (found.value, found.qu) == pytest.approx((0.014, 5000), rel=0.02)
    assert found.value == pytest.approx(0.014, abs=3 * found.u_value)
    assert any("smoothed" in warning for warning in found.warnings)


@pytest.mark.parametrize("zoom", [1, 0.01])
def test_the_longest_sweeps(zoom):
    k = extract(c.pair(k=1e-3, detuning=0.5, points=200_001, zoom=zoom), Kind.END)
    qe = extract(c.port(qe=2000, points=200_001, zoom=zoom), Kind.IO)
    assert (k.value, qe.value) == pytest.approx((1e-3, 2000), rel=5e-4)
    assert k.warnings == qe.warnings == ()


def test_a_computed_sweep_without_noise_or_loss():
    k = extract(c.pair(qu=1e9, probes=(2e5, 2e5), snr_db=300, points=1601), Kind.END)
    qe = extract(c.port(qu=1e12, snr_db=300), Kind.IO)
    assert (k.value, qe.value) == pytest.approx((4e-3, 218), rel=1e-4)
    assert qe.qu is None


def test_a_segmented_sweep():
    sweep = c.pair(points=4001, detuning=0.7)
    dense = np.abs(sweep.s["S21"]) > 0.3 * np.abs(sweep.s["S21"]).max()
    kept = dense | (np.arange(4001) % 40 == 0)
    uneven = Sweep(sweep.frequency[kept], {name: s[kept] for name, s in sweep.s.items()})
    assert extract(uneven, Kind.END).value == pytest.approx(4e-3, rel=2e-3)


@pytest.mark.parametrize("decimals", [1, 2])
def test_decibels_rounded_as_a_display_shows_them(decimals):
    sweep = c.changed(
        c.without_phase(c.pair(k=1e-3, snr_db=70, detuning=0.5)),
        lambda s: 10 ** (np.round(20 * np.log10(s.real), decimals) / 20) + 0j,
    )
    found = extract(sweep, Kind.END)
    assert found.value == pytest.approx(1e-3, abs=3 * found.u_value)
    assert found.u_value < 1e-5
    assert not any("wild" in warning for warning in found.warnings)


def test_a_copied_trace_does_not_narrow_the_uncertainty():
    alone = c.pair(names=["S21"])
    copied = Sweep(alone.frequency, {"S21": alone.s["S21"], "S12": alone.s["S21"].copy()})
    assert extract(copied, Kind.END).u_value == extract(alone, Kind.END).u_value


def test_the_uncertainty_of_qe_covers_a_calibration_good_to_30_db():
    found = study(POORLY_CALIBRATED, 30, extract)
    assert found.refused <= 3
    assert found.coverage >= 0.9


@pytest.mark.parametrize("k", [1e-3, 4e-3])
def test_the_uncertainty_of_k_covers_a_drift_that_leaves_no_mark(k):
    """Aluminium cools by 0.3 K during the sweep."""
    sweep = c.pair(k=k, snr_db=70)
    drifting = sweep.frequency * (1 + 0.3 * 23e-6 * np.linspace(-0.5, 0.5, 401))
    found = extract(Sweep(drifting, sweep.s), Kind.END)
    assert found.u_value < abs(found.value - k) < 2 * found.u_value


def test_a_coarse_sweep_of_a_pair_still_gives_its_k():
    found = study(coarse(2), 20)
    assert found.refused == 0
    assert found.sigmas.max() < 4
