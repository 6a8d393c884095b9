"""Rods against finite elements, which share nothing with them."""

import csv
from dataclasses import replace

import numpy as np
import pytest
from scipy.interpolate import CubicSpline

from calib.designer.choices import Choices
from calib.designer.making import make_design
from calib.errors import CalibError
from calib.hardware.filter import Filter
from calib.hardware.parts import Iris, main_line
from calib.hardware.rods import pull
from calib.hardware.sheet import Sheet, unit_named
from calib.hardware.sheet_reading import read_sheet
from calib.iris.fullwave import FullWave
from calib.iris.fullwave.rod.panels import Site
from calib.iris.geometry import Geometry
from calib.iris.guides import parse_guide
from calib.iris.kind import Kind
from calib.iris.screw import Screw, parse_thread
from calib.iris.shape import Shape
from calib.iris.solver import solve
from calib.workflows.designing.target import load_target
from instruments.files.reading import read_sweep
from tests import DATA

PRESET = "wr229", "wr75", "wr42"
WR90 = parse_guide("WR-90")
ROWS = list(csv.DictReader((DATA / "screw_reference.csv").read_text("utf-8").splitlines()))


def screwed(shape, sizes, lengths, thickness, radius, depths, mode_index=1, diameter=2.7):
    """In mm. `depths` are those of the cavities, then of the windows."""
    order = len(lengths)
    wall = Geometry(Kind.END, WR90, 10.4e9, thickness / 1e3, mode_index, shape, radius / 1e3)
    irises = tuple(
        Iris(pair, replace(wall, kind=Kind.END if 0 < pair[0] < order else Kind.IO), size / 1e3)
        for pair, size in zip(main_line(order), sizes, strict=True)
    )
    part = Filter(np.array(lengths) / 1e3, irises)
    rods = (Screw(diameter / 1e3, depth / 1e3) for depth in depths)
    return part.with_screws(dict(zip(part.parts, rods, strict=False)))


def windows():
    depths = [0.75, 0.95, 0.95, 0.75, 1.1, 0.9, 0.85, 0.9, 1.1]
    return screwed(
        Shape.WINDOW, [9.3, 5.25, 4.85, 5.25, 9.3], [16.4, 17.7, 17.7, 16.4], 2, 2, depths
    )


def holes():
    return screwed(
        Shape.ROUND, [9.1, 5.35, 5.35, 9.1], [15.55, 16.4, 15.55], 1, 0, [0.8, 0.85, 0.8]
    )


def preset(name):
    """The spec's return loss, that by finite elements, and how far today's sheet is from theirs."""
    stem = DATA / "fem" / "preset" / name
    target, truth = load_target(stem.with_suffix(".toml")), read_sweep(stem.with_suffix(".s2p"))
    today = make_design(target, FullWave(), Choices(25e-6, trials=0)).cut.drawn
    solved = read_sheet(stem.with_suffix(".csv")).filter
    moved = np.append(today.sizes - solved.sizes, today.depths - solved.depths)
    s11 = CubicSpline(truth.frequency, truth.s["S11"])(np.linspace(*target.band_edges, 401))
    return target.spec.return_loss_db, -20 * np.log10(abs(s11).max()), abs(moved).max()


def errors_on(row):
    """Relative, of k; and of the frequency, as a share of 1 % of the pull or 50 ppm."""
    guide = parse_guide(row["guide"])
    mm = {name[:-3]: float(row[name] or 0) / 1e3 for name in row if name.endswith("_mm")}
    flush, f = 1e9 * float(row["f_flush_ghz"]), 1e9 * float(row["f_ghz"])
    allowed = max(0.01 * abs(f - flush), 50e-6 * f)
    if row["place"] == "cavity":
        site = Site(guide, mm["screw_diameter"] / 2, mm["length"])
        return 0, abs(pull(site, mm["depth"], 1, np.array([f]))[0] - (f - flush)) / allowed
    screw = Screw(mm["screw_diameter"], mm["depth"])
    wall = Geometry(Kind.END, guide, f, mm["thickness"], 1, Shape.WINDOW, mm["corner_radius"])
    found = FullWave().predict(replace(wall, screw=screw), mm["width"])
    per_length = (f**2 - guide.cutoff**2) / f / wall.closed_length
    off = abs(found.length - mm["length"]) * per_length
    return abs(found.value / float(row["k"]) - 1), off / allowed


@pytest.mark.parametrize("row", ROWS[1::2], ids=lambda row: f"{row['guide']}-{row['depth_mm']}")
def test_one_screw(row):
    of_k, of_frequency = errors_on(row)
    assert of_k < 1e-3
    assert of_frequency < 0.5


