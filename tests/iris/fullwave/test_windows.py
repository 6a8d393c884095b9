from dataclasses import replace

import numpy as np
import pytest

from calib.errors import CalibError
from calib.iris.cavity import resonance_of
from calib.iris.conditions import LAB_AIR
from calib.iris.fullwave import FullWave
from calib.iris.geometry import Geometry
from calib.iris.guides import Guide, parse_guide
from calib.iris.kind import Kind
from calib.iris.shape import Shape
from calib.iris.solver import solve
from tests.iris.fullwave.cases import by_finite_elements, random_window, reference_rows
from tests.iris.two_port import s_parameters
from tests.truth import plane

MODEL, WR90 = FullWave(), parse_guide("WR-90")
ROWS = list(reference_rows("window_reference.csv"))
PAIR = Geometry(Kind.END, WR90, 10e9, 2e-3, shape=Shape.WINDOW)


def test_meets_the_reference_table():
    found = [MODEL.predict(geometry, width) for geometry, width, *_ in ROWS]
    assert len(found) == 56
    assert [each.value for each in found] == pytest.approx([row[2] for row in ROWS], rel=2e-5)
    assert [each.length for each in found] == pytest.approx([row[3] for row in ROWS], rel=2e-6)


@pytest.mark.parametrize("row", [2, 9])
def test_the_finite_elements_meet_it_too(row):
    geometry, width, value, length = ROWS[row]
    found = by_finite_elements(geometry, width, order=3)
    assert found == (pytest.approx(value, rel=2e-4), pytest.approx(length, rel=1e-5))


@pytest.mark.parametrize("seed", [1, 7, 10, 19])
def test_is_as_good_outside_the_table(seed):
    geometry, width = random_window(seed)
    value, length = by_finite_elements(geometry, width, order=3)
    found = MODEL.predict(geometry, width)
    assert found.value == pytest.approx(value, rel=3e-4)
    assert found.length == pytest.approx(length, rel=2e-5)


def test_a_fillet_may_reach_the_edge_of_its_window():
    geometry = replace(PAIR, f0=8.2e9, corner_radius=WR90.a / 7)
    found = MODEL.predict(geometry, geometry.largest_size)
    expected = by_finite_elements(geometry, geometry.largest_size, order=3)
    assert (found.value, found.length) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    ("width", "k", "within"),
    [(6, 6.828, 0.024), (8, 17.203, 0.01), (10, 33.431, 0.01), (12, 55.307, 0.012)],
)
def test_two_cavities_couple_as_published(width, k, within):
    # By CST: RADES, arXiv:2002.07639, as digitised in bsafdi/axionFEM, and good to about 1 %.
    # The first and the last miss that, and there the finite elements side with the model.
    found = resonance_of(MODEL, replace(PAIR, f0=8.4e9), width / 1e3, 27e-3).prediction
    assert found.value == pytest.approx(k / 1e3, rel=within)
    truth, _ = by_finite_elements(found.geometry, found.size, order=3)
    assert found.value == pytest.approx(truth, rel=2e-4)


@pytest.mark.parametrize("seed", range(12))
def test_the_coupling_grows_with_the_width_over_all_that_is_covered(seed):
    geometry, _ = random_window(seed)
    smallest, largest = MODEL.size_limits(geometry)
    widths = [smallest, *largest * np.array([0.5, 0.9, 0.98, 1])]
    values = [MODEL.predict(geometry, width).value for width in widths]
    assert values == sorted(values, reverse=geometry.kind is Kind.IO)
    assert solve(MODEL, geometry, values[2]).size == pytest.approx(widths[2])


@pytest.mark.parametrize("kind", [Kind.END, Kind.IO])
def test_is_smooth_enough_for_a_fit_to_take_differences(kind):
    def log_value(scale):
        geometry = replace(PAIR, kind=kind, thickness=2e-3 * scale, corner_radius=3e-3 * scale)
        return np.log(MODEL.predict(geometry, 9e-3 * scale).value)

    assert np.abs(np.diff([log_value(1 + 1e-5 * n) for n in range(6)], 2)).max() < 2e-9


def test_the_height_of_the_guide_does_not_matter():
    flat = replace(PAIR, guide=Guide(WR90.a, 1e-3))
    assert MODEL.predict(flat, 8e-3).value == MODEL.predict(PAIR, 8e-3).value


def test_s_parameters_are_those_of_the_finite_elements_in_the_same_air():
    geometry, frequency = replace(PAIR, corner_radius=3e-3), np.linspace(7e9, 19e9, 7)
    found = s_parameters(MODEL, replace(geometry, conditions=LAB_AIR), 15e-3, frequency / 1.000319)
    s11, s21, _ = plane.response(WR90.a, [15e-3], [], 2e-3, 3e-3, frequency, order=3)
    assert found[:, 0] == pytest.approx(np.transpose([s11, s21]), abs=1e-4)


@pytest.mark.parametrize(
    ("geometry", "width", "message"),
    [
        (PAIR, 20e-3, r"window of 20 mm is too large .* smaller window\.$"),
        (replace(PAIR, f0=18e9), 5e-3, "window starts to launch higher modes. Check f0"),
        (PAIR, 8e-6, "window of 0.008 mm .* Check the units"),
    ],
)
def test_a_refusal_names_the_window_and_does_not_offer_the_formula(geometry, width, message):
    with pytest.raises(CalibError, match=message):
        MODEL.predict(geometry, width)
