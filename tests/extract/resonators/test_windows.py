"""Strong couplings, on sweeps of a field solution."""

import numpy as np
import pytest

from calib.extract.resonators import extract
from instruments.sweep import Sweep
from tests.extract.resonators import waveguide
from tests.extract.resonators.study import WINDOWS, study
from tests.truth import plane


def test_a_qe_of_20_over_the_whole_band_by_finite_elements():
    a, f0, width, thickness = 22.86e-3, 10e9, 12e-3, 2e-3
    qe, length = plane.external_q(a, f0, width, thickness, order=3)
    assert 19 < qe < 21
    assert waveguide.port_truth(10, 12, 2, length=1e3 * length)[1] == pytest.approx(qe, rel=0.003)
    frequency = np.linspace(8.2e9, 12.4e9, 201)
    s11, *_ = plane.response(a, [width, 0], [length], thickness, 0, frequency, qu=6000, order=3)
    found = extract(Sweep(frequency, {"S11": s11}), "io")
    assert found.value == pytest.approx(qe, rel=0.001)
    assert found.f0 == pytest.approx(f0, rel=1e-4)
    assert found.qu == pytest.approx(6000, rel=0.05)


@pytest.mark.parametrize("name", WINDOWS)
def test_half_a_per_cent_holds(name):
    found = study(WINDOWS[name], 1 if name.startswith("k") else 3)
    assert found.refused == 0
    assert found.errors.max() < 0.005
    assert found.sigmas.max() < 4


def test_the_frequency_of_a_pair_is_the_mean_of_its_two_modes():
    sweep, k, f0 = waveguide.pair(np.random.default_rng(0), 10, 10.05)
    found = extract(sweep, "end")
    assert 0.075 < k < 0.082
    assert (found.value, found.f0) == (pytest.approx(k, rel=0.001), pytest.approx(f0, rel=2e-5))
    assert found.warnings == ()
