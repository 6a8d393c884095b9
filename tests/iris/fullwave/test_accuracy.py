from dataclasses import replace

import numpy as np
import pytest

from calib.iris.fullwave import FullWave
from calib.iris.fullwave.aperture import wavenumber
from calib.iris.fullwave.round import RoundAperture
from calib.iris.geometry import Geometry
from calib.iris.guides import Guide, parse_guide
from calib.iris.kind import Kind
from calib.iris.solver import solve
from tests.iris.fullwave.cases import FINE, random_iris, reference_rows
from tests.iris.two_port import s_parameters

MODEL = FullWave()
WR90 = parse_guide("WR-90")


@pytest.mark.parametrize(("geometry", "diameter", "value", "length"), list(reference_rows()))
def test_meets_the_reference_table(geometry, diameter, value, length):
    found = MODEL.predict(geometry, diameter)
    assert found.value == pytest.approx(value, rel=2e-3 if geometry.kind is Kind.IO else 1e-3)
    assert found.length == pytest.approx(length, rel=60e-6)


@pytest.mark.parametrize("seed", range(36))
def test_is_as_good_outside_the_table(seed):
    found, fine = (model.predict(*random_iris(seed)) for model in (MODEL, FINE))
    assert found.value == pytest.approx(fine.value, rel=1e-3)
    assert found.length == pytest.approx(fine.length, rel=60e-6)


def test_a_large_hole_in_a_square_guide_has_its_length():
    iris = Geometry(Kind.IO, Guide(0.02, 0.02), 13.3e9, 0.8e-3), 11.2e-3
    assert MODEL.predict(*iris).length == pytest.approx(FINE.predict(*iris).length, rel=40e-6)


@pytest.mark.parametrize("kind", Kind)
@pytest.mark.parametrize(
    ("expansion", "sizes"),
    [("radial", [(1,), (2, 1), (6, 4, 2)]), ("hole_modes", [24, 48, 96]), ("reach", [8, 16, 64])],
)
def test_converges_in_each_expansion(kind, expansion, sizes):
    iris = Geometry(kind, WR90, 11e9, 0.3e-3), 9e-3
    models = [FullWave(replace(FINE.resolution, **{expansion: size})) for size in sizes]
    errors = [abs(model.predict(*iris).value / FINE.predict(*iris).value - 1) for model in models]
    assert errors[0] > errors[1] > errors[2]
    assert errors[2] < 3e-4


@pytest.mark.parametrize("seed", range(6))
def test_does_not_depend_on_scale(seed):
    geometry, diameter = random_iris(seed)
    guide = Guide(geometry.guide.a * 7.3, geometry.guide.b * 7.3)
    scaled = replace(
        geometry, guide=guide, f0=geometry.f0 / 7.3, thickness=geometry.thickness * 7.3
    )
    small, large = MODEL.predict(geometry, diameter), MODEL.predict(scaled, diameter * 7.3)
    assert large.value == pytest.approx(small.value, rel=1e-7)
    assert large.length == pytest.approx(small.length * 7.3, rel=1e-9)


@pytest.mark.parametrize("seed", [0, 2, 3, 5, 6, 8])
def test_conserves_energy_and_is_reciprocal(seed):
    geometry, diameter = random_iris(seed)
    s = s_parameters(MODEL, geometry, diameter, geometry.guide.cutoff * np.linspace(1.05, 2.1, 7))
    assert np.allclose(s @ s.conj().mT, np.eye(2), rtol=0, atol=1e-9)
    assert np.allclose(s, s.mT, rtol=0, atol=1e-12)


def test_a_small_hole_in_a_thin_wall_is_bethes():
    geometry = Geometry(Kind.END, WR90, 10e9, 1e-6)
    reactance = 4 * np.pi * 0.5e-3**3 / 6 / (WR90.a * WR90.b * geometry.guide_wavelength)
    s21 = s_parameters(MODEL, geometry, 0.5e-3, 10e9)[0, 1, 0]
    assert s21 == pytest.approx(2j * reactance, rel=0.025)


@pytest.mark.parametrize("mode_index", [1, 2, 4])
def test_a_te10s_cavity_has_the_qe_and_length_that_its_group_delay_shows(mode_index):
    geometry = Geometry(Kind.IO, WR90, 10e9, 1e-3, mode_index)
    found = MODEL.predict(geometry, 6e-3)
    frequency = 10e9 * (1 + np.array([-1e-8, 1e-8]))
    s = s_parameters(MODEL, geometry, 6e-3, frequency)
    short = -np.exp([-4j * np.pi * found.length / WR90.wavelength(f) for f in frequency])
    reflection = s[:, 0, 0] + s[:, 0, 1] ** 2 * short / (1 - s[:, 1, 1] * short)
    assert np.angle(reflection[0] / reflection[1]) / 2e-8 / 4 == pytest.approx(
        found.value, rel=1e-3
    )


def test_a_longer_cavity_couples_less_in_proportion():
    one, three = (MODEL.predict(Geometry(Kind.END, WR90, 10e9, 1e-3, s), 4e-3) for s in (1, 3))
    assert three.value == pytest.approx(one.value / 3, rel=1e-3)
    assert three.length - one.length == pytest.approx(one.geometry.guide_wavelength, rel=1e-5)


@pytest.mark.parametrize("seed", range(6))
def test_solving_returns_the_diameter(seed):
    geometry, diameter = random_iris(seed)
    value = MODEL.predict(geometry, diameter).value
    assert solve(MODEL, geometry, value).size == pytest.approx(diameter, rel=1e-7)


def test_degenerate_modes_are_in_the_same_order_for_every_hole():
    # With a = 2b, TE50 has the cutoff of TE32 and TM32. A swap would show as a jump.
    guide, diameters = parse_guide("WR-159"), 11e-3 * (1 + 1e-9 * np.arange(12))
    k = wavenumber([6.7e9])
    matrices = [RoundAperture(guide.a, guide.b, d, 1e-3).scattering(k, 32) for d in diameters]
    assert np.abs(np.diff(matrices, axis=0)).max() < 1e-6
