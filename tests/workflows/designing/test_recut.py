import csv
import io
import re
import sys
from dataclasses import replace

import numpy as np
import openpyxl
import pytest

import calib
from calib.errors import CalibError
from calib.filters.target import target_of
from calib.workflows.designing.recut import sheet_for
from calib.workflows.designing.recut_revisions import later_revisions
from calib.workshop.files import NO_SOLID
from instruments.files.sources import Upload
from instruments.files.writing import touchstone_text
from instruments.sweep import Origin
from tests.designer.recut.test_second_cut import MICRONS, SPEC, WINDOWS, first_sheet, unit
from tests.designer.recut.workshop import errors_in, sheet_of
from tests.designer.specs import designed, spec_with
from tests.touchstone import write_touchstone
from tests.truth import folded, plane


@pytest.fixture
def recut(run, tmp_path):
    """The command, on a sheet in `first` and a unit that was cut to it."""
    (tmp_path / "first").mkdir()
    sheet, spec, sweep = (tmp_path / name for name in ("first/dimensions.csv", "a.toml", "a.s2p"))
    sheet.write_text(first_sheet(), encoding="utf-8-sig")
    spec.write_text(SPEC.text, encoding="utf-8")
    write_touchstone(unit(), sweep)
    arguments = "recut", spec, "--sheet", sheet, "--trials", 20, "--port-1", "S", "--file", sweep
    return lambda *more, **options: run(*arguments, *more, **options)


def rows_of(sheet):
    return list(csv.reader(sheet.splitlines()))


def as_text(rows, delimiter=","):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows(rows)
    return text.getvalue()


def read(content, spec=SPEC):
    data = content if isinstance(content, bytes) else content.encode()
    return sheet_for(target_of(spec), Upload("dimensions.csv", data))


def sizes_on(sheet):
    """The irises first."""
    return np.roll(sheet.filter.sizes, -sheet.filter.order)


def test_writes_the_next_sheet_and_keeps_the_first(recut, tmp_path, monkeypatch):
    for module in "OCP", "calib.workshop.solid":  # as without OpenCASCADE
        monkeypatch.setitem(sys.modules, module, None)
    document = recut("--out", tmp_path / "second", "--units", "inch", "--json").json
    assert NO_SOLID in document["warnings"]
    assert document.keys() >= designed(SPEC).as_json().keys()
    assert errors_in(document) == pytest.approx(MICRONS, abs=1.5e-6)
    drawn = [iris["width_mm"] for iris in document["irises"]]
    drawn += [cavity["length_mm"] for cavity in document["cavities"]]
    second = sizes_on(read((tmp_path / "second" / "dimensions.csv").read_bytes()))
    assert second == pytest.approx(np.array(drawn) / 1e3, abs=2e-8)
    assert second == pytest.approx(sizes_on(read(first_sheet())) - MICRONS, abs=2.5e-6)
    assert "The first articles" in (tmp_path / "second" / "report.html").read_text(encoding="utf-8")
    assert "another folder" in recut("--out", tmp_path / "first", status=1).err
    assert [path.name for path in (tmp_path / "first").iterdir()] == ["dimensions.csv"]
    assert document["sheet_revision"] == read(first_sheet()).revision
    later = read((tmp_path / "second" / "dimensions.csv").read_bytes())
    assert (later.revision[0], later.recut_from) == ("B", document["sheet_revision"])
    (tmp_path / "second" / "dimensions.csv").unlink()
    assert f"a later revision is known: {later.revision}" in recut("--json").json["warnings"][0]


def test_a_later_sheet_is_found_beside_the_given_one(tmp_path):
    (tmp_path / "notes.csv").write_text("recut from the pilot run")
    released = as_text(row[:13] for row in rows_of(first_sheet()))
    (tmp_path / "b.csv").write_text(released.replace("fullwave", "recut from 1 unit"), "utf-8")
    (warning,) = later_revisions(read(released), tmp_path / "a.csv")
    assert "b.csv" in warning


def test_takes_stored_units(run, tmp_path):
    (tmp_path / "a.toml").write_text(SPEC.text, encoding="utf-8")
    write_touchstone(unit(), tmp_path / "a.s2p")
    run("tune", "filter", tmp_path / "a.toml", "--unit", "7", "--file", tmp_path / "a.s2p")
    command = "recut", tmp_path / "a.toml", "--trials", 0, "--unit"
    document = run(*command, "7", "--json").json
    assert errors_in(document) == pytest.approx(MICRONS, abs=1.5e-6)
    assert "No unit 8" in run(*command, "8", status=1).err


def test_python_refuses_to_tune_on_a_file_swept_with_correction_off(tmp_path):
    (tmp_path / "a.toml").write_text(SPEC.text, encoding="utf-8")
    raw = replace(unit(), origin=Origin(correction="off"))
    (tmp_path / "a.s2p").write_text(touchstone_text(raw), encoding="ascii")
    with pytest.raises(CalibError, match="correction"):
        calib.tune_filter(tmp_path / "a.toml", unit="7", file=tmp_path / "a.s2p")


