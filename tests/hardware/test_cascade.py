import csv
from dataclasses import replace
from itertools import repeat

import numpy as np
import pytest

from calib.errors import CalibError
from calib.filters import circuit
from calib.filters.reading import load_spec
from calib.filters.target import target_of
from calib.hardware.sections import Section, waves_at
from calib.hardware.wall_table import RESOLUTION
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
    body_of,
    built,
    chain,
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
    found = chain(repeat(PORT), diameters, gap).response(frequency)
    _, s21 = plain_modes.s11_and_s21(WR90.a, WR90.b, 0.4e-3, diameters, gap, frequency)
    first, second = (s_parameters(FullWave(), PORT, d, frequency)[0] for d in diameters)
    across = np.exp(-2j * np.pi * gap / PORT.guide_wavelength)
    te10_alone = first[1, 0] * across * second[1, 0] / (1 - first[1, 1] * second[0, 0] * across**2)
    assert found.s21 == pytest.approx(s21, rel=0.01)
    assert te10_alone != pytest.approx(s21, rel=0.1)


def test_interpolation_follows_the_iris_over_the_whole_range():
    body = chain(repeat(PORT), [9e-3, 9e-3], [0.5])
    found = body.response(frequency := np.linspace(*body.frequency_range, 41))
    r, t = s_parameters(FullWave(RESOLUTION), PORT, 9e-3, frequency)[:, 0].T
    across = np.exp([-1j * np.pi / WR90.wavelength(f) for f in frequency])
    assert found.s21 == pytest.approx(t**2 * across / (1 - (r * across) ** 2), rel=1e-4)


def test_a_lopsided_chain_conserves_energy():
    body = chain(repeat(PORT), [9e-3, 6e-3, 5e-3, 8e-3], [13e-3, 14e-3, 13.4e-3])
    found = body.response(np.linspace(11e9, 13e9, 50))
    assert abs(found.s11) ** 2 + abs(found.s21) ** 2 == pytest.approx(np.ones(50), abs=1e-5)
    assert abs(found.s11 * found.s21.conj() + found.s21 * found.s22.conj()).max() < 1e-5


@pytest.mark.parametrize("mode_index", [1, 2])
def test_loss_is_that_of_resonators_with_this_q(mode_index):
    spec = spec_with(bandwidth="30 MHz", qu=3000, mode_index=mode_index)
    centre = target_of(spec).response(np.array([spec.f0]))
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
    start = inline_sheet(replace(LAB_AIR, qu=4000))
    sizes = start.sizes * np.random.default_rng(0).uniform(0.99, 1.01, 13)
    fresh = body_of(load_spec(EXAMPLES / "inline.toml"), np.roll(sizes, 7), start.conditions)
    frequency = np.linspace(10.9e9, 11.1e9, 21)
    found = start.resized(sizes).response(frequency)
    assert found.s11 == pytest.approx(fresh.response(frequency).s11, abs=2e-5)


def test_slopes_by_reciprocity_are_those_by_differences():
    lossy = replace(PORT, conditions=replace(LAB_AIR, qu=500))
    body, frequency = (
        chain(repeat(lossy), [9e-3, 6e-3, 8e-3], [5e-3, 13e-3]),
        np.linspace(11e9, 13e9, 5),
    )
    moved = [body.resized(body.sizes + step).response(frequency) for step in 1e-9 * np.eye(5)]
    expected = (np.array(moved) - body.response(frequency)).swapaxes(0, 1) / 1e-9
    assert np.array(body.slopes(frequency)) == pytest.approx(expected, rel=1e-3, abs=1e-4)


def test_sections_need_not_be_symmetric():
    """Two unlike walls and the guide between them, as one section, act as they do apart."""
    body, frequency = chain(repeat(PORT), [9e-3, 6e-3, 8e-3], [5e-3, 13e-3]), np.array([12e9, 13e9])
    first, second, third = (table.at(frequency, 8) for table in body.fields.tables)
    gamma = body.fields.tables[0].aperture.propagation(2 * np.pi * frequency / 299_792_458, 8)
    near, far = np.exp(-gamma * body.lengths[:, None, None])
    across = near[:, :, None] * np.eye(8)
    back, ahead = across @ first.s22 @ across, across @ second.s11 @ across
    onward = np.linalg.solve(np.eye(8) - first.s22 @ ahead, first.s21)
    returning = np.linalg.solve(np.eye(8) - second.s11 @ back, second.s12)
    both = Section(
        first.s11 + first.s12 @ ahead @ onward,
        first.s12 @ across @ returning,
        second.s21 @ across @ onward,
        second.s22 + second.s21 @ back @ returning,
    )
    assert abs(both.s11 - both.s22).max() > 0.1
    joined, apart = waves_at([both, third], [far]), waves_at([first, second, third], [near, far])
    assert joined[0].to_source == pytest.approx(apart[0].to_source)
    assert joined[-1].to_load == pytest.approx(apart[-1].to_load)


def test_nothing_passes_below_the_cutoff():
    found = inline_sheet(VACUUM).response(np.array([3e9, 6.5e9]))
    assert (list(abs(found.s11)), list(found.s21)) == ([1, 1], [0, 0])


def test_refuses_a_frequency_at_which_it_does_not_hold():
    with pytest.raises(CalibError, match=r"holds from 6\.557 GHz to 19\.67 GHz"):
        inline_sheet(VACUUM).response(np.array([11e9, 20e9]))
