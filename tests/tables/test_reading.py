"""Tables as people keep them."""

import codecs
import csv
import io
import zipfile
from datetime import UTC, datetime

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from calib.errors import CalibError
from calib.tables.table import read_records
from calib.workflows.records.imported_row import result_of
from calib.workflows.records.slips import slips_in
from tests import DATA

ROW = {
    "name": "A12",
    "kind": "end",
    "guide": "WR-90",
    "f0_ghz": "12.0",
    "diameter_mm": "4.420",
    "thickness_mm": "1.232",
    "k": "0.004166",
}
EXPECTED = (0.02286, 12e9, 4.42e-3, 1.232e-3, 4.166e-3)


def results_in(path, sheet=None):
    return [result_of(record, path.name) for record in read_records(path, sheet)[0]]


def essence(result):
    part = result.fixture
    assert part.kind == "end"
    return part.a, part.f0, part.size, part.thickness, result.value


def as_csv(rows, separator=","):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator="\n").writerows(rows)
    return text.getvalue()


def workbook(path, **tables):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in tables.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(list(row))
    book.save(path)
    return path


@pytest.fixture(params=["csv", "xlsx"])
def read(request, tmp_path):
    def read_rows(*rows):
        path = tmp_path / f"table.{request.param}"
        if request.param == "xlsx":
            return results_in(workbook(path, irises=rows))
        path.write_text(as_csv(rows), encoding="utf-8")
        return results_in(path)

    return read_rows


def with_column(replaced, heading, cell):
    row = {name: text for name, text in ROW.items() if name != replaced} | {heading: cell}
    return row.keys(), row.values()


@pytest.mark.parametrize(
    ("replaced", "heading", "cell"),
    [
        ("name", "Iris No.", "12"),
        ("kind", "TYPE", "End wall"),
        ("guide", "Waveguide", "wr90"),
        ("guide", "Guide", "WG16"),
        ("f0_ghz", "Frequency [MHz]", "12000"),
        ("f0_ghz", "f0 (MHz)", "12,000"),
        ("f0_ghz", "f₀", "12 GHz"),
        ("f0_ghz", "f0 / Hz", "1.2E+10"),
        ("f0_ghz", "Centre frequency (GHz)", 12),
        ("diameter_mm", "Diameter (in)", "0.174016"),
        ("diameter_mm", "Diameter, inches", 0.174016),
        ("diameter_mm", "DIAMETER", "174.016 mil"),
        ("diameter_mm", "Diameter (mm)", '0.174016"'),
        ("diameter_mm", "Diameter\n(mm)", " 4.42 "),
        ("diameter_mm", "Ø [mm]", "4.42"),
        ("diameter_mm", "diameter_in", ".174016"),
        ("thickness_mm", "Thickness t (µm)", "1232"),
        ("thickness_mm", "t", "1.232mm"),
        ("k", "k x 10^-3", "4.166"),
        ("k", "k (×10⁻³)", 4.166),
        ("k", "k × 10³", "4.166"),
        ("k", "k (1e-3)", "4.166"),
        ("k", "1000 k", "4.166"),
        ("k", "k (%)", "0.4166"),
        ("k", "K", "0.4166 %"),
        ("k", "Measured k", "4.166 x 10^-3"),
        ("k", "k", "4.166E-03"),
        ("k", "Coupling coefficient k", "0.004166"),
        ("diameter_mm", "Measured diameter (in)", "0.174016"),
        ("diameter_mm", "Diameter (measured, in)", "0.174016"),
        ("k", "k_measured", "0.004166"),
        ("k", "k (measured)", "0.004166"),
    ],
)
def test_units_stand_in_the_heading_or_the_cell(read, replaced, heading, cell):
    [result] = read(*with_column(replaced, heading, cell))
    assert essence(result) == pytest.approx(EXPECTED, rel=1e-5)


