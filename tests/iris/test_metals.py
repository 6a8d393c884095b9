import math

import pytest

from calib.errors import CalibError
from calib.filters.target import target_of
from calib.iris.metals import METALS
from tests.designer.specs import spec_with


@pytest.mark.parametrize(
    ("ghz", "microns", "factor"), [(10, 0, 1), (10, 0.2, 1.07), (15, 0.5, 1.44), (33, 1, 2.72)]
)
def test_roughness_raises_the_resistance_as_another_solution_of_the_gradient_model_does(
    ghz, microns, factor
):
    wall = METALS["aluminium"].as_wall(ghz * 1e9, microns * 1e-6)
    assert math.sqrt(25e6 / wall) == pytest.approx(factor, abs=0.006)


def qu_of(tables="", **keys):
    return target_of(spec_with(tables, f0="10 GHz", **keys)).qu


def test_the_default_is_the_alloy_as_milled_and_a_spec_may_state_its_own():
    assert qu_of(material="aluminium", roughness="0 um") == pytest.approx(5135, rel=2e-3)
    assert qu_of(material="aluminium") == pytest.approx(5135 / 1.32, rel=5e-3)
    assert qu_of(conductivity="100 MS/m", roughness="0 um") == pytest.approx(2 * 5135, rel=2e-3)
    titanium = spec_with(material="brass", expansion="8.6 ppm/K")
    assert titanium.environment.expansion == pytest.approx(8.6e-6)


def test_hot_walls_lose_more_and_cold_ones_are_given_no_credit():
    cold, room, hot = (
        qu_of(f"[environment]\ntemperature = [-40, {top}]", material="copper", roughness="0 um")
        for top in (-20, 20, 85)
    )
    assert cold == room
    assert (room / hot) ** 2 == pytest.approx(1 + 0.00393 * 65, rel=0.01)


def test_bare_magnetic_walls_are_doubted():
    assert "magnetic" in target_of(spec_with(material="invar")).warnings[0]
    assert not target_of(spec_with(material="invar", plating="silver")).warnings


@pytest.mark.parametrize("keys", [{"roughness": 0.5}, {"conductivity": 25}, {"expansion": 23e-6}])
def test_a_bare_number_in_the_wrong_unit_is_refused(keys):
    with pytest.raises(CalibError, match="with the unit"):
        spec_with(**keys)
