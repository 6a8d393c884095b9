"""A design's units: mending their records, their report and their certificates."""

import re
import shutil
from pathlib import Path

import httpx
import numpy as np
import pytest
from matplotlib.backends.backend_pdf import PdfPages

import calib
from calib.designer.choices import Choices
from calib.filters.reading import load_spec
from calib.hardware.sheet_reading import read_sheet
from calib.workflows.designing.design import design_filter
from calib.workflows.designing.target import load_target
from calib.workflows.records.units import move_sweeps, remove_unit, rename_unit
from calib.workflows.tuning.filter.production import production_of
from db import tuning
from db.merge import merge
from db.records import StoredSweep
from tests.designer.recut.workshop import Workshop, errors_in, sheet_of
from tests.stores import new_store, some_traces
from tests.touchstone import write_touchstone
from tests.tuning.loop import unit_of
from tests.web.serving import serving
from tests.workflows.tuning.conftest import SPEC

WINDOWS = """
name = "w"
guide = "WR-90"
f0 = "12 GHz"
bandwidth = "60 MHz"
order = 3
return_loss_db = 22
iris = "window"
thickness = "1.5 mm"
material = "aluminium"
"""


@pytest.fixture
def spec(tmp_path):
    (tmp_path / "spec.toml").write_text(SPEC, encoding="utf-8")
    return tmp_path / "spec.toml"


def swept(store, serial, *positions, in_spec=True):
    """A step for each position of screw 1-2."""
    for number, position in enumerate(positions, 1):
        step = tuning.add_step(
            store, "n5", serial, StoredSweep(), some_traces(), spec=SPEC, turned={}
        )
        screws = [{"name": "1-2", "position": position}, {"name": "R1", "position": 0}]
        is_done = in_spec and number == len(positions)
        finding = tuning.Finding(in_spec=is_done, return_loss_db=20, document={"screws": screws})
        tuning.add_finding(store, step, finding)


def sweeps_by_serial(store):
    return {each.unit.serial: each.sweeps for each in tuning.list_units(store)}


def test_a_unit_is_renamed_split_and_removed_with_history(run, store, spec):
    swept(store, "1", 0, 1, 2)
    swept(store, "2", 0)
    for refused, cause in (
        ("rename --unit 1 --to 2", "already"),
        ("rename --unit 7 --to 8", "no unit '7'"),
        ("move --unit 1 --sweep 3 --sweep 4 --to 3", "sweeps 1 to 3"),
    ):
        command, *options = refused.split()
        assert cause in run("tune", command, spec, *options, status=1).err
    run("tune", "move", spec, "--unit", 1, "--sweep", 3, "--to", 3, "--reason", "next filter")
    run("tune", "rename", spec, "--unit", 3, "--to", "003")
    run("tune", "remove", spec, "--unit", 2, "--reason", "scrapped")
    assert sweeps_by_serial(store) == {"1": 2, "003": 1}
    history = calib.unit_history(spec, unit="003").history
    assert [(line.action, line.unit, line.new_unit, line.sweep_ids) for line in history] == [
        ("move", "1", "3", [3]),
        ("rename", "3", "003", [3]),
    ]
    assert "scrapped" in run("tune", "history", spec, "--unit", 2).out


def test_mended_units_merge_both_ways(local_store, tmp_path):
    for serial in "ABC":
        swept(local_store, serial, 0, 1)
    with new_store(tmp_path / "other.db") as other:
        merge(local_store, other)
        rename_unit(local_store, "n5", "A", "A1")
        remove_unit(other, "n5", "B", "scrapped")
        move_sweeps(other, "n5", "C", [2], "D")
        merge(local_store, other)
        merge(other, local_store)
        assert sweeps_by_serial(other) == sweeps_by_serial(local_store) == {"A1": 2, "C": 1, "D": 1}


def test_the_certificate_says_what_is_known_and_no_more(
    tune, spec, local_store, tmp_path, monkeypatch
):
    printed, save = [], PdfPages.savefig

    def noting(pdf, figure):
        printed.extend(mark.get_text() for mark in figure.artists if hasattr(mark, "get_text"))
        save(pdf, figure)

    monkeypatch.setattr(PdfPages, "savefig", noting)
    monkeypatch.setenv("CALIB_OPERATOR", "Ann")
    step = tune(unit_of(SPEC, 0).sweep(), "--json", "--temperature", 24, unit="$7_$").json
    out = tmp_path / "7.pdf"
    found = calib.certificate(
        spec, unit="$7_$", out=out, part_number="FL-1", calibrated="2027-01-04"
    )
    margin = step["return_loss_db"] - step["required_return_loss_db"]
    assert (found.in_spec, found.limits[0].margin) == (False, pytest.approx(margin, abs=0.01))
    assert {"FL-1", "$7_$", "Ann", "24 °C", "2027-01-04", f"{margin:.2f} dB", "FAIL"} <= {*printed}
    assert "NOT IN SPEC" in printed[1]
    assert "by hand: sheet revision" in found.warnings[1]
    assert len(re.findall(rb"/Type /Page\b", out.read_bytes())) == 1