@pytest.mark.parametrize(
    ("replaced", "heading", "cell", "message"),
    [
        ("k", "k", "4.166", r"k = 4.166 is implausible.*4.166e-3"),
        ("k", "k", "0.4166", "times above the formula's"),
        ("k", "k x 10^-3", "0.004166", "times below the formula's"),
        ("k", "k", "-0.004", "not above zero"),
        ("k", "k", "#DIV/0!", "not a number"),
        ("k", "k", "nan", "not a number"),
        ("k", "k", "1e999", "not a number"),
        ("k", "k", "", "empty"),
        ("kind", "kind", "top", "not a kind of iris"),
        ("guide", "guide", "WR-91", "WR-9"),
        ("f0_ghz", "f0", "12", "needs a unit"),
        ("f0_ghz", "f0 (MHz)", "12", "below the cutoff"),
        ("diameter_mm", "d (in)", "4.42", "does not fit"),
        ("diameter_mm", "d", "4.42 furlongs", "known unit"),
        ("diameter_mm", "d", "4.4.2", "not a number"),
        ("thickness_mm", "t", "0", "makes no iris"),
        ("name", "name", "", "cannot name"),
        ("diameter_mm", "width", "30", "A window of 30 mm"),
    ],
)
def test_a_bad_cell_is_reported_with_its_row_and_column(read, replaced, heading, cell, message):
    with pytest.raises(CalibError, match=rf"Row 3, column G \(.*{message}"):
        read(["Irises of 2024"], *with_column(replaced, heading, cell))


@pytest.mark.parametrize(
    ("heading", "cell", "field", "value"),
    [
        ("Temperature (°F)", "71.6", "celsius", 22),
        ("temp_c", "-5", "celsius", -5),
        ("Temperature, deg C", "295.15 K", "celsius", 22),
        ("Temperature", "room", "celsius", None),
        ("RH (%)", 45, "humidity", 0.45),
        ("Humidity", "45 %RH", "humidity", 0.45),
        ("Pressure [kPa]", 95.5, "pressure_hpa", 955),
        ("Pressure (inHg)", 30, "pressure_hpa", 1015.9),
        ("Cavity length l (in)", 0.583, "f0", 12e9),
        ("Length (nominal)", 14.8, "f0", None),
    ],
)
def test_the_air_and_the_resonance(read, heading, cell, field, value):
    [result] = read(*with_column("", heading, cell))
    assert getattr(result, field) == (value and pytest.approx(value, rel=1e-4))


@pytest.mark.parametrize(
    ("heading", "cell", "field", "value"),
    [
        ("Material", "Silver-plated invar", "material", "invar"),
        ("Material", "Aluminum 6061", "material", "aluminium"),
        ("Material", "gold plated", "material", ""),
        ("Width (mm)", 22.86, "shape", "round"),
        ("Length", "0.583 in", "length", pytest.approx(14.808e-3, rel=1e-4)),
    ],
)
def test_what_more_a_table_may_say_of_a_part(read, heading, cell, field, value):
    assert getattr(read(*with_column("", heading, cell))[0].fixture, field) == value


def test_a_surprising_value_is_kept_with_a_warning(read):
    [result] = read(*with_column("k", "k", "0.0083"))
    assert "2.08 times above" in result.warnings[0]


@pytest.mark.parametrize(
    ("heading", "cell", "message"),
    [
        ("temperature", "295", "kelvin"),
        ("humidity", "0.45", "fraction or per cent"),
        ("pressure", "101300", "outside 1 to 5000 hPa"),
        ("length", "0", "cannot be 0 mm"),
        ("corner radius", "1", "only beside a window"),
        ("shape", "oval", "not a shape"),
    ],
)
def test_a_bad_optional_cell_is_reported_too(read, heading, cell, message):
    with pytest.raises(CalibError, match=rf"Row 2, column H \(.*{message}"):
        read(*with_column("", heading, cell))


@pytest.mark.parametrize("table", ["fullwave_reference.csv", "window_reference.csv"])
def test_no_sound_iris_is_questioned(tmp_path, table):
    lines = (DATA / table).read_text("utf-8").splitlines()
    named = (f"{number or 'name'},{line}\n" for number, line in enumerate(lines))
    (tmp_path / table).write_text("".join(named), encoding="utf-8")
    found = results_in(tmp_path / table)
    assert len(found) == len(lines) - 1
    assert [(*r.warnings, *slips_in(r.fixture)) for r in found] == [()] * len(found)


