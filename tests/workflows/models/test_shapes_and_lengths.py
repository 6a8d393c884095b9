"""Gauged windows beside the paper's holes, in one store."""

import sys
from dataclasses import replace

import pytest

from calib.home import open_store
from calib.iris.bases import Base
from calib.iris.conditions import stated_conditions
from calib.iris.geometry import Geometry
from calib.iris.kind import Kind
from calib.iris.shape import Shape
from calib.workflows.records.fixtures import new_fixture
from calib.workshop.files import NO_SOLID
from db.records import Result
from db.results import add_result
from tests.fit.workshop import WR90

WALL = ("--kind", "end", "--guide", "WR-90", "--f0", "12GHz", "--thickness", "1.233mm", "--json")
WINDOW = (*WALL, "--shape", "window", "--corner-radius", "2")


@pytest.fixture
def both(paper):
    """The brass windows are 40 µm too wide, their walls as much too thin, and 20 µm too long."""
    with open_store(None) as store:
        for number, celsius in enumerate((15, 20, 25, 30, 35)):
            conditions = stated_conditions(celsius=celsius, material="brass", qu=4000)
            drawn = Geometry(Kind.END, WR90, 12e9, 1.233e-3, 1, Shape.WINDOW, 2e-3, conditions)
            width = (5 + number) * 1e-3
            made = Base.FULLWAVE.model.predict(replace(drawn, thickness=1.193e-3), width + 40e-6)
            gauged = {"length": made.length - 20e-6, "material": "brass"}
            fixture = new_fixture(f"w{number}", drawn, width, **gauged)
            found = {"value": made.value, "f0": 12e9, "qu": 4000, "celsius": celsius}
            add_result(store, Result(fixture=fixture, method="test", **found))


def test_each_shape_has_its_own_model(run, both):
    assert "--shape window" in run("fit", "mill", status=1).err
    assert (
        "for round holes"
        in run("fit", "mill", "--shape", "window", "--base", "formula", status=1).err
    )
    assert len(run("fit", "paper", "--base", "formula", "--json").json["parts"]) == 10
    run("model", "promote", "paper")
    assert run("solve", *WINDOW, "--k", "0.04").json["model"] == "fullwave"
    refused = run("solve", *WINDOW, "--k", "0.04", "--model", "paper", status=1).json
    assert "fitted to holes" in refused["error"]

    assert run("fit", "mill", "--shape", "window", "--json").json["length_rms_mm"]["parts"] == 5
    run("model", "promote", "mill")
    assert run("solve", *WALL, "--k", "0.004").json["model"] == "paper@2"
    solved = run("solve", *WINDOW, "--k", "0.04").json
    as_made = ("--thickness", "1.193", "--qu", "4000", "--model", "fullwave")
    truth = run("solve", *WINDOW, "--k", "0.04", *as_made).json
    assert solved["model"] == "mill@1"
    assert solved["width_mm"] == pytest.approx(truth["width_mm"] - 0.040, abs=0.003)
    assert solved["length_mm"] == pytest.approx(truth["length_mm"] - 0.020, abs=0.001)
    assert 0 < solved["u_length_mm"] < 0.003
    assert solved["conditions"]["qu"] == pytest.approx(4000, rel=0.01)


def test_suggested_windows_end_in_drawings(run, both, tmp_path, monkeypatch):
    for module in ("OCP", "calib.workshop.solid"):  # OpenCASCADE is slow to import.
        monkeypatch.setitem(sys.modules, module, None)
    run("fit", "mill", "--shape", "window")
    name = run("model", "suggest", "--count", "1", "--json").json["irises"][0]["name"]
    (pieces := tmp_path / "shop" / "pieces").mkdir(parents=True)
    earlier, anothers = pieces / f"{name}-09-body.dxf", pieces / f"{name}-01-02-body.dxf"
    for file in earlier, anothers:
        file.touch()
    answer = run("model", "suggest", "--count", "1", "--out", tmp_path / "shop", "--json").json
    assert (earlier.exists(), anothers.exists()) == (False, True)
    anothers.unlink()
    (iris,) = answer["irises"]
    assert (iris["corner_radius_mm"], "diameter_mm" in iris) == (2, False)
    assert sorted(answer["files"]) == sorted(map(str, (tmp_path / "shop").rglob("*.*")))
    assert NO_SOLID in answer["warnings"]
    (dxf,) = (tmp_path / "shop").glob("*.dxf")
    assert f"w{iris['width_mm']:g}" in dxf.name
    assert dxf.with_suffix(".pdf").read_bytes().startswith(b"%PDF")
    holes = run("model", "suggest", "--shape", "round", "--count", "1", "--json").json
    assert holes["model"] == "paper@1"
