"""`calib import` and `calib results export`, on both engines."""

import csv

import pytest

from calib.workflows.records.history import history_of
from calib.workflows.records.mending import edit_fixture, move_results
from db import results
from tests import DATA
from tests.stores import a_fixture, a_result

TABLE = DATA / "table2.csv"
HEADER = "name,kind,guide,f0_ghz,diameter_mm,thickness_mm,k,date\n"
PART = "A,end,WR-90,12,4.42,1.23"

pytestmark = pytest.mark.usefixtures("store")


@pytest.fixture
def import_(run, tmp_path):
    def import_text(text, status=0):
        (tmp_path / "t.csv").write_text(text, encoding="utf-8")
        return run("import", tmp_path / "t.csv", "--json", status=status).json

    return import_text


def test_the_paper_s_table_is_imported_once(run):
    assert run("import", TABLE, "--json").json == {"imported": 10, "duplicates": 0, "warnings": []}
    assert "Imported 0 results. Skipped 10" in run("import", TABLE).out
    listed = {row["fixture"]: row for row in run("results", "list", "--json").json}
    assert (len(listed), listed["12"]["k"], listed["01"]["qe"]) == (10, 0.004166, 216)
    assert run("fixture", "show", "34", "--json").json["diameter_mm"] == 4.839


def test_the_same_table_saved_by_a_spreadsheet_adds_nothing(run, import_):
    run("import", TABLE)
    resaved = TABLE.read_text("utf-8").replace("\n01,", "\n1,").replace(",", ";").replace(".", ",")
    assert import_(resaved)["imported"] == 0


def test_every_bad_row_is_named_and_nothing_is_imported(run, import_):
    text = TABLE.read_text("utf-8").replace("0.002816", "2.816").replace("2.769", "2.7b9")
    error = import_(text, status=1)["error"]
    assert "Row 3, column G (k)" in error
    assert "Row 9, column E (diameter_mm)" in error
    assert run("fixture", "list", "--json").json == run("results", "list", "--json").json == []


def test_a_table_s_own_repeats_are_kept_and_a_longer_table_adds_its_new_rows(import_):
    rows = f"{PART},0.004,2024-03-19\n"
    assert import_(HEADER + rows * 2)["imported"] == 2
    assert import_(HEADER + rows * 3 + f"{PART},0.004,2024-05-01\n")["imported"] == 2


def test_a_corrected_value_points_to_the_old_one(import_):
    import_(f"{HEADER}{PART},0.0040\n")
    assert "gave 0.004, stored as result 1" in import_(f"{HEADER}{PART},0.0041\n")["warnings"][0]


def test_a_name_cannot_change_its_part(import_):
    import_(f"{HEADER}{PART},0.004\n")
    error = import_(f"{HEADER}{PART.replace('4.42', '4.43')},0.004\n", status=1)["error"]
    assert "'A' is in the store with another diameter" in error


NOTES = ["=1+1", "+A1", "-2", "@SUM(A1)", "'=quoted", 'a, "b"\nc; µ', "'plain"]


def test_an_export_is_text_to_a_spreadsheet_and_imports_as_it_was(run, store, tmp_path):
    hole = a_fixture("=A1", process="reamed brass", u_size=3e-6)
    gauged = {"length": 14.7e-3, "u_length": 2e-6, "material": "invar", "corner_radius": 1.5e-3}
    window = a_fixture("W", shape="window", size=3e-3, u_size=4e-6, **gauged)
    for number, note in enumerate(NOTES):
        part = window if number > 4 else hole
        changes = {"note": note, "u_value": 1e-5, "turns": -0.5, "simulated": number == 1}
        if number == 5:
            changes |= {"f0": 12.01e9, "celsius": -5.0, "humidity": 0.005, "pressure_hpa": 990.0}
        results.add_result(store, a_result(part, 4e-3 + number * 1e-5 / 3, **changes))
    results.set_exclusion(store, [3], "-bent probe")
    out, other = tmp_path / "out.csv", tmp_path / "other.db"
    assert run("results", "export", "--out", out, "--json").json["exported"] == len(NOTES)

    with out.open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [row["note"] for row in rows[:4]] == ["'=1+1", "'+A1", "'-2", "'@SUM(A1)"]
    assert (rows[0]["name"], rows[0]["turns"], rows[2]["excluded"][0]) == ("'=A1", "-0.5", "'")

    assert run("import", out, "--json").json["imported"] == 0
    run("import", out, "--db", other)
    before, after = (run("results", "list", "--json", *db).json for db in ((), ("--db", other)))
    assert after == [row | {"method": "imported"} for row in before]
    before, after = (run("fixture", "list", "--json", *db).json for db in ((), ("--db", other)))
    assert (after, after[0]["u_diameter_mm"], after[1]["u_width_mm"]) == (before, 0.003, 0.004)


def test_beside_a_length_f0_is_the_resonance_of_each_row(store, import_):
    import_(f"{HEADER}{PART},0.004\n")
    rows = "".join(f"A,end,WR-90,{f0},4.42,1.23,0.004,,14.8\n" for f0 in (11.993, 11.994))
    gauged = HEADER.replace("\n", ",length_mm\n") + rows
    assert (import_(gauged)["imported"], import_(gauged)["imported"]) == (2, 0)
    found = [(r.f0, r.fixture.f0, r.fixture.length) for r in results.stream_results(store)]
    assert found == [(f0, 12e9, 0.0148) for f0 in (None, 11.993e9, 11.994e9)]
    assert history_of(store)[0].describe() == "length from none to 14.8 mm"


def test_a_table_is_known_again_after_its_slips_were_mended(store, import_):
    table = f"{HEADER}{PART},0.004\n{PART},0.0028\nB,end,WR-90,12,4.0,1.23,0.0027\n"
    import_(table)
    move_results(store, [2], "B")
    edit_fixture(store, "A", {"diameter": 4.4e-3}, "gauged again")
    edit_fixture(store, "B", {"name": "C"})
    again = import_(table)
    assert (again["duplicates"], "stored fixture 'C'" in again["warnings"][1]) == (3, True)


def test_a_table_s_slips_are_questioned(import_):
    assert "inches" in import_(f"{HEADER}A,end,WR-90,12,0.174,0.0485,0.004\n", status=1)["error"]
    assert "swapped" in import_(f"{HEADER}A,end,WR-90,12,1.23,4.42,0.004\n", status=1)["error"]
    warnings = import_(f"{HEADER}A,end,WR-90,12,4.42,0.0485,0.004\n")["warnings"]
    assert warnings[0].startswith("Row 2 (A): The thickness of 0.0485 mm")
