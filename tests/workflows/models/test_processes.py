"""Two workshops in one store, whose holes differ by 80 µm."""

import csv
from dataclasses import replace
from pathlib import Path

import pytest
from fastapi.testclient import TestClient

import calib
from calib.home import open_store, store_location
from calib.iris.kind import Kind
from calib.web.app import create_app
from tests import SWEEPS
from tests.fit.workshop import Workshop, write_table

INLINE = Path(calib.__file__).parent / "examples" / "inline.toml"
IRIS = {"kind": "end", "guide": "WR-90", "f0": "11GHz", "thickness": "1mm", "k": "0.004"}
WIDER = {"shopA": 40e-6, "shopB": -40e-6}


@pytest.fixture
def shops(run, tmp_path, fitted_once_each):
    store = Path(store_location())
    if not fitted_once_each:
        for name, wider in WIDER.items():
            shop = replace(Workshop.seeded(1), wider=wider, thicker=0.0, on_qe=1.0)
            parts = shop.measure(12, (Kind.END, Kind.IO), dict.fromkeys(Kind, 0.002))
            parts = [replace(part, fixture=f"{name}-{part.fixture}") for part in parts]
            table = write_table(parts, tmp_path / f"{name}.csv")
            head, *rows = csv.reader(table.read_text(encoding="utf-8").splitlines())
            lines = [[*head, "process"], *([*row, name] for row in rows)]
            table.write_text("\n".join(map(",".join, lines)), encoding="utf-8")
            run("import", table)
            # The first is of one process without being told so.
            run("fit", name, *(("--process", name) if name == "shopB" else ()))
        fitted_once_each.append(store.read_bytes())
    store.parent.mkdir(exist_ok=True)
    store.write_bytes(fitted_once_each[0])
    for name in WIDER:
        assert calib.promote(name).process == name


@pytest.fixture(scope="module")
def fitted_once_each():
    return []


def test_each_process_is_sized_by_its_own_model(run, shops):
    perfect = calib.solve(**IRIS, model="fullwave").diameter_mm
    for name, wider in WIDER.items():
        hole = calib.solve(**IRIS, process=name)
        assert (hole.model, hole.warnings) == (f"{name}@1", [])
        assert hole.diameter_mm == pytest.approx(perfect - 1e3 * wider, abs=0.006)
    designed = run("design", INLINE, "--process", "shopA", "--trials", "0", "--json").json
    assert designed["model"] == "shopA@1"


def test_anothers_model_is_never_used_in_silence(shops):
    unnamed = calib.solve(**IRIS)
    assert unnamed.model == "shopB@1"
    assert "For parts of 'shopA'" in unnamed.warnings[0]
    mistyped = calib.solve(**IRIS, process="shopa")
    assert mistyped.model == "fullwave"
    assert "only for 'shopA' or 'shopB'" in mistyped.warnings[0]
    assert "not of 'shopA'" in calib.solve(**IRIS, model="shopB", process="shopA").warnings[0]


def test_a_forgotten_promotion_is_pointed_out(shops):
    for name in WIDER:
        calib.promote(undo=True, process=name)
    assert "No model is promoted" in calib.solve(**IRIS, process="shopA").warnings[0]
    assert calib.solve(**IRIS).warnings == []


def test_a_promotion_for_no_process_stays_the_default_but_keeps_to_its_own_parts(shops):
    """As a released store's promotions are."""
    for name in WIDER:
        calib.promote(undo=True, process=name)
    calib.promote("shopA", process="")
    assert calib.solve(**IRIS).warnings == []
    assert calib.solve(**IRIS, process="shopB").model == "fullwave"
    calib.promote("shopB")
    models = [calib.solve(**IRIS, process=process).model for process in ("", *WIDER)]
    assert models == ["shopA@1", "shopA@1", "shopB@1"]


def test_a_part_is_compared_with_its_own_workshop(run, shops):
    wall = ("--kind", "end", "--guide", "WR-90", "--f0", "12GHz", "--thickness", "1.233mm")
    run("fixture", "add", "new", *wall, "--diameter", "4.4", "--process", "shopA")
    measured = run("measure", "new", "--file", SWEEPS / "pair_clean.s2p", "--json").json
    assert "shopA@1" in str(measured)
    assert "shopB" not in str(measured)


def test_the_service_and_the_calculator_take_the_process(shops):
    with open_store(None) as store:
        client = TestClient(create_app(store, None, None))
        assert (
            client.get("/api/solve", params=IRIS | {"process": "shopA"}).json()["model"]
            == "shopA@1"
        )
        assert "shopC" in client.get("/api/solve", params=IRIS | {"process": "shopC"}).text
        assert client.get("/api/models/promoted?process=shopA").json()["name"] == "shopA"
        assert "/models/shopA@1" in client.get("/calculator?process=shopA").text
        assert "/models/shop" not in client.get("/calculator?process=shopC").text