def test_a_released_stores_units_are_served_and_exported(run, tmp_path):
    path = shutil.copy(Path(__file__).parents[2] / "released/0.1.0/store.sqlite", tmp_path)
    with serving(path) as url, httpx.Client(base_url=url, trust_env=False, timeout=60) as client:
        unit = client.get("/api/units").json()[0]
        steps = client.get(f"/api/units/{unit['id']}").json()["steps"]
        assert (len(steps), steps[-1]["in_spec"]) == (unit["sweeps"], unit["in_spec"])
        page = client.get(f"/units/{unit['id']}").text
        links = re.findall(r'"(/units/\d+/(?:record|cert)[^"]*|/production[^"]*)"', page)
        certificate, record, report = (client.get(link) for link in links)
    assert certificate.content.startswith(b"%PDF")
    assert f"unit {unit['unit']}" in record.text
    assert f"Production of {unit['design']}" in report.text
    files = run("results", "export", "--touchstone", tmp_path, "--db", path, "--json").json["files"]
    last = f"{unit['design']}-{unit['unit']}-{len(steps)}.{steps[-1]['sweep_id']}.s2p"
    assert str(tmp_path / last) in files


def test_the_report_gives_the_yield_and_names_a_screw_that_all_units_needed(local_store):
    swept(local_store, "1", 0, 1.25)
    swept(local_store, "2", 0, 1, 1.75)
    swept(local_store, "3", 2, 3, 3, 3.5)  # as if its first sweep came from another unit
    swept(local_store, "4", 0, -4, in_spec=False)
    report = production_of(local_store, "n5").as_json()
    assert (report["yield"], report["yield_as_cut"], report["mean_sweeps"]) == (0.75, 0, 3)
    screw = report["screws"][0]
    assert (screw["name"], screw["mean_turns"], screw["spread_turns"]) == ("1-2", 1.5, 0.25)
    assert "screw 1-2 turned in, by 1.5 turns" in report["warnings"][0]


def test_three_units_show_their_shared_errors_and_the_sheet_that_cancels_them(run, tmp_path):
    spec, sheet, better = tmp_path / "w.toml", tmp_path / "first.csv", tmp_path / "second.csv"
    spec.write_text(WINDOWS, encoding="utf-8")
    drawn = sheet_of(design_filter(load_target(spec), choices=Choices(trials=0)))
    sheet.write_text(drawn, encoding="utf-8")
    shared = np.array([0, 30, 0, 0, 0, 0, -15]) * 1e-6  # on iris 1-2 and cavity R3
    units = shared + np.random.default_rng(0).normal(0, 2e-6, (3, shared.size))
    for seed, own in enumerate(units):
        write_touchstone(Workshop(load_spec(spec), own).sweep(drawn, seed), tmp_path / "unit.s2p")
        command = "tune", "filter", spec, "--unit", seed, "--file", tmp_path / "unit.s2p"
        run(*command, "--sheet", sheet)
    report = calib.tune_report(spec, out=better, store=True, process="shop")
    assert errors_in(report) == pytest.approx(shared, abs=5e-6)
    assert (report.revision, len(report.results)) == (read_sheet(sheet).revision, 12)
    workshop = Workshop(load_spec(spec), units.mean(axis=0))
    assert workshop.return_loss_db(drawn) < 18
    assert workshop.return_loss_db(better.read_text("utf-8-sig")) > 21
    certificate = calib.certificate(spec, unit="0", out=tmp_path / "0.pdf")
    assert certificate.revision == report.revision

    write_touchstone(workshop.sweep(better.read_text("utf-8-sig"), 3), tmp_path / "unit.s2p")
    calib.tune_filter(spec, unit="next", file=tmp_path / "unit.s2p", sheet=better)
    assert "several sheets" in run("tune", "report", spec, "--store", status=1).err
    chosen = calib.tune_report(spec, sheet=sheet)
    assert (chosen.errors, "2 sheets" in chosen.warnings[0]) == (report.errors, True)