def test_a_window_s_value_is_questioned_as_a_hole_s_is(read):
    [result] = read(*with_column("diameter_mm", "Width", 9))
    assert (result.fixture.shape, "times below" in result.warnings[0]) == ("window", True)


def test_a_row_of_units_titles_and_remarks_are_understood(read):
    header = ["", "Name", "Kind", "Guide", "f0", "Diameter", "t (um)", "k", "Drawing"]
    units = ["", "", "-", "", "GHz", "(mil)", "µm", "x 10^-3"]
    row = ["", "A12", "end", "WR-90", 12, 174.016, 1232, 4.166, "D-17"]
    rest = [["Second batch"], header, row, ["", "Mean", "", "", 12, 174.016]]
    results = read(["Irises, 2024"], [], header, units, row, [], *rest)
    assert list(map(essence, results)) == [pytest.approx(EXPECTED, rel=1e-5)] * 2


def test_a_measured_column_goes_before_a_nominal_one(read):
    [result] = read([*ROW, "Actual diameter", "k measured"], [*ROW.values(), 4.43, 0.0042])
    assert (result.fixture.size, result.value) == (4.43e-3, 0.0042)


def test_a_missing_or_doubled_column_is_named(read):
    with pytest.raises(CalibError, match="no column for thickness"):
        read(*with_column("thickness_mm", "colour", "red"))
    with pytest.raises(CalibError, match="Two columns"):
        read(*with_column("", "Diameter (in)", "0.174"))


@pytest.mark.parametrize(
    "dates", [("2024-03-04", "2024-03-19"), ("04/03/2024", "19/03/2024"), ("3/4/24", "3/19/24")]
)
def test_one_date_settles_the_order_of_day_and_month(read, dates):
    results = read([*ROW, "Date"], *([*ROW.values(), date] for date in dates))
    assert results[0].measured_at == datetime(2024, 3, 4, tzinfo=UTC)


def test_a_date_that_could_be_either_is_not_guessed(read):
    with pytest.raises(CalibError, match="day/month or month/day"):
        read(*with_column("", "Date", "04/03/2024"))


@pytest.mark.parametrize(("heading", "cell"), [("u_k", "4.166e-5"), ("k uncertainty (%)", "1")])
def test_uncertainties(read, heading, cell):
    assert read(*with_column("", heading, cell))[0].u_value == pytest.approx(4.166e-5)


@given(
    order=st.permutations([*ROW, "note"]),
    case=st.sampled_from([str.lower, str.upper, str.title]),
    marks=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", ",,", "|."]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    title=st.sampled_from([[], [["Irises, 2024; Müller"], [""] * 8]]),
    microns=st.integers(4100, 4700),
)
def test_how_a_table_was_saved_changes_nothing(
    tmp_path_factory, order, case, marks, encoding, line_end, title, microns
):
    row = ROW | {"diameter_mm": f"{microns / 1000:.3f}", "note": '23 °C; "reamed", twice'}
    rows = [*title, map(case, order), [row[name].replace(".", marks[1]) for name in order]]
    path = tmp_path_factory.getbasetemp() / "saved.csv"
    path.write_bytes(codecs.encode(as_csv(rows, marks[0]).replace("\n", line_end), encoding))
    [result] = results_in(path)
    assert essence(result) == pytest.approx((*EXPECTED[:2], microns / 1e6, *EXPECTED[3:]))
    assert result.note == row["note"]


@given(column=st.sampled_from(list(ROW)), cell=st.text('0123456789 .,-+eEx^%"inmGHz', max_size=9))
def test_any_cell_gives_a_plausible_result_or_a_clear_error(tmp_path_factory, column, cell):
    path = tmp_path_factory.getbasetemp() / "typed.csv"
    path.write_text(as_csv([ROW, (ROW | {column: cell}).values()]), encoding="utf-8")
    try:
        outcome = 1e-4 < results_in(path)[0].value < 0.15
    except CalibError as error:
        outcome = str(error).startswith("Row 2")
    assert outcome


