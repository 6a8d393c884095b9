"""Mending fixtures and moving results, as a user does it, on both engines."""

import ast
import math
import re
from dataclasses import replace
from pathlib import Path

import pytest

import calib
from calib.errors import CalibError
from calib.iris.geometry import Geometry
from calib.iris.guides import parse_guide
from calib.iris.kind import Kind
from calib.iris.shape import Shape
from calib.workflows.records.designed import register_design, store_findings
from calib.workflows.records.fixtures import new_fixture
from calib.workflows.records.history import history_of, stale_warnings
from calib.workflows.records.mending import (
    edit_fixture,
    move_results,
    remove_fixture,
)
from calib.workflows.records.slips import slips_in
from db import fixtures, models, results, sweeps
from db.errors import StoreError
from db.records import StoredSweep
from tests import SWEEPS
from tests.stores import a_fixture, a_result, some_traces

WALL = ("--kind", "end", "--guide", "WR-90", "--f0", "12GHz", "--thickness", 1.23)
PAIR = Geometry(Kind.END, parse_guide("WR-90"), 12e9, 1.23e-3)


def test_an_edit_keeps_the_old_value_who_when_and_why(run, store, monkeypatch):
    results.add_result(store, a_result(a_fixture(size=4.5e-3)))
    monkeypatch.setenv("CALIB_OPERATOR", "night shift")
    run("fixture", "edit", "A1", "--diameter", 4.4, "--length", 14.8, "--reason", "misread")

    shown = run("fixture", "show", "A1", "--json").json
    [change] = shown["history"]
    assert (shown["diameter_mm"], shown["length_mm"], len(shown["results"])) == (4.4, 14.8, 1)
    assert change["old"] == {"diameter_mm": 4.5, "length_mm": None}
    assert change["new"] == {"diameter_mm": 4.4, "length_mm": 14.8}
    assert (change["operator"], change["reason"]) == ("night shift", "misread")
    assert change["changed_at"] > shown["results"][0]["measured_at"]
    assert "diameter from 4.5 mm to 4.4 mm" in run("results", "show", 1).out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("edit A1 --reason x", "Nothing was given"),
        ("edit A1 --diameter 44 --reason x", "does not fit"),
        ("edit A1 --width 8 --reason x", "the shape window"),
        ("edit A1 --kind io --reason x", "values of k"),
        ("edit A1 --material wood --reason x", "not a known material"),
        ("rename A1 B", "'B' already"),
        ("remove A1", "has 1 result"),
    ],
)
def test_what_cannot_be_mended_so_changes_nothing(run, local_store, arguments, message):
    store = local_store
    before = (
        results.add_result(store, a_result()).fixture,
        fixtures.add_fixture(store, a_fixture("B")),
    )
    assert message in run("fixture", *arguments.split(), status=1).err
    assert (tuple(fixtures.list_fixtures(store)), history_of(store)) == (before, [])


@pytest.mark.parametrize(
    "wrong", [{}, {"width": 8e-3}, {"u_width": 3e-6}, {"shape": Shape.WINDOW}], ids=str
)
def test_a_correction_that_does_not_suit_the_shape_is_refused(local_store, wrong):
    fixtures.add_fixture(local_store, a_fixture())
    with pytest.raises(CalibError, match=r"the diameter\.$|the shape window or round"):
        edit_fixture(local_store, "A1", wrong, "misread")


def test_no_message_that_pages_and_python_show_names_a_bare_flag():
    """A whole command, in quotes, can be typed wherever it was read."""
    root = Path(calib.__file__).parents[1]
    folders = "db", "calib/workflows/records", "calib/web/pages"
    for path in (path for folder in folders for path in (root / folder).glob("*.py")):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Raise | ast.Return):
                words = re.sub(r"'calib .*?'[.,]", "", ast.unparse(node).replace("\\'", "'"))
                assert not re.search(r" --[a-z{]", words), (path.name, words)


def test_an_edit_is_told_in_the_units_that_people_use(run, local_store):
    fixtures.add_fixture(local_store, a_fixture())
    right = "--f0 11.5GHz --u-diameter 3um --mode-index 2 --process reamed --reason x"
    run("fixture", "edit", "A1", *right.split())
    run("fixture", "edit", "A1", "--shape", "window", "--width", 8, "--reason", "x")
    first, second = (entry.describe() for entry in history_of(local_store))
    assert first == (
        "f0 from 12 GHz to 11.5 GHz, uncertainty of the diameter from none to 0.003 mm, "
        "mode index from 1 to 2, process from none to 'reamed'"
    )
    assert "diameter from 4.42 mm to none" in second
    assert "width from none to 8 mm" in second


