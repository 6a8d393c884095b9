"""Tables at and beyond the limits. Workbooks are written as XML, since openpyxl is too slow."""

import io
import zipfile

HEADER = ["name", "kind", "guide", "f0_ghz", "diameter_mm", "thickness_mm", "k"]
ROW = ["A", "end", "WR-90", 12, 4.42, 1.23, 0.004]
_RELATION = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
_NAMES = f'xmlns:x="main" xmlns:r="{_RELATION}"'
_LINK = '<Relationship Id="{}" Type="' + _RELATION + '/{}" Target="{}"/>'


def xlsx(*bodies, strings="", styles=""):
    """A workbook with a sheet for each body, which is the XML of its rows."""
    numbers = range(len(bodies))
    names = "".join(f'<sheet name="S{n}" r:id="r{n}"/>' for n in numbers)
    links = [_LINK.format(f"r{n}", "worksheet", f"s{n}.xml") for n in numbers]
    links += [_LINK.format(kind, kind, f"{kind}.xml") for kind in ("sharedStrings", "styles")]
    package = _LINK.format("r", "officeDocument", "xl/workbook.xml")
    parts = {
        "_rels/.rels": f"<Relationships>{package}</Relationships>",
        "xl/workbook.xml": f"<workbook {_NAMES}><sheets>{names}</sheets></workbook>",
        "xl/_rels/workbook.xml.rels": f"<Relationships>{''.join(links)}</Relationships>",
        "xl/sharedStrings.xml": f"<sst>{strings}</sst>",
        "xl/styles.xml": f"<styleSheet>{styles}</styleSheet>",
    } | {
        f"xl/s{n}.xml": f"<worksheet {_NAMES}><sheetData>{body}</sheetData></worksheet>"
        for n, body in enumerate(bodies)
    }
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in parts.items():
            archive.writestr(name, text)
    return data.getvalue()


def xml_rows(rows):
    def cell(value):
        kind = ' t="str"' if isinstance(value, str) else ""
        return f"<c{kind}><v>{value}</v></c>"

    return "".join(f"<row>{''.join(map(cell, row))}</row>" for row in rows)


def text(rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows).encode()


def empty_last_column(count):
    cells = (f'<row r="{n}"><c r="XFD{n}" s="0"/></row>' for n in range(3, count + 3))
    return xlsx(xml_rows([HEADER, ROW]) + "".join(cells))


def distinct_parts(count, columns):
    """Every row a part of its own, with the columns that cost the most time."""

    def more(n):
        return {
            "date": f"{1 + n % 28} March 2024 3:{n % 60:02} pm",
            "temperature": 20 + n / 10**4,
            "u_k": 1e-5,
            "length": 14.8,
            "u_length": 0.01,
            "humidity": 45,
            "pressure": 1002,
            "u_diameter": 0.003,
            "u_thickness": 0.003,
            "material": "brass",
            "mode_index": 1,
            "turns": 0,
            "note": "reamed",
        }

    yield [*HEADER, *more(0)][:columns]
    for n in range(count):
        part = [f"P{n}", *ROW[1:4], round(4.3 + n * 1e-5, 5), 1.23, round(0.004 + n * 1e-8, 8)]
        yield [*part, *more(n).values()][:columns]


def _near_headings(count):
    return [[f"diameter {n}.{m} measured" for m in range(200)] for n in range(count)]


FAR_CORNER = '<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>'
ROWS = 10_000
AT_THE_LIMITS = {
    "10,000 parts in 9 columns, CSV": lambda: text(distinct_parts(ROWS, 9)),
    "10,000 parts in 9 columns, xlsx": lambda: xlsx(xml_rows(distinct_parts(ROWS, 9))),
    "the same, and 200,000 empty cells": lambda: xlsx(
        xml_rows(distinct_parts(ROWS, 9)) + "<row>" + "<c/>" * 200_000 + "</row>"
    ),
    "4,900 parts in 20 columns, xlsx": lambda: xlsx(xml_rows(distinct_parts(4900, 20))),
    "10,000 equal rows": lambda: text([HEADER, *[ROW] * ROWS]),
    "a table over a million empty rows": lambda: text([HEADER, ROW]) + b",,,,,,\n" * 10**6,
    "190,000 empty cells in the last column": lambda: empty_last_column(190_000),
    "390,000 styles": lambda: xlsx(xml_rows([HEADER, ROW]), styles="<xf/>" * 390_000),
}
BEYOND_THE_LIMITS = {
    "300,000 rows": lambda: text([HEADER, *[ROW] * 300_000]),
    "a million rows of one cell": lambda: b"1\n" * 10**6,
    "one line of 19 MB": lambda: "\U0001f4a1".encode() + b"," * 19_000_000,
    "19 MB of wide characters": lambda: ("\U0001f4a1" + ("x" * 999 + "\r\n") * 19_000).encode(),
    "10,000 faulty rows": lambda: text([[*HEADER, "date"], *[[*ROW, "1 Foo 2024"]] * ROWS]),
    "100 sheets of headings": lambda: xlsx(*[xml_rows(_near_headings(4))] * 100),
    "3 million empty cells": lambda: xlsx("<row>" + "<c/>" * 3_000_000 + "</row>"),
    "a long text in every cell": lambda: xlsx(
        '<row><c t="s"><v>0</v></c></row>' * 100_000, strings=f"<si><t>{'x ' * 400_000}</t></si>"
    ),
    "a cell in the far corner": lambda: xlsx(xml_rows([HEADER, ROW]) + FAR_CORNER),
    "XML nested a million deep": lambda: xlsx("<a>" * 10**6 + "</a>" * 10**6),
    "a workbook that unpacks to 100 MB": lambda: xlsx(" " * 10**8),
}
