from dataclasses import replace

import numpy as np
import pytest

from calib.errors import CalibError
from calib.filters.reading import load_spec
from calib.filters.target import target_of
from calib.iris.conditions import VACUUM
from tests.designer.folded.specs import (
    FEM,
    U_SHAPED,
    as_folded,
    as_matrices,
    body_from,
    finite_elements,
    held_at,
    passband,
    worst_db,
)
from tests.designer.specs import EXAMPLES, body_of, spec_with, with_qu
from tests.truth import folded as truth

FOLDED = load_spec(EXAMPLES / "folded.toml")
QUICK = {"radial": 16, "reach": 90}


def sheet(name):
    return truth.read_sheet(FEM / f"{name}.csv")


def in_line():
    spec = load_spec(EXAMPLES / "inline.toml")
    cascade = body_of(spec, sheet("inline").sizes, VACUUM)
    return spec, cascade, as_folded(cascade)


def staircase():
    """Three cavities side by side, whose holes lie 1 to 2 mm from their middles."""
    holes = [((0, 1), 8.0, 0.8, 0.4, 0), ((1, 2), 6.2, 0.8, 9.4, 11.83)]
    holes += [((2, 3), 5.5, 0.8, 12.4, 35.49), ((3, 4), 7.8, 0.8, 21.1, 47.32)]
    cavities = [(14.0, 7.8, 0), (14.9, 10.4, 23.66), (14.2, 13.6, 47.32)]
    part = truth.Part(
        22.86e-3,
        10.16e-3,
        tuple(truth.Hole(nodes, *np.array(sizes) / 1e3) for nodes, *sizes in holes),
        tuple(truth.Cavity(*np.array(sizes) / 1e3) for sizes in cavities),
    )
    return part, body_from(spec_with(order=3, f0="12 GHz", side_wall=["1-2", "2-3"]), part)


@pytest.mark.parametrize("name", ["folded", "inline"])
def test_it_gives_what_finite_elements_do(name):
    spec, *_, body = in_line() if name == "inline" else (FOLDED, body_from(FOLDED, sheet(name)))
    frequency, stored = finite_elements(name)
    assert abs(as_matrices(body.response(frequency)) - stored(frequency)).max() < 0.005
    band = passband(spec)
    reached = worst_db(body.response(band).s11)
    assert reached == pytest.approx(worst_db(stored(band)[:, 0, 0]), abs=0.15)


def test_a_u_with_lossy_walls_in_air_gives_what_finite_elements_do():
    frequency, stored = finite_elements("folded_u")
    conditions = replace(target_of(U_SHAPED).conditions, qu=7525)  # smooth copper, as solved
    body = body_from(U_SHAPED, sheet("folded_u"), conditions)
    assert abs(as_matrices(body.response(frequency)) - stored(frequency)).max() < 0.02


def test_the_second_solver_gives_what_finite_elements_do():
    frequency, stored = finite_elements("folded")
    assert (
        abs(truth.scattering(sheet("folded"), frequency, **QUICK) - stored(frequency)).max() < 0.007
    )


def test_in_line_it_agrees_with_the_cascade_far_from_the_band_too():
    spec, cascade, body = in_line()
    frequency = np.append(passband(spec), [6.7e9, 13.2e9, 18.6e9, 18.9e9])
    lossy = with_qu(cascade, 5000)
    found, wanted = as_folded(lossy).response(frequency), lossy.response(frequency)
    assert found.s21 == pytest.approx(wanted.s21, rel=0.01)
    assert body.response(frequency).s21 == pytest.approx(cascade.response(frequency).s21, rel=2e-3)


@pytest.mark.parametrize("ghz", [8.0, 12.0, 16.5], ids=["below", "in the band", "at TE201"])
def test_holes_far_off_centre_agree_with_the_second_solver(ghz):
    part, body = staircase()
    frequency = 1e9 * ghz * np.linspace(0.995, 1.005, 21) if ghz == 12 else np.array([1e9 * ghz])
    wanted = truth.scattering(part, frequency, **QUICK)
    assert as_matrices(body.response(frequency)) == pytest.approx(wanted, rel=0.005, abs=0)


def test_energy_is_kept_until_a_port_carries_te20():
    found = staircase()[1].response(np.array([7e9, 11.97e9, 12e9, 13e9, 16.3e9]))
    power = abs(found.s11) ** 2 + abs(found.s21) ** 2
    assert power[:-1] == pytest.approx(1, abs=1e-10)
    assert power[-1] < 1 - 1e-7


def test_the_response_has_no_step_where_two_stretches_meet():
    found = staircase()[1].response(12e9 * 1.1**0.5 + np.array([-1.0, 1.0]))
    assert found.s21[0] == pytest.approx(found.s21[1], rel=1e-6, abs=0)


def test_slopes_foretell_a_resized_body():
    body, band = staircase()[1], np.linspace(11.9e9, 12.1e9, 21)
    change = 2e-8 * np.random.default_rng(0).standard_normal(body.sizes.size)
    moved = body.resized(body.sizes + change).response(band).s11 - body.response(band).s11
    assert abs(change @ body.slopes(band).s11 - moved).max() < 0.01 * abs(moved).max()


def test_a_hole_that_breaks_into_the_end_wall_is_refused():
    part, body = staircase()
    astray = held_at(body, [0, 12.0e-3, 12.4e-3, 0], [cavity.z for cavity in part.cavities])
    with pytest.raises(CalibError, match=r"Iris 1-2 does not fit its wall.*4\.20 mm off centre"):
        astray.response(np.array([12e9]))