def test_the_same_length_but_for_its_last_bit_is_no_change(local_store):
    part = fixtures.add_fixture(local_store, a_fixture())
    again = edit_fixture(local_store, "A1", {"diameter": math.nextafter(part.size, 1)}, "gauged")
    assert (again.history, "unchanged" in again.warnings[0]) == ([], True)


def test_a_name_that_is_gone_says_where_and_is_free_again(run, store):
    fixtures.add_fixture(store, a_fixture())
    run("fixture", "rename", "A1", "B1")
    assert "renamed to 'B1'" in run("fixture", "show", "A1", status=1).err
    run("fixture", "remove", "B1", "--reason", "never made")
    assert "It was removed" in run("fixture", "show", "B1", status=1).err
    assert fixtures.list_fixtures(store) == []
    assert fixtures.add_fixture(store, a_fixture("B1", size=5e-3)).id == 2
    history = run("fixture", "history", "--json").json
    assert [(line["fixture"], line["action"]) for line in history] == [
        ("B1", "rename"),
        ("B1", "remove"),
    ]


def test_a_result_follows_a_fixture_that_is_mended_while_it_is_measured(local_store):
    store = local_store
    fixture = fixtures.add_fixture(store, a_fixture())
    edit_fixture(store, "A1", {"name": "B1"})
    assert results.add_result(store, a_result(fixture)).fixture.name == "B1"
    other = fixtures.add_fixture(store, a_fixture("C"))
    remove_fixture(store, "C")
    with pytest.raises(StoreError, match="just been removed"):
        results.add_result(store, a_result(other))


def test_a_moved_result_is_compared_with_its_new_fixture(run, local_store):
    for name, diameter in (("small", 3.9), ("right", 4.4)):
        run("fixture", "add", name, *WALL, "--diameter", diameter)
    wrong = run("measure", "small", "--file", SWEEPS / "pair_clean.s2p", "--json").json
    assert "suit 'right'" in wrong["warnings"][0]

    [moved] = run("results", "move", 1, "--to", "right", "--reason", "label", "--json").json
    shown = run("results", "show", 1, "--json").json
    assert (moved["fixture"], moved["k"], shown["warnings"]) == ("right", wrong["k"], [])
    assert shown["prediction"]["k"] == pytest.approx(4e-3, rel=0.01)
    assert shown["history"][0]["old"] == {"fixture": "small"}
    assert run("results", "reanalyze", 1, "--json").json[0]["fixture"] == "right"
    run("fixture", "remove", "small")


def test_a_move_turns_no_k_into_a_qe_and_counts_no_sweep_twice(run, local_store):
    store = local_store
    traces = some_traces()
    for name in ("A1", "B"):
        part = fixtures.add_fixture(store, a_fixture(name))
        sweep = sweeps.add_sweep(store, StoredSweep(fixture_id=part.id), traces)
        results.add_result(store, a_result(part, sweep_id=sweep.id))
    fixtures.add_fixture(store, a_fixture("in", kind="io"))
    assert "a value of k" in run("results", "move", 1, "--to", "in", status=1).err
    assert "as result 2" in run("results", "move", 1, "--to", "B", status=1).err


def test_one_coupling_of_a_filter_moves_without_the_others(local_store):
    store = local_store
    sweep = sweeps.add_sweep(store, StoredSweep(role="filter"), some_traces())
    for name in ("1-2", "2-3"):
        results.add_result(store, a_result(a_fixture(name), sweep_id=sweep.id))
    fixtures.add_fixture(store, a_fixture("spare"))
    move_results(store, [1], "spare")
    assert [result.fixture.name for result in results.stream_results(store)] == ["spare", "2-3"]
    assert sweeps.get_sweep(store, sweep.id).fixture_id is None


