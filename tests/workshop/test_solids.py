"""The STEP files, read back as a CAD program reads them."""

import math
import os
import sys
from itertools import combinations

import pytest

from calib.iris.shape import Shape
from calib.workshop.files import drawing_files
from calib.workshop.opencascade import loading_ahead, step_files
from calib.workshop.steps import FileNames, solids
from tests.workshop.parts import A, B, of_filter, of_fixture

if not os.environ.get("CI"):
    pytest.importorskip("OCP", reason="no OpenCASCADE: install the extra `cad`")

from OCP.Bnd import Bnd_Box
from OCP.BRepAlgoAPI import BRepAlgoAPI_Common, BRepAlgoAPI_Cut
from OCP.BRepBndLib import BRepBndLib
from OCP.BRepCheck import BRepCheck_Analyzer
from OCP.BRepGProp import BRepGProp
from OCP.BRepPrimAPI import BRepPrimAPI_MakeBox
from OCP.gp import gp_Pnt
from OCP.GProp import GProp_GProps
from OCP.STEPControl import STEPControl_Reader
from OCP.TopAbs import TopAbs_SOLID
from OCP.TopExp import TopExp_Explorer

FEED, FILLET = 23, 1 - math.pi / 4
FIXTURES = {
    "pair": (("end", Shape.WINDOW, 3), B * (A * 34 + 12 - 8 * 9 * FILLET)),
    "port": (("io",), A * B * (17 + FEED) + 24 * math.pi),
}
FILTERS = ["inline", "windows", "folded", "paper"]


def names(stem):
    return FileNames(stem, f"{stem}-air.step", f"{stem}-assembly.step", f"{stem}-")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    parts = {name: of_filter(name)[1] for name in FILTERS}
    parts |= {name: of_fixture(*how) for name, (how, _) in FIXTURES.items()}
    job, folder = {}, tmp_path_factory.mktemp("solids")
    for name, drawings in parts.items():
        job.update(solids(name, drawings.air, drawings.assembly, names(name)))
    with loading_ahead():
        files = step_files(job)
    for name, content in files.items():
        (folder / name).write_bytes(content)
    return folder


def solids_of(shape):
    explorer = TopExp_Explorer(shape, TopAbs_SOLID)
    while explorer.More():
        yield explorer.Current()
        explorer.Next()


def read(path):
    assert b"SI_UNIT(.MILLI.,.METRE.)" in path.read_bytes()
    reader = STEPControl_Reader()
    reader.ReadFile(str(path))
    reader.TransferRoots()
    return list(solids_of(reader.OneShape()))


def mass(solid):
    """Its volume, and where its centre is."""
    properties = GProp_GProps()
    BRepGProp.VolumeProperties_s(solid, properties)
    return properties.Mass(), properties.CentreOfMass().Coord()


def bounds(solid):
    box = Bnd_Box()
    BRepBndLib.Add_s(solid, box)
    return box.CornerMin().Coord(), box.CornerMax().Coord()


def solved_volume(name):
    if name in FIXTURES:
        return FIXTURES[name][1]
    part = of_filter(name)[0].cut.drawn
    walls = [(1e3 * iris.size, 1e3 * iris.geometry.thickness) for iris in part.irises]
    volume = A * B * (1e3 * part.lengths.sum() + 2 * FEED)
    if name == "windows":
        return volume + B * sum(w * t - 4 * 2**2 * FILLET for w, t in walls)
    return volume + sum(math.pi / 4 * d**2 * t for d, t in walls)


@pytest.mark.parametrize("name", [*FILTERS, *FIXTURES])
def test_the_void_in_the_metal_is_the_air_that_was_solved(folder, name):
    (air,), pieces = read(folder / f"{name}-air.step"), read(folder / f"{name}-assembly.step")
    volume, centre = mass(air)
    assert volume == pytest.approx(solved_volume(name), rel=1e-6)
    assert all(BRepCheck_Analyzer(solid).IsValid() for solid in (air, *pieces))

    # A little more than the air's own box, so that any gap round it would count.
    (left, _, first), (right, _, last) = bounds(air)
    void = BRepPrimAPI_MakeBox(
        gp_Pnt(left - 0.1, -B / 2 - 0.1, first + 1e-3),
        gp_Pnt(right + 0.1, B / 2 + 0.1, last - 2e-3),
    ).Shape()
    for piece in pieces:
        void = BRepAlgoAPI_Cut(void, piece).Shape()
    found, its_centre = max(map(mass, solids_of(void)))  # the others are screws' holes
    assert found == pytest.approx(volume, rel=5e-4)
    assert its_centre == pytest.approx(centre, abs=5e-3)

    for (one, (low, high)), (other, (start, end)) in combinations(
        [(piece, bounds(piece)) for piece in pieces], 2
    ):
        if all(min(high[i], end[i]) - max(low[i], start[i]) > 1e-4 for i in range(3)):
            assert mass(BRepAlgoAPI_Common(one, other).Shape())[0] < 1e-6


def test_a_piece_has_its_holes_and_the_air_says_what_it_is(folder):
    (plate,) = read(folder / "port-02-iris-plate.step")
    holes = math.pi / 4 * (8**2 + 4 * 4.5**2 + 2 * 4**2)  # the iris, the rods and the dowels
    assert mass(plate)[0] == pytest.approx(1.5 * (62 * 23 - holes))
    assert "AIR inside port - not a part" in (folder / "port-air.step").read_text()


def test_an_opencascade_that_does_not_load_is_as_none(tmp_path, monkeypatch):
    (tmp_path / "OCP.py").write_text("raise ImportError('libGL.so.1')", encoding="utf-8")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    drawings = of_fixture("io")
    job = dict(solids("a", drawings.air, drawings.assembly, names("a")))
    assert step_files(job) == {}
    with loading_ahead():
        assert step_files(job) == {}


def test_without_opencascade_there_are_only_drawings(monkeypatch):
    monkeypatch.setitem(sys.modules, "OCP", None)
    with drawing_files({names("a"): of_fixture("end", Shape.WINDOW)}) as files:
        pass
    assert {name.rpartition(".")[2] for name in files} == {"dxf", "pdf"}