@pytest.mark.parametrize(("name", "build"), [("screws", windows), ("round_screws", holes)])
def test_a_whole_filter(name, build):
    truth = read_sweep(DATA / "fem" / f"{name}.s2p")
    found = build().response(truth.frequency)
    assert abs(found.s11) == pytest.approx(abs(truth.s["S11"]), abs=0.015)
    assert abs(found.s21) == pytest.approx(abs(truth.s["S21"]), abs=0.015)


@pytest.mark.parametrize("name", PRESET)
def test_a_filter_cut_and_set_to_its_sheet_has_its_return_loss(name):
    promised, found, moved = preset(name)
    assert moved < 1e-6, "the finite elements solved another sheet"
    assert found > promised - 1


def test_a_flush_or_withdrawn_screw_does_nothing():
    part, frequency = windows(), np.linspace(10.2e9, 10.7e9, 11)
    bare = replace(part, screws={}).response(frequency)
    for depth in (0, -1e-3):
        found = part.set_to(np.full(9, depth)).response(frequency)
        assert np.array(found) == pytest.approx(np.array(bare), abs=1e-9)


def test_the_slopes_are_those_of_the_response():
    part, frequency = windows(), np.linspace(10.3e9, 10.5e9, 7)
    steps = 1e-8 * np.random.default_rng(1).normal(size=9)
    moved = part.resized(part.sizes + steps)
    change = np.subtract(moved.response(frequency), part.response(frequency))
    expected = steps @ part.slopes(frequency)
    assert change == pytest.approx(expected, abs=0.01 * abs(change).max())


@pytest.mark.parametrize("place", range(9))
def test_a_screws_effects_are_what_its_turn_does_to_the_filter(place):
    part, frequency = windows(), np.linspace(10.3e9, 10.5e9, 21)
    depths = part.depths + 5e-6 * np.eye(9)[place]
    effects = part.screw_effects(part.parts[place], np.array([part.depths, depths])[:, place])
    here = abs(part.response(frequency).s11)
    change = abs(part.set_to(depths).response(frequency).s11) - here
    expected = abs(part.variants(frequency, np.diff(effects, axis=0)).s11[0]) - here
    assert change == pytest.approx(expected, abs=0.12 * abs(change).max())


def test_a_screw_in_an_even_mode_stands_at_a_crest():
    part = screwed(Shape.WINDOW, [6, 6], [36], 2, 0, [1.0], mode_index=2)
    frequency = np.linspace(10.3e9, 10.5e9, 4001)
    flush, turned = (abs(part.set_to(np.array([d])).response(frequency).s21) for d in (0, 1e-3))
    moved = frequency[turned.argmax()] - frequency[flush.argmax()]
    assert moved == pytest.approx(-85e6 / 2, rel=0.05)  # In TE101, finite elements give -85 MHz.


def test_a_window_is_solved_for_with_its_screw_in():
    wall = Geometry(Kind.END, WR90, 10.4e9, 2e-3, shape=Shape.WINDOW)
    flush = FullWave().predict(wall, 4.95e-3).value
    found = solve(FullWave(), replace(wall, screw=Screw(2.7e-3, 2e-3)), 1.23 * flush)
    assert found.size == pytest.approx(4.95e-3, rel=2e-3)


@pytest.mark.parametrize(
    ("text", "diameter", "pitch"),
    [
        ("M3", 2.675, 0.5),
        ("m2 x 0,25", 1.838, 0.25),
        ("#4-40 UNC", 2.433, 0.635),
        ("1/4-28", 5.761, 0.907),
    ],
)
def test_a_thread_is_a_rod_of_its_pitch_diameter(text, diameter, pitch):
    screw = parse_thread(text)
    assert (screw.diameter, screw.pitch) == pytest.approx((diameter / 1e3, pitch / 1e3), abs=2e-6)


def test_a_screw_that_does_not_fit_is_refused_with_one_that_would():
    with pytest.raises(CalibError, match=r"M5, does not fit a window 4\.85 mm wide.*such as M4\."):
        windows().with_screws({(2, 3): parse_thread("M5")})
    with pytest.raises(CalibError, match=r"covers 0 to 4\.064 mm"):
        windows().with_screws({(1, 1): parse_thread("M3").at(5e-3)})
    with pytest.raises(CalibError, match="does not reach a round hole"):
        holes().with_screws({(1, 2): parse_thread("M2")})


@pytest.mark.parametrize("unit", ["mm", "inch"])
def test_a_sheet_holds_the_screws(tmp_path, unit):
    screws = {(1, 1): parse_thread("4-40").at(1e-3), (1, 2): parse_thread("M2x0.25").at(5e-4)}
    path = tmp_path / "sheet.csv"
    path.write_text(Sheet(windows().with_screws(screws)).text(unit_named(unit)), "utf-8")
    found = read_sheet(path).filter
    assert [screw.thread for screw in found.screws.values()] == ["4-40", "M2x0.25"]
    assert found.depths == pytest.approx([1e-3, 5e-4], abs=1e-7)