def test_an_unquoted_decimal_comma_does_not_shift_the_columns(tmp_path):
    path = tmp_path / "t.csv"
    path.write_text("name,kind,guide,f0_ghz,k,d,t\nA,end,WR-90,12,0.004166,4.42,1,232\n", "ascii")
    with pytest.raises(CalibError, match="Row 2 has more cells"):
        results_in(path)


def test_a_workbook_s_own_formats(tmp_path):
    path = workbook(tmp_path / "t.xlsx", a=[[*ROW, "Date"], [*ROW.values(), datetime(2024, 3, 4)]])  # noqa: DTZ001
    book = openpyxl.load_workbook(path)
    for place, value, shown in (("A2", 1, "00"), ("G2", 0.004166, "0.00%")):
        book["a"][place].value, book["a"][place].number_format = value, shown
    book.save(path)
    [result] = results_in(path)
    assert (result.fixture.name, result.value, result.measured_at.day) == ("01", 0.004166, 4)


def test_the_first_sheet_with_a_table_is_read_and_the_others_are_named(tmp_path):
    other = (ROW | {"name": "B"}).values()
    tables = {"Cover": [["Irises"]], "Brass": [ROW, ROW.values()], "Invar": [ROW, other]}
    path = workbook(tmp_path / "t.xlsx", **tables)
    assert "Import 'Invar' with --sheet" in read_records(path)[1][0]
    assert results_in(path)[0].fixture.name == "A12"
    assert results_in(path, "invar")[0].fixture.name == "B"
    with pytest.raises(CalibError, match="Choose from 'Cover'"):
        results_in(path, "Steel")


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "no column for"),
        (as_csv([ROW]).encode(), "no measurements"),
        (as_csv([ROW]).encode() + b'"A,end\nB,end\n', "Row 2 is not valid CSV"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1\x00\x01", "old .xls"),
        (b"PK\x03\x04 cut short", "damaged"),
    ],
)
def test_what_is_no_table_is_refused(tmp_path, data, message):
    (tmp_path / "t.xlsx").write_bytes(data)
    with pytest.raises(CalibError, match=message):
        results_in(tmp_path / "t.xlsx")


def test_a_workbook_is_measured_before_it_is_unpacked(tmp_path, monkeypatch):
    monkeypatch.setattr("calib.tables.workbook.MAX_UNPACKED_BYTES", 10**6)
    with zipfile.ZipFile(tmp_path / "t.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", " " * 2 * 10**6)
    with pytest.raises(CalibError, match="limit of 1,000,000 bytes"):
        results_in(tmp_path / "t.xlsx")


@pytest.mark.parametrize("name", ["inline_and_value", "backslash_parts", "empty_style"])
def test_workbooks_of_other_programs_are_read(name):
    found = results_in(DATA / "faults" / "tables" / f"{name}.xlsx")
    assert [(r.fixture.name, r.value) for r in found] == [("P1", 0.004), ("P2", 0.0028)]


@pytest.mark.parametrize(
    ("value", "shown"),
    [(0.45, "0%"), (0.45, "0.0%_)"), (0.45, "0%;(0%)"), (45, '0" %"'), (45, "0\\%"), (45, "0_%")],
)
def test_a_cell_shown_in_per_cent_is_not_scaled_again_by_its_heading(tmp_path, value, shown):
    path = workbook(tmp_path / "t.xlsx", a=[[*ROW, "Humidity (%)"], [*ROW.values(), value]])
    book = openpyxl.load_workbook(path)
    book["a"]["H2"].number_format = shown
    book.save(path)
    assert results_in(path)[0].humidity == pytest.approx(0.45)


def test_only_a_word_for_lab_air_stands_for_a_temperature_and_ok_excludes_nothing():
    hot, oven, *sound = read_records(DATA / "faults" / "tables" / "words.csv")[0]
    for record in (hot, oven):
        with pytest.raises(CalibError, match=rf"Row {record.row.number}, column I \(temperature"):
            result_of(record, "words.csv")
    results = [result_of(record, "words.csv") for record in sound]
    assert [(r.celsius, r.excluded) for r in results] == [(None, None), *[(22, None)] * 3]
