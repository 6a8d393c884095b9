from dataclasses import replace

import pytest

from calib.errors import CalibError
from calib.iris.bases import Base
from calib.iris.cavity import resonance_of
from calib.iris.conditions import Medium, stated_conditions
from calib.iris.geometry import Geometry
from calib.iris.guides import parse_guide
from calib.iris.kind import Kind
from calib.iris.shape import Shape
from calib.iris.solver import solve

WR90 = parse_guide("WR-90")
FIELD = Base.FULLWAVE.model


@pytest.mark.parametrize(
    ("conditions", "shift_mhz"),
    [
        (stated_conditions(), -12e3 * 319e-6),
        (stated_conditions(humidity=0), -12e3 * 268e-6),
        (stated_conditions(Medium.VACUUM, qu=7900), -0.76),
        (stated_conditions(Medium.VACUUM, 30, material="Aluminium"), -2.832),
        (stated_conditions(Medium.VACUUM, -20, material="invar"), 0.768),
    ],
)
def test_a_cavity_cut_for_vacuum_resonates_where_the_laws_say(conditions, shift_mhz):
    ideal = Geometry(Kind.END, WR90, 12e9, 1.2e-3)
    length = FIELD.predict(ideal, 4.4e-3).length
    found = resonance_of(FIELD, replace(ideal, conditions=conditions), 4.4e-3, length)
    assert (found.f0 - 12e9) / 1e6 == pytest.approx(shift_mhz, rel=0.005)


@pytest.mark.parametrize(("kind", "size"), [(Kind.SIDE, 6e-3), (Kind.IO, 9e-3)])
def test_the_resonance_is_found_from_far_off(kind, size):
    length = FIELD.predict(Geometry(kind, WR90, 9e9, 1e-3), size).length
    found = resonance_of(FIELD, Geometry(kind, WR90, 11e9, 1e-3), size, length)
    assert found.f0 == pytest.approx(9e9, rel=1e-7)


def test_a_length_in_inches_has_no_resonance_nearby():
    with pytest.raises(CalibError, match="no resonance near 12 GHz"):
        resonance_of(FIELD, Geometry(Kind.END, WR90, 12e9, 1e-3), 4e-3, 0.58e-3)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"celsius": 293}, "a bare number is °C"),
        ({"celsius": float("nan")}, "does not model"),
        ({"humidity": 1.2}, "0 to 100"),
        ({"pressure_hpa": 101300}, "a bare number is hPa"),
        ({"medium": Medium.VACUUM, "humidity": 0.5}, "no humidity"),
        ({"celsius": 150}, "cannot hold"),
        ({"material": "cheese"}, "brass"),
        ({"qu": 0}, "unloaded Q"),
    ],
)
def test_impossible_conditions_are_refused(given, message):
    with pytest.raises(CalibError, match=message):
        stated_conditions(**given)


@pytest.mark.parametrize(("kind", "width"), [(Kind.END, 2e-3), (Kind.END, 11e-3), (Kind.IO, 12e-3)])
def test_the_solver_finds_a_windows_width(kind, width):
    geometry = Geometry(kind, WR90, 10e9, 2e-3, 1, Shape.WINDOW, 2e-3, stated_conditions())
    target = FIELD.predict(geometry, width).value
    assert solve(FIELD, geometry, target).size == pytest.approx(width, abs=1e-9)
