import csv
from dataclasses import replace

import numpy as np
import pytest

from calib.designer.body import Body, Wall
from calib.designer.cascade import Cascade
from calib.designer.dimensions import body_of
from calib.designer.wall_table import RESOLUTION
from calib.errors import CalibError
from calib.filters import circuit
from calib.filters.reading import load_spec
from calib.filters.synthesis import target_matrix
from calib.iris.cavity import unloaded_q
from calib.iris.conditions import LAB_AIR, VACUUM
from calib.iris.fullwave import FullWave
from calib.iris.geometry import Geometry
from calib.iris.guides import Guide, parse_guide
from calib.iris.kind import Kind
from tests import DATA
from tests.designer import plain_modes
from tests.designer.specs import (
    EXAMPLES,
    built,
    designed,
    finite_elements,
    sizes_of,
    spec_with,
)
from tests.iris.two_port import s_parameters

WR90 = parse_guide("WR-90")
PORT = Geometry(Kind.IO, WR90, 12.4e9, 0.4e-3)


def test_another_solver_finds_the_return_loss_in_a_wide_filter():
    spec = spec_with(f0="12.4 GHz", bandwidth="248 MHz", order=3, thickness="0.4 mm")
    diameters, lengths = sizes_of(designed(spec))
    peaks = circuit.frequency_of([-1, -0.5, 0.5, 1], spec.f0, spec.bandwidth)
    in_air = peaks * 1.000319
    s11, s21 = plain_modes.s11_and_s21(WR90.a, WR90.b, 0.4e-3, diameters, lengths, in_air)
    assert circuit.decibels(s11) == pytest.approx([-22] * 4, abs=0.3)
    assert s21 == pytest.approx(built(spec, diameters, lengths).response(peaks).s21, abs=0.005)


def test_close_irises_reach_each_other_through_evanescent_modes():
    diameters, gap, frequency = [9e-3, 8e-3], np.array([4e-3]), np.array([12.4e9])
    found = Cascade(tuple(Wall(PORT, d) for d in diameters), gap).response(frequency)
    _, s21 = plain_modes.s11_and_s21(WR90.a, WR90.b, 0.4e-3, diameters, gap, frequency)
    first, second = (s_parameters(FullWave(), PORT, d, frequency)[0] for d in diameters)
    across = np.exp(-2j * np.pi * gap / PORT.guide_wavelength)
    te10_alone = first[1, 0] * across * second[1, 0] / (1 - first[1, 1] * second[0, 0] * across**2)
    assert found.s21 == pytest.approx(s21, rel=0.01)
    assert te10_alone != pytest.approx(s21, rel=0.1)


def test_interpolation_follows_the_iris_over_the_whole_range():
    frequency = np.linspace(*Cascade((Wall(PORT, 9e-3),), np.empty(0)).frequency_range, 41)
    found = Cascade((Wall(PORT, 9e-3), Wall(PORT, 9e-3)), np.array([0.5])).response(frequency)
    r, t = s_parameters(FullWave(RESOLUTION), PORT, 9e-3, frequency)[:, 0].T
    across = np.exp([-1j * np.pi / WR90.wavelength(f) for f in frequency])
    assert found.s21 == pytest.approx(t**2 * across / (1 - (r * across) ** 2), rel=1e-4)


def test_a_lopsided_chain_conserves_energy():
    walls = tuple(Wall(PORT, d) for d in (9e-3, 6e-3, 5e-3, 8e-3))
    found = Cascade(walls, np.array([13e-3, 14e-3, 13.4e-3])).response(np.linspace(11e9, 13e9, 50))
    assert abs(found.s11) ** 2 + abs(found.s21) ** 2 == pytest.approx(np.ones(50), abs=1e-5)
    assert abs(found.s11 * found.s21.conj() + found.s21 * found.s22.conj()).max() < 1e-5


@pytest.mark.parametrize("mode_index", [1, 2])
def test_loss_is_that_of_resonators_with_this_q(mode_index):
    spec = spec_with(bandwidth="30 MHz", qu=3000, mode_index=mode_index)
    centre = circuit.response(target_matrix(spec), np.array([spec.f0]), spec.f0, 30e6, qu=3000)
    loss = designed(spec).as_json()["insertion_loss_db"]
    assert loss == pytest.approx(-circuit.decibels(centre.s21)[0], rel=0.01)


