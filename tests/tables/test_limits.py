"""Tables that are too large, and workbooks as other programs write them."""

from datetime import datetime

import pytest

from calib.errors import CalibError
from calib.tables import sheets, workbook
from tests.tables.large import FAR_CORNER, HEADER, ROW, empty_last_column, text, xlsx, xml_rows


def texts_in(data, name=None):
    return [[[c.text for c in row.cells] for row in s.rows] for s in sheets.sheets_in(data, name)]


def test_empty_cells_and_rows_cost_no_room():
    table = [[HEADER, [str(cell) for cell in ROW]]]
    assert texts_in(empty_last_column(2000)) == table
    assert texts_in(text([HEADER, ROW]) + b",,,,,,\n" * 2000) == table


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (text([ROW] * 15), "100 filled cells"),
        (xlsx(*[xml_rows([ROW] * 8)] * 2), "100 filled cells. Name one sheet"),
        (
            xlsx('<row><c t="s"><v>0</v></c></row>' * 9, strings=f"<si><t>{'x' * 200}</t></si>"),
            "1,000 characters",
        ),
        (xlsx("<row>" + "<c/>" * 20_000 + "</row>"), "2,000 XML elements"),
        (xlsx(*[""] * 101), "100 sheets"),
        (b"a" + b"," * 200_000, "200,000 characters"),
        (xlsx(xml_rows([ROW]) + FAR_CORNER), "3,000,000 cells between A1"),
        (text([HEADER, *[ROW] * 15]), "100 filled cells. Split it"),
        (xlsx("<a>" * 200), "damaged"),
        (xlsx("&a;"), "damaged"),
    ],
    ids=range(10),
)
def test_each_limit_is_named(monkeypatch, data, message):
    monkeypatch.setattr(sheets, "MAX_CELLS", 100)
    monkeypatch.setattr(sheets, "MAX_CHARACTERS", 1000)
    monkeypatch.setattr(workbook, "MAX_ELEMENTS", 2000)
    with pytest.raises(CalibError, match=message):
        sheets.sheets_in(data)


def test_a_shared_text_is_measured_before_it_is_copied_into_its_cells(monkeypatch):
    monkeypatch.setattr(workbook, "MAX_UNPACKED_BYTES", 10_000)
    data = xlsx('<row><c t="s"><v>0</v></c></row>' * 11, strings=f"<si><t>{'x' * 1000}</t></si>")
    with pytest.raises(CalibError, match="10,000 characters"):
        sheets.sheets_in(data)


def test_a_sheet_is_refused_at_the_row_that_passes_a_limit(monkeypatch):
    monkeypatch.setattr(workbook, "MAX_UNPACKED_BYTES", 100_000)
    rows = '<row><c t="s"><v>0</v></c></row>' * 2000
    data = xlsx(rows + "<never reached", strings=f"<si><t>{'x' * 10_000}</t></si>")
    with pytest.raises(CalibError, match="100,000 characters"):
        sheets.sheets_in(data)


def test_a_named_sheet_is_read_whatever_the_others_hold():
    assert texts_in(xlsx("<not xml", xml_rows([["a"]])), "s1") == [[["a"]]]


def test_cells_are_read_as_the_standard_defines_them():
    strings = (
        "<si><r><t>ri</t></r><r><rPr><b/></rPr><t>ch</t></r><rPh><t>sound</t></rPh></si>"
        "<si><t>a_x000A_b</t></si>"
    )
    styles = (
        '<numFmts><numFmt numFmtId="164" formatCode="dd/mm/yyyy"/></numFmts>'
        '<cellStyleXfs><xf numFmtId="9"/></cellStyleXfs>'
        '<cellXfs><xf numFmtId="0"/><xf numFmtId="164"/></cellXfs>'
    )
    body = (
        '<x:row r="7"><x:c r="B7" t="s"><x:v>0</x:v></x:c><x:c t="s"><x:v>1</x:v></x:c>'
        '<x:c t="inlineStr"><x:is><x:t>inline</x:t></x:is></x:c><x:c t="e"><x:v>#N/A</x:v></x:c>'
        '<x:c><x:f>1+1</x:f><x:v>2</x:v></x:c><x:c s="1"><x:v>45355.5</x:v></x:c></x:row>'
    )
    [sheet] = sheets.sheets_in(xlsx(body, strings=strings, styles=styles))
    [(number, cells)] = sheet.rows
    assert [cell.text for cell in cells[:-1]] == ["", "rich", "a\nb", "inline", "#N/A", "2"]
    assert (number, cells[-1].typed) == (7, datetime.fromisoformat("2024-03-04T12:00"))