def test_takes_several_sweeps_after_one_flag(recut, tmp_path):
    write_touchstone(unit(seed=1), tmp_path / "b.s2p")
    shown = (answer := recut(tmp_path / "b.s2p")).out
    assert "Fitting unit 2 of 2" in answer.err
    assert "What the 2 units share" in shown
    assert re.search(r"R1 +lengthen by 0\.02\d+ +lengthen by", shown)


def test_stores_what_a_fixture_of_the_same_workshop_would_measure(recut, run):
    for _ in range(2):
        recut("--store")
    results = {each["fixture"]: each for each in run("results", "list", "--json").json}
    assert len(results) == 4
    drawn = sizes_on(read(first_sheet()))[1]
    frequency = SPEC.f0 * folded.AIR * (1 + 0.5 / 4000)
    k, length = plane.coupling(SPEC.guide.a, frequency, drawn + MICRONS[1], 1.5e-3, 2e-3, order=3)
    assert results["unit-a-1-2"]["k"] == pytest.approx(k, rel=1e-3)
    fixtures = {each["name"]: each for each in run("fixture", "list", "--json").json}
    assert fixtures["unit-a-1-2"]["width_mm"] == pytest.approx(1e3 * drawn)
    gauged = length - MICRONS[4:6].mean()
    assert fixtures["unit-a-1-2"]["length_mm"] == pytest.approx(1e3 * gauged, abs=1e-3)


def workbook(rows):
    book, data = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append([float(c) if re.fullmatch(r"[\d.]+", c) else c for c in row])
    book.save(data)
    return data.getvalue()


def with_commas(rows):
    return as_text([[cell.replace(".", ",") for cell in row] for row in rows], ";")


@pytest.mark.parametrize(
    "saved",
    [
        workbook,
        lambda rows: with_commas(rows).encode("cp1252"),
        lambda rows: as_text(rows, "\t").encode("utf-16"),
        lambda rows: as_text([["Order 4711"], [], rows[0], *sorted(rows[1:]), ["checked"]]),
        lambda rows: as_text(row[::-1] for row in rows),
        lambda rows: sheet_of(designed(SPEC), "inch"),
    ],
)
def test_a_sheet_reads_alike_however_it_was_saved(saved):
    drawn = read(saved(rows_of(first_sheet())))
    cells = [row[5] or row[2] for row in rows_of(first_sheet())[1:]]
    assert sizes_on(drawn) == pytest.approx([float(cell) / 1e3 for cell in cells], abs=7e-8)
    assert not drawn.warnings


def test_questions_a_sheet_that_a_spreadsheet_rounded():
    rounded = re.sub(r"\d+\.\d{4}", lambda number: f"{float(number[0]):.2f}", first_sheet())
    assert "multiples of 0.01 mm" in read(rounded).warnings[0]


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"order": 2}, "It has 3 cavities, and the spec has 2"),
        ({"order": 4}, "It has 3 cavities, and the spec has 4"),
        ({"thickness": "2 mm"}, r"S-1 has a thickness of 1.5 mm, where the spec has 2 mm"),
        ({"name": "next"}, "another filter, 'unit'"),
        ({"f0": f"{SPEC.f0 + 70e6} Hz"}, "another filter, for"),
        ({"guide": "WR-75"}, "22.86 by 10.16 mm, which is not WR-75"),
        ({"iris": "round", "corner_radius": None}, "is a window .* the spec's is a hole"),
    ],
)
def test_refuses_another_specs_sheet(changes, cause):
    with pytest.raises(CalibError, match=cause):
        read(first_sheet(), spec_with(**WINDOWS | changes))


def test_refuses_a_sheet_with_a_slipped_cell(recut, tmp_path):
    rows = rows_of(first_sheet())
    rows[-1][5] = "1.65"
    (tmp_path / "first" / "dimensions.csv").write_text(as_text(rows), encoding="utf-8")
    assert "R3 at 1.65 mm" in recut(status=1).err


def test_a_sheet_keeps_its_revision_in_either_unit_and_an_older_one_is_given_one():
    sheet = designed(SPEC).design.sheet
    assert re.fullmatch("A-[0-9A-F]{4}", sheet.revision)
    assert read(sheet_of(designed(SPEC), "inch")).revision == sheet.revision
    released = as_text(row[:13] for row in rows_of(first_sheet()))
    assert read(released).revision == sheet.revision
    assert read(released.replace("fullwave", "recut from 1 unit")).revision[0] == "B"
    longer = sheet.filter.resized(sheet.filter.sizes + 1e-6)
    assert replace(sheet, filter=longer).revision != sheet.revision
