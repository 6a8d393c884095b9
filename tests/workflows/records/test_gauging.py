"""A measuring machine's report, into fixtures and into a unit's sheet."""

import pytest

import calib
from calib.hardware.sheet_reading import read_sheet
from db import fixtures
from tests.stores import a_fixture

BY_PART = """Report 17
Part,Nominal diameter,Diameter (mm),u diameter (um),Thickness,Length,Flatness
A1,4.42,4.431,2,1.225,14.8,0.003
B 2,4.42,4.408,,,,0.004
"""
BY_FEATURE = """Part no.;Characteristic;Nominal;Actual;Deviation;Uncertainty (um);Unit
A1;Hole diameter top;4,420;4,430;0,010;2;mm
A1;Hole diameter bottom;4,420;4,432;0,012;2;mm
A1;Flatness;0;0,003;0,003;;mm
A1;Thickness;1230;1225;-5;;µm
A1;Cavity length;14,8;14,800;0;;mm
B 2;Ø;4,420;4,408;-0,012;;mm
"""
IN_ONE_COLUMN = """Feature\tMeas (in)\tU (mm)
A1_DIA\t0.17444882\t0.002
A1 thickness\t0.04822835
A1.length\t0.58267717
B 2 diameter\t0.17354331
"""


@pytest.fixture
def table(local_store, tmp_path):
    for name in "A1", "B 2":
        fixtures.add_fixture(local_store, a_fixture(name))

    def write(text):
        (tmp_path / "cmm.csv").write_text(text, encoding="utf-8")
        return tmp_path / "cmm.csv"

    return write


@pytest.mark.parametrize("text", [BY_PART, BY_FEATURE, IN_ONE_COLUMN])
def test_fixtures_take_their_gauged_dimensions_with_history(run, table, local_store, text):
    assert "+11.0" in run("gauge", table(text)).out
    one, two = fixtures.list_fixtures(local_store)
    found = one.size, one.u_size, one.thickness, one.length, two.size, two.thickness
    assert found == pytest.approx([4.431e-3, 2e-6, 1.225e-3, 14.8e-3, 4.408e-3, 1.23e-3], abs=1e-9)
    calib.gauge(table(text))
    history = run("fixture", "history", "--json").json
    assert [(line["old"]["diameter_mm"], line["reason"]) for line in history] == [
        (4.42, "Gauged in 'cmm.csv'")
    ] * 2


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("B2,4.41", "Did you mean 'B 2'"),
        ("B 2,0.1736", "the unit in the heading"),
        ("A1,4.40", "both give the diameter"),
        ("B 2,4,41", "more cells"),
        ("B 2,scrap", "not a number"),
    ],
)
def test_one_bad_row_changes_nothing(run, table, row, cause):
    assert cause in run("gauge", table(f"part,diameter\nA1,4.43\n{row}\n"), status=1).err
    assert run("fixture", "history", "--json").json == []


def test_a_units_sheet_is_copied_as_gauged_and_keeps_its_revision(run, table, tmp_path):
    path, out = tmp_path / "drawn.csv", tmp_path / "unit.csv"
    path.write_text(
        "part,width_mm,thickness_mm,length_mm,height_mm\nS-1,10,2\n1-2,6,2\n2-L,10,2\n"
        "R1,22.86,,16,10.16\nR2,22.86,,16,10.16\n"
    )
    twice = table("part,width\n1-2,5.98\niris 2-1,6.01\n")
    assert "the same feature" in run("gauge", twice, "--sheet", path, "--out", out, status=1).err
    features = "R2 length,16.03\niris 1-2 width,5.985\nS-1 thickness,2.01\nscrew R1 diameter,2\n"
    report = table(f"feature,actual\n{features}")
    calib.gauge(report, sheet=path, out=out)
    gauged = read_sheet(out)
    assert 1e3 * gauged.filter.sizes == pytest.approx([16, 16.03, 10, 5.985, 10])
    assert gauged.filter.irises[0].geometry.thickness == pytest.approx(2.01e-3)
    assert (gauged.revision, gauged.model) == (read_sheet(path).revision, "Gauged in 'cmm.csv'")
    assert "exists already" in run("gauge", report, "--sheet", path, "--out", path, status=1).err
