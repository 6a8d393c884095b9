"""`calib import` and `calib results export`, on both engines."""

import csv

import pytest

from db import results
from tests import DATA
from tests.stores import a_fixture, a_result

TABLE = DATA / "table2.csv"
HEADER = "name,kind,guide,f0_ghz,diameter_mm,thickness_mm,k,date\n"
PART = "A,end,WR-90,12,4.42,1.23"

pytestmark = pytest.mark.usefixtures("location")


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
    part = a_fixture("=A1", process="reamed brass", u_size=3e-6)
    for number, note in enumerate(NOTES):
        changes = {"note": note, "u_value": 1e-5, "turns": -0.5, "simulated": number == 1}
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
    assert run("fixture", "show", "=A1", "--json", "--db", other).json["u_diameter_mm"] == 0.003
