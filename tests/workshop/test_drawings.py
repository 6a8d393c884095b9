"""The drawing and the solid, read back as a CAD program reads them."""

import io
import math
import os
import re
import sys
from dataclasses import replace

import ezdxf
import pytest

from calib.designer.choices import Choices
from calib.designer.making import make_design
from calib.filters.reading import load_spec
from calib.filters.target import target_of
from calib.hardware.sheet import unit_named
from calib.iris.fullwave import FullWave
from calib.iris.geometry import Geometry
from calib.iris.guides import parse_guide
from calib.iris.kind import Kind
from calib.iris.model import Prediction
from calib.iris.shape import Shape
from calib.workshop.files import filter_drawings, fixture_drawings
from calib.workshop.title import round_tolerance
from tests import EXAMPLES

A, B = 22.86, 10.16


def of_filter(name, units="mm", **changes):
    spec = replace(load_spec(EXAMPLES / f"{name}.toml"), **changes)
    design = make_design(target_of(spec), FullWave(), Choices(trials=0))
    return design, filter_drawings(design, unit_named(units))


def of_fixture(kind, shape=Shape.ROUND, radius=0.0):
    geometry = Geometry(kind, parse_guide("WR-90"), 10e9, 1.5e-3, 1, shape, radius * 1e-3)
    return fixture_drawings("T1", Prediction(geometry, 8e-3, 0.02, 17e-3, "m@1"), unit_named("mm"))


def read_back(sheet):
    document = ezdxf.read(io.StringIO(sheet.drawing_files("a")["a.dxf"].decode()))
    assert not document.audit().has_errors
    return document.modelspace()


def printed(dimensions):
    return [text.text for each in dimensions for text in each.get_geometry_block().query("MTEXT")]


def ordinates(space):
    along = [each for each in space.query("DIMENSION") if each.dxf.dimtype & 71 == 70]
    return sorted(map(float, printed(along)))


@pytest.fixture(scope="module")
def solid_of(tmp_path_factory):
    """The number of solids in a sheet's STEP file, and their volume in mm³."""
    if not os.environ.get("CI"):
        pytest.importorskip("OCP", reason="no OpenCASCADE: install the extra `cad`")
    from OCP import BRepCheck, BRepGProp, GProp, STEPControl, TopAbs, TopExp

    def measure(sheet):
        path = tmp_path_factory.mktemp("solid") / "air.step"
        path.write_bytes(sheet.solid())
        assert b"SI_UNIT(.MILLI.,.METRE.)" in path.read_bytes()
        reader = STEPControl.STEPControl_Reader()
        reader.ReadFile(str(path))
        reader.TransferRoots()
        assert BRepCheck.BRepCheck_Analyzer(reader.OneShape()).IsValid()
        properties = GProp.GProp_GProps()
        BRepGProp.BRepGProp.VolumeProperties_s(reader.OneShape(), properties)
        solids, count = TopExp.TopExp_Explorer(reader.OneShape(), TopAbs.TopAbs_SOLID), 0
        while solids.More():
            count, _ = count + 1, solids.Next()
        return count, properties.Mass()

    return measure


def test_ordinates_add_up_from_one_datum():
    design, sheet = of_filter("inline", plating="silver")
    space, z, expected = read_back(sheet), 0.8, [0, 0.8]
    for length in 1e3 * design.cut.drawn.lengths:
        expected += [z + length / 2, z + length, z + length + 0.8]
        z += length + 0.8
    assert ordinates(space) == pytest.approx(expected, abs=6e-4)
    assert printed(space.query("DIMENSION")).count(f"{z:.3f}") == 2  # also the overall length
    assert f"Ø{1e3 * design.cut.holes[0].size:.3f}" in printed(space.query("DIMENSION"))
    texts = {text.dxf.text for text in space.query("TEXT")}
    assert {"inline", "fullwave", "aluminium", "silver plated", "±0.01"} <= texts
    assert any(text.startswith("air at 20 °C") for text in texts)
    assert any(re.fullmatch(r"20\d\d-\d\d-\d\d", text) for text in texts)


def test_a_screw_avoids_the_null_of_a_cavity_two_half_waves_long():
    design, sheet = of_filter("inline", mode_index=2, bandwidth=40e6, masks=())
    assert ordinates(read_back(sheet))[2] == pytest.approx(
        0.8 + 250 * design.cut.drawn.lengths[0], 1e-4
    )


def test_a_fixture_shows_its_probes_and_radii():
    space = read_back(of_fixture(Kind.END, Shape.WINDOW, radius=3))
    assert ordinates(space) == [0, 2.55, 17, 18.5, 32.95, 35.5]
    assert [arc.dxf.radius for arc in space.query("ARC")] == pytest.approx([3] * 8)
    assert {"R3.000", "8.000"} <= set(printed(space.query("DIMENSION")))
    assert not space.query("CIRCLE")


def test_the_pdf_is_one_page_of_a_standard_size():
    pdf = of_fixture(Kind.SIDE).drawing_files("a")["a.pdf"]
    (box,) = re.findall(rb"/MediaBox \[ 0 0 ([\d.]+) ([\d.]+) \]", pdf)
    assert sorted(round(float(side) / 72 * 25.4) for side in box) in ([210, 297], [297, 420])


@pytest.mark.parametrize(
    ("microns", "units", "shown"),
    [(10, "mm", "0.01"), (10, "inch", "0.0004"), (12.7, "inch", "0.0005"), (12.7, "mm", "0.012")],
)
def test_a_tolerance_is_round_and_hardly_looser(microns, units, shown):
    assert round_tolerance(microns * 1e-6, unit_named(units)) == shown


@pytest.mark.parametrize("name", ["inline", "folded"])
def test_a_filters_air_is_one_solid(solid_of, name, capfd):
    design, sheet = of_filter(name)
    holes = sum(h.size**2 * h.coupling.geometry.thickness for h in design.cut.holes) * math.pi / 4
    sheet.solid()
    assert capfd.readouterr().out == ""
    volume = A * B * (1e3 * design.cut.drawn.lengths.sum() + 2 * A) + 1e9 * holes
    assert solid_of(sheet) == (1, pytest.approx(volume, rel=1e-7))


@pytest.mark.parametrize(("kind", "length", "corners"), [(Kind.END, 34, 8), (Kind.IO, 17 + A, 6)])
def test_a_milled_part_lacks_its_corners(solid_of, kind, length, corners):
    volume = B * (A * length + 8 * 1.5 - corners * 3**2 * (1 - math.pi / 4))
    assert solid_of(of_fixture(kind, Shape.WINDOW, 3)) == (1, pytest.approx(volume, rel=1e-7))


def test_without_opencascade_there_is_no_solid(monkeypatch):
    monkeypatch.setitem(sys.modules, "calib.workshop.solid", None)
    assert of_fixture(Kind.END).solid() is None