def test_a_copper_cube_has_the_textbook_q():
    # A cube's Q is its side over three skin depths.
    cube = Geometry(Kind.END, Guide(0.02, 0.02), 299_792_458 / 0.02 / np.sqrt(2), 1e-3)
    skin_depth = 1 / np.sqrt(np.pi * cube.f0 * 4e-7 * np.pi * 5.8e7)
    assert unloaded_q(cube, 5.8e7) == pytest.approx(0.02 / (3 * skin_depth), rel=1e-4)


def test_a_very_long_cavity_has_the_q_of_its_guide():
    long = replace(PORT, mode_index=1000)
    k, beta = 2 * np.pi / long.wavelength, 2 * np.pi / long.guide_wavelength
    resistance = np.sqrt(np.pi * long.f0 * 4e-7 * np.pi / 5.8e7)
    a, b = WR90.a, WR90.b
    alpha = resistance * (2 * b * np.pi**2 + a**3 * k**2) / (a**3 * b * beta * k * 376.73)
    assert unloaded_q(long, 5.8e7) == pytest.approx(k**2 / (2 * alpha * beta), rel=2e-3)


def inline_sheet(conditions):
    rows = list(csv.DictReader((DATA / "fem/inline.csv").read_text("utf-8-sig").splitlines()))
    sizes = np.array([float(row["diameter_mm"] or row["length_mm"]) for row in rows]) / 1e3
    return body_of(load_spec(EXAMPLES / "inline.toml"), sizes, conditions)


def test_the_sheet_of_the_example_gives_the_response_that_finite_elements_found():
    frequency, s11, s21 = finite_elements("inline.s2p")
    found = inline_sheet(VACUUM).response(frequency)
    low, high = load_spec(EXAMPLES / "inline.toml").band_edges
    band = (low <= frequency) & (frequency <= high)
    worst, expected = (circuit.decibels(s[band]).max() for s in (found.s11, s11))
    assert worst == pytest.approx(expected, abs=0.5)
    assert found.s21 == pytest.approx(s21, abs=0.01)


def test_air_moves_the_response_down_by_its_refractive_index():
    frequency, _, s21 = finite_elements("inline.s2p")
    for body in inline_sheet(LAB_AIR), inline_sheet(VACUUM).under(LAB_AIR):
        assert body.response(frequency[::8] / 1.000319).s21 == pytest.approx(s21[::8], abs=0.01)


def test_a_resized_cascade_is_the_one_made_with_those_sizes():
    start = inline_sheet(LAB_AIR).with_loss(4000)
    sizes = start.sizes * np.random.default_rng(0).uniform(0.99, 1.01, 13)
    fresh = body_of(load_spec(EXAMPLES / "inline.toml"), sizes, LAB_AIR, 4000)
    frequency = np.linspace(10.9e9, 11.1e9, 21)
    found = start.resized(sizes).response(frequency)
    assert found.s11 == pytest.approx(fresh.response(frequency).s11, abs=2e-5)


def test_slopes_by_reciprocity_are_those_by_differences():
    walls = tuple(Wall(replace(PORT, conditions=LAB_AIR), d) for d in (9e-3, 6e-3, 8e-3))
    body, frequency = Cascade(walls, np.array([5e-3, 13e-3]), 500), np.linspace(11e9, 13e9, 5)
    found, expected = body.slopes(frequency), Body.slopes(body, frequency)
    for name in "s11", "s21", "s22":
        assert getattr(found, name) == pytest.approx(getattr(expected, name), rel=1e-3, abs=1e-4)


@pytest.mark.parametrize("frequency", [6.5e9, 20e9])
def test_refuses_a_frequency_at_which_it_does_not_hold(frequency):
    with pytest.raises(CalibError, match=r"holds from 6\.557 GHz to 19\.67 GHz"):
        inline_sheet(VACUUM).response(np.array([11e9, frequency]))
