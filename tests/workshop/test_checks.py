"""What a machinist checks, on parts that pass and on parts that do not."""

import math
import re
from dataclasses import replace

import numpy as np
import pytest

from calib.errors import CalibError
from calib.hardware.flange import Flange, flange_named, flanges_for
from calib.iris.fullwave import FullWave
from calib.iris.guides import STANDARD_GUIDES, parse_guide
from calib.iris.screw import parse_thread
from calib.iris.shape import Shape
from calib.workshop.air import fixture_air
from calib.workshop.block import block
from calib.workshop.checks import findings, harmless_radius
from calib.workshop.cuts import Purpose
from calib.workshop.fasteners import Fit
from tests.workshop.parts import of_filter, of_fixture

WR90, WINDOW = parse_guide("WR-90"), Shape.WINDOW
KINDS = [("io", WINDOW), ("end", WINDOW), ("io",), ("end",), ("side",)]


@pytest.mark.parametrize("name", ["inline", "windows", "paper"])
def test_the_examples_can_be_made(name):
    assert of_filter(name)[1].warnings == []


@pytest.mark.parametrize("guide", [g.name for g in STANDARD_GUIDES if flanges_for(g)])
def test_fixtures_can_be_made_in_every_guide_with_a_flange(guide):
    assert [found for kind in KINDS for found in of_fixture(*kind, guide=guide).warnings] == []


def test_lid_screws_surround_a_folded_filter():
    design, drawings = of_filter("paper")
    holes = drawings.assembly.holes
    screws = np.array([hole.centre for hole in holes if hole.purpose is Purpose.LID])
    a, cavities = WR90.a, design.cut.drawn.layout.cavities
    for z, x in cavities:  # at the middle of each outer side wall
        wall = z, x + math.copysign(a / 2, x - a / 2)
        along = abs(screws - wall)[abs(screws[:, 1] - wall[1]) < 5e-3, 0]
        assert along.min() < 3e8 / 12e9 / 4


@pytest.mark.parametrize(
    ("changes", "finding"),
    [
        ({"radius": 0.5}, "cutter of 1 mm, which does not reach 10.2 mm deep.* 1.02 mm"),
        ({"radius": 3, "size": 1.5e-3}, "No cutter that fits window"),
        ({"wall": 0.3}, "0.3 mm thick.* at least 0.508 mm"),
        ({"guide": "WR-229", "radius": 5, "wall": 3}, "no flange for WR-229"),
        ({"guide": "WR-15", "radius": 0.4}, "over half a wavelength"),
    ],
)
def test_what_cannot_be_milled_is_named(changes, finding):
    drawings = of_fixture("io", WINDOW, **changes)
    assert any(re.search(finding, each) for each in drawings.warnings)


@pytest.mark.parametrize(
    ("holes", "finding"),
    [
        ([(12, 0)], "breaks into the air"),
        ([(16, 1)], "breaks into a face of the lower half"),
        ([(16, 16), (13, 16)], "breaks into that of a flange screw"),
        ([(16, 16), (11.8, 16)], "comes within 0.3 mm of that of a flange screw"),
    ],
)
def test_a_hole_that_breaks_through_is_named(holes, finding):
    pattern = tuple((x * 1e-3, y * 1e-3) for x, y in holes)
    fit = Fit.of(WR90, Flange("own", 42e-3, 42e-3, pattern, parse_thread("M4")))
    air = fixture_air(of_fixture("io").air.geometry, 8e-3, 17e-3, fit)
    assert finding in " ".join(findings(block(air), 10e-6))


def test_ports_side_by_side_have_no_room_for_flanges():
    _, drawings = of_filter("paper", side_wall=((4, 5), (3, 6)))
    assert "24.2 mm apart" in " ".join(drawings.warnings)


@pytest.mark.parametrize("kind", ["io", "end"])
def test_the_radius_that_a_sharp_corner_may_have_uses_a_tenth_of_the_tolerance(kind):
    assembly = of_fixture(kind, WINDOW).assembly
    sharp = assembly.air.geometry
    rounded = replace(sharp, corner_radius=harmless_radius(assembly, 10e-6))
    one, other = (FullWave().predict(geometry, 10e-3).length for geometry in (sharp, rounded))
    assert 0.5e-6 < other - one < 1.2e-6


def test_a_probe_is_clear_of_the_walls_and_as_weak_as_wanted():
    """By hand, for a Qu of 3940: Qe = 124 600 takes 1.18 mm², which is 18.1 pin radii squared."""
    probe = of_fixture("end").air.probe
    assert (probe.inset, probe.hole) == pytest.approx((2.55e-3, 2.25e-3))
    assert probe.depth == pytest.approx(0.8 * 0.255e-3, abs=0.04e-3)
    small = of_fixture("end", guide="WR-28").air.probe
    assert small.inset - small.hole / 2 == pytest.approx(0.5e-3)
    assert small.depth < 0


def test_a_weak_pair_is_told_to_equalise():
    for k, is_told in (1e-3, True), (2e-3, False):  # 40 µm in 19.9 mm is 0.11 % in frequency
        assert ("Equalise" in " ".join(of_fixture("end", value=k).title.notes)) == is_told


def test_a_flange_is_known_however_it_is_spelt_and_only_on_its_guide():
    assert flange_named("ug39", WR90) == flange_named("UG-39/U", WR90) == flanges_for(WR90)[0]
    with pytest.raises(CalibError, match="UBR320"):
        flange_named("UG-39/U", parse_guide("WR-28"))
    for guide in STANDARD_GUIDES:
        for flange in flanges_for(guide):
            flange.check(guide)