@pytest.mark.parametrize(
    ("mend", "words"),
    [
        (lambda s: edit_fixture(s, "A1", {"thickness": 1.3e-3}, "x"), "1.23 mm to 1.3 mm"),
        (lambda s: move_results(s, [1], "B"), "result 1 moved from 'A1' to 'B'"),
        (lambda s: edit_fixture(s, "A1", {"name": "C"}), "predictions hold"),
        (lambda s: edit_fixture(s, "A1", {"note": "scratched"}, "x"), None),
        (lambda s: edit_fixture(s, "B", {"diameter": 4e-3}, "x"), None),
    ],
)
def test_a_model_is_stale_once_what_it_was_fitted_to_changes(store, mend, words):
    fitted = results.add_result(store, a_result())
    results.add_result(store, a_result(a_fixture("B")))
    models.add_model(store, "brass", {}, [fitted.id])
    mend(store)
    models.add_model(store, "brass", {}, [fitted.id])
    found = stale_warnings(store, "brass", 1)
    assert [words in warning for warning in found] == ([True] if words else [])
    assert stale_warnings(store, "brass", 2) == ()


@pytest.mark.parametrize(
    ("changes", "questions"),
    [
        ({}, []),
        ({"thickness": 0.1e-3, "length": 14.8e-3}, []),
        ({"size": 0.174e-3, "thickness": 0.0485e-3}, ["0.174in is 4.42 mm", "is 1.232 mm"]),
        ({"size": 0.174e-3}, ["0.174in is 4.42 mm"]),
        ({"size": 1.23e-3, "thickness": 4.42e-3}, ["the diameter and the thickness swapped?"]),
        ({"shape": "window", "size": 2e-3, "thickness": 9e-3}, ["the width and the thickness"]),
        ({"shape": "window", "size": 9e-3, "corner_radius": 0.0625e-3}, ["corner radius of"]),
        ({"length": 0.583e-3}, ["0.583in is 14.81 mm"]),
        ({"length": 29.7e-3}, ["length of one cavity"]),
        ({"length": 29.7e-3, "mode_index": 2}, []),
    ],
)
def test_likely_slips_are_questioned(changes, questions):
    found = slips_in(a_fixture(**changes))
    assert [part in whole for part, whole in zip(questions, found, strict=True)] == [True] * len(
        found
    )


def test_adding_and_editing_ask_those_questions(run, local_store):
    added = run("fixture", "add", "A", *WALL, "--diameter", 0.174, "--json").json
    assert "inches" in added["warnings"][0]
    edit = ("fixture", "edit", "A", "--reason", "unit", "--json")
    assert run(*edit, "--diameter", "0.174in").json["warnings"] == []
    assert "swapped" in run(*edit, "--diameter", 1.23, "--thickness", 4.42).json["warnings"][0]


def drawn(*sizes):
    return [new_fixture(f"ku-{number}", PAIR, size * 1e-3) for number, size in enumerate(sizes, 1)]


def sizes_in(store):
    return {part.name: round(part.size * 1e3, 6) for part in fixtures.list_fixtures(store)}


def test_a_changed_design_is_registered_again_and_cut_parts_keep_their_results(local_store):
    store = local_store
    (_, measured, _), _ = register_design(store, drawn(4.1, 4.2, 4.3))
    results.add_result(store, a_result(measured))
    edit_fixture(store, "ku-3", {"diameter": 4.31e-3}, "as gauged")
    assert register_design(store, drawn(4.1, 4.2, 4.3))[1] == []
    assert sizes_in(store) == {"ku-1": 4.1, "ku-2": 4.2, "ku-3": 4.31}

    _, warnings = register_design(store, drawn(5.1, 5.2, 5.3))
    new = {"ku-1": 5.1, "ku-2": 5.2, "ku-3": 5.3}
    assert sizes_in(store) == new | {"ku-2.v1": 4.2, "ku-3.v1": 4.31}
    assert (len(warnings), results.get_result(store, 1).fixture.name) == (2, "ku-2.v1")
    register_design(store, drawn(4.1))
    assert sizes_in(store)["ku-1"] == 4.1


def test_the_findings_of_a_sweep_are_stored_once(local_store):
    store = local_store
    findings = [a_result(part, method="recut") for part in drawn(4.1, 4.2)]
    first = store_findings(store, findings, "sweep 1")
    edit_fixture(store, "ku-2", {"name": "old"})
    assert [r.id for r in store_findings(store, findings, "sweep 1")] == [r.id for r in first]
    second_cut = [replace(findings[0], fixture=drawn(4.15)[0])]
    assert store_findings(store, second_cut, "sweep 2")[0].fixture.name == "ku-1.2"
    assert sizes_in(store) == {"ku-1": 4.1, "old": 4.2, "ku-1.2": 4.15}
