"""Workbooks as LibreOffice writes them."""

import io
import zipfile
from datetime import date
from decimal import Decimal

import pytest

from calib.errors import CalibError
from calib.tables.sheets import BLANK, Cell, sheets_in

_SPACES = " ".join(
    f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
    for name in ("office", "table", "text")
)


def cell(shown="", repeated=1, **office):
    typed = "".join(f' office:{key.replace("_", "-")}="{v}"' for key, v in office.items())
    text = f"<text:p>{shown}</text:p>" if shown else ""
    start = f'<table:table-cell table:number-columns-repeated="{repeated}"{typed}>'
    return f"{start}{text}</table:table-cell>"


def row(*cells, repeated=1):
    start = f'<table:table-row table:number-rows-repeated="{repeated}">'
    return f"{start}{''.join(cells)}</table:table-row>"


def ods(*rows):
    table = f'<table:table table:name="Irises">{"".join(rows)}</table:table>'
    body = f"<office:body><office:spreadsheet>{table}</office:spreadsheet></office:body>"
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        content = f"<office:document-content {_SPACES}>{body}</office:document-content>"
        archive.writestr("content.xml", content)
    return data.getvalue()


def test_cells_keep_their_places_and_what_their_formats_say():
    filled = row(
        cell("01", value_type="float", value=1),
        cell(repeated=2),
        cell("0,40 %", repeated=2, value_type="percentage", value=0.004),
        cell("19.03.24", value_type="date", date_value="2024-03-19"),
        cell("burr", value_type="string"),
        cell(repeated=16_377),
    )
    blank = cell(repeated=16_384)
    (sheet,) = sheets_in(ods(row(blank, repeated=2), filled, row(blank, repeated=1_048_573)))
    ((number, cells),) = sheet.rows
    assert (sheet.name, number) == ("Irises", 3)
    assert cells == [
        *(Cell("01", Decimal(1)), BLANK, BLANK, Cell("4.00e-1%"), Cell("4.00e-1%")),
        *(Cell("2024-03-19", date(2024, 3, 19)), Cell("burr")),
    ]


@pytest.mark.parametrize(
    ("rows", "limit"),
    [
        ([row(cell("a", 1000, value_type="string"), repeated=1000)], "XML elements"),
        ([row(cell(), repeated=10**6), row(cell(repeated=999), cell("a"))], "cells between A1"),
        ([row(cell('<text:s text:c="30000000"/>', value_type="string"))], "characters"),
    ],
)
def test_repeats_are_counted_before_they_are_spelled_out(rows, limit):
    with pytest.raises(CalibError, match=f"limit of .* {limit}"):
        sheets_in(ods(*rows))
