"""Excluding results, correcting their air, and moving sweeps: history, staleness and warnings."""

import csv
import errno
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

import calib
from calib.saving import drafting
from calib.workflows.records import mending
from calib.workflows.records.history import history_of, stale_warnings
from db import fixtures, models, results, sweeps
from db.errors import StoreError
from db.merge import merge
from db.records import StoredSweep
from db.store import Store
from tests import SWEEPS
from tests.stores import a_fixture, a_result, new_store, some_traces

WALL = ("--kind", "end", "--guide", "WR-90", "--f0", "12GHz", "--thickness", 1.23)


def test_an_exclusion_makes_its_model_stale_and_the_history_keeps_its_reason(run, store):
    fitted, other = (results.add_result(store, a_result(value=k)) for k in (4e-3, 4.1e-3))
    models.add_model(store, "brass", {}, [fitted.id])
    assert "stale" not in run("results", "exclude", other.id, "--reason", "not fitted").err
    assert "result 1 excluded" in run("results", "exclude", 1, "--reason", "burr").err
    run("results", "include", 1, "--reason", "it was dust")
    assert stale_warnings(store, "brass", 1) == ()
    history = run("results", "show", 1, "--json").json["history"]
    assert [(line["action"], line["reason"], line["old"]) for line in history] == [
        ("exclude", "burr", {"excluded": None}),
        ("include", "it was dust", {"excluded": "burr"}),
    ]


def test_an_exclusion_in_a_released_store_enters_the_history(tmp_path):
    path = shutil.copy(Path(__file__).parents[2] / "released/0.2.0/store.sqlite", tmp_path)
    with closing(sqlite3.connect(path)) as file, file:
        query = "SELECT result_id, name, version FROM model_results JOIN models ON id = model_id"
        number, *model = file.execute(query).fetchone()
        file.execute(
            "UPDATE results SET excluded = 'burr', exclusion_by = 'ann', "
            "exclusion_at = '2026-01-05 10:00:00.000000' WHERE id = ?",
            [number],
        )
    with Store.open(path) as store:
        assert f"result {number} excluded on 2026-01-05 10:00" in stale_warnings(store, *model)[0]


def test_lists_and_exports_have_the_warnings_of_the_results_own_page(run, local_store, tmp_path):
    def warnings_everywhere():
        run("results", "export", "--out", tmp_path / "all.csv")
        with (tmp_path / "all.csv").open(encoding="utf-8-sig") as file:
            [row] = csv.DictReader(file)
        own = run("results", "show", 1, "--json").json["warnings"]
        assert run("results", "list", "--json").json[0]["warnings"] == own
        assert run("fixture", "show", "A", "--json").json["results"][0]["warnings"] == own
        assert (calib.list_results()[0].warnings, row["warnings"]) == (own, " ".join(own))
        return row["warnings"]

    run("fixture", "add", "A", *WALL, "--diameter", 3.9)
    run("measure", "A", "--file", SWEEPS / "pair_clean.s2p")
    assert "wrong fixture" in warnings_everywhere()
    run("fixture", "edit", "A", "--diameter", 4.4, "--reason", "misread")
    assert warnings_everywhere() == ""


def test_an_imported_results_doubt_goes_with_the_slip(run, local_store, tmp_path):
    table = tmp_path / "t.csv"
    table.write_text("name,kind,guide,f0,diameter,thickness,k\nA,end,WR-90,12GHz,3.4,1.23,0.004\n")
    assert "times above" in run("import", table).err
    run("fixture", "edit", "A", "--diameter", 4.4, "--reason", "typo")
    assert run("results", "list", "--json").json[0]["warnings"] == []


def test_a_corrected_temperature_outlives_a_reanalysis_and_a_merge(run, local_store, tmp_path):
    run("fixture", "add", "A", *WALL, "--diameter", 4.4, "--material", "brass")
    run("measure", "A", "--file", SWEEPS / "pair_clean.s2p", "--temperature", 32)
    models.add_model(local_store, "brass", {}, [1])
    with new_store(tmp_path / "other.db") as other:
        merge(local_store, other)
        run("results", "edit", 1, "--temperature", 240, "--reason", "boiling", status=1)
        edited = run("results", "edit", 1, "--temperature", "23C", "--reason", "digits swapped")
        assert "at 23 °C" in edited.out
        assert "temperature from 32 °C to 23 °C" in edited.err
        run("results", "reanalyze", 1)
        shown = run("results", "show", 2, "--json").json
        assert shown["temperature_c"] == shown["prediction"]["conditions"]["temperature_c"] == 23
        assert shown["history"][0]["old"] == {"temperature_c": 32}
        merge(local_store, other)
        assert [results.get_result(other, n).celsius for n in (1, 2)] == [23, 23]


def test_an_edit_that_is_refused_for_its_name_saves_nothing(store):
    before = [fixtures.add_fixture(store, a_fixture(name)) for name in "AB"]
    with pytest.raises(StoreError, match="'B' already"):
        mending.edit_fixture(store, "A", {"name": "B", "diameter": 4e-3}, "x")
    assert (fixtures.list_fixtures(store), history_of(store)) == (before, [])
    mending.edit_fixture(store, "A", {"name": "C", "diameter": 4e-3}, "x")
    assert [entry.action for entry in history_of(store)] == ["edit", "rename"]


def test_a_fixture_is_removed_only_once_its_sweeps_have_another(run, store):
    wrong, right = (fixtures.add_fixture(store, a_fixture(name)) for name in "AB")
    first = sweeps.add_sweep(store, StoredSweep(fixture_id=wrong.id), some_traces())
    sweeps.add_sweep(store, StoredSweep(fixture_id=wrong.id, first_id=first.id), some_traces())
    assert "--to NAME --sweep 1'" in run("fixture", "remove", "A", status=1).err
    run("results", "move", "--sweep", 1, "--to", "B")
    run("fixture", "remove", "A")
    assert [sweep.fixture_id for sweep in sweeps.measurement_sweeps(store, 1)] == [right.id] * 2
    assert history_of(store)[0].describe() == "sweep 1 moved from 'A' to 'B'"


def test_a_full_disk_names_the_file(tmp_path):
    with pytest.raises(OSError, match=r"record\.html'"), drafting(tmp_path / "record.html"):
        raise OSError(errno.ENOSPC, "No space left on device")


def test_a_store_that_is_still_to_be_made_is_no_mistake_on_a_fresh_install(tmp_path, monkeypatch):
    iris = {"kind": "end", "guide": "WR-90", "f0": "12GHz", "thickness": 1.23, "k": 0.004}
    monkeypatch.setenv("CALIB_DB", str(tmp_path / "lba.sqlite"))
    assert calib.solve(**iris).warnings == []
    (tmp_path / "lab.sqlite").touch()
    assert "no store" in calib.solve(**iris).warnings[0]


def test_a_name_in_another_script_draws_without_a_warning(tmp_path):
    sweep = shutil.copy(SWEEPS / "pair_clean.s2p", tmp_path / "滤波器.s2p")
    command = "-m", "calib", "analyze", sweep, "--kind", "end", "--plot", tmp_path / "a.png"
    done = subprocess.run([sys.executable, *command], capture_output=True, check=True)
    assert b"Glyph" not in done.stderr
