import numpy as np
import pytest

from calib.errors import CalibError
from calib.filters.reading import load_spec, parse_spec
from calib.filters.target import target_of
from tests.filters.drawn import spec_text

MATRIX = np.array(
    [
        [0, 1.0824, 0, 0, 0],
        [1.0824, 0.1, 0.95, -0.25, 0],
        [0, 0.95, -0.3, 0.95, 0],
        [0, -0.25, 0.95, 0.1, 1.0824],
        [0, 0, 0, 1.0824, 0],
    ]
)
SPEC = spec_text(3) + 'matrix_file = "m.txt"\n[screws]\nR1 = { travel = [-3, 2] }'


def written(separator=" ", cell="{:g}", names=None, matrix=MATRIX):
    rows = [[cell.format(m) for m in row] for row in matrix]
    if names:
        rows = [["", *names], *([name, *row] for name, row in zip(names, rows, strict=True))]
    return "\n".join(separator.join(row) for row in rows)


def in_blocks(split, *titles):
    blocks = zip(titles, np.hsplit(MATRIX, [split]), strict=True)
    return "M =\n" + "".join(f"\n{title}\n\n{written(matrix=m)}\n" for title, m in blocks)


def load(folder, text, encoding="utf-8"):
    (folder / "m.txt").write_bytes(text.encode(encoding))
    (folder / "unit.toml").write_text(SPEC)
    return load_spec(folder / "unit.toml")


@pytest.mark.parametrize(
    "text",
    [
        written(", ", "{:>24}"),
        written(","),
        written("\t", "{:.6E}"),
        written(";").replace(".", ","),
        written("\t").replace(".", ","),
        written(",", '"{:g}"').replace(".", ","),
        written(",", names="S123L"),
        written(";", names=["Source", "R1", "R2", "R3", "Load"]),
        written(names="01234"),
        written(names="12345"),
        "# Coupling matrix, 5 5 0\nOrder 3 filter\nf0 = 12 GHz\n\n" + written() + "\n\n",
        "M = [" + written().replace("\n", ";\n") + "];",
        "M = [" + written().replace("\n", "; ") + "];",
        written(",", "{:g}-0.002i", matrix=MATRIX),
        written("   ", "{:.4f} - 0.0200i"),
        written("   ", "{:.4f} + 0.0000i").replace("0.0000 + 0.0000i", "0"),
        written(" ", "0{:+.4f}j"),
        written(" ", "{:g}i", matrix=-MATRIX),
        written(" ", "j{:g}").replace("j-", "-j"),
        in_blocks(4, "Columns 1 through 4", "Column 5"),
        in_blocks(3, " Columns 1 through 3:", " Columns 4 and 5:"),
        "M =\n\n   1.0e-01 *\n\n" + written(matrix=10 * MATRIX),
        "M = [" + written().replace(" 0\n", " ...\n 0\n") + "]",
        np.array2string(MATRIX - 0.02j * np.eye(5), max_line_width=40),
        np.array_repr(MATRIX, max_line_width=30),
        written(matrix=np.triu(MATRIX)),
        written(matrix=MATRIX + 3e-16),
        written().replace("-", "−"),
        written(",").replace("-0.25", "(0.25)"),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_any_layout_reads_the_same(tmp_path, text, encoding):
    spec = load(tmp_path, text.replace("\n", "\r\n"), encoding)
    assert target_of(spec).matrix == pytest.approx(MATRIX)
    assert target_of(spec).crossing == [(1, 3)]


def test_the_specs_text_needs_the_file_no_more(tmp_path):
    spec = load(tmp_path, written())
    assert parse_spec(target_of(spec).text) == spec


def test_a_published_matrix(public_data, tmp_path):
    file = public_data / "filters" / "ku10" / "Initial_extr_matrix.txt"
    spec = parse_spec(spec_text(10) + f"matrix_file = '{file}'", folder=tmp_path)
    assert target_of(spec).matrix == pytest.approx(np.loadtxt(file, delimiter=","), abs=1e-6)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (written(matrix=MATRIX[1:-1, 1:-1]), "Add the source's"),
        (written() + "\n" + written(), "one matrix alone"),
        (written().replace("-0.25", "0.25", 1), "1-3 is 0.25 above the diagonal and -0.25 below"),
        (written().replace(" -0.3", ""), "Row 3 has 4 numbers"),
        (written(matrix=MATRIX * 60), "in MHz"),
        (written(matrix=MATRIX * 0.01), "not k"),
        (written().replace("0.95", "0"), "lacks 1-2, 2-3"),
        (written().replace("-0.3", "nan"), "'nan' stands in a row"),
    ],
)
def test_a_fault_is_named(tmp_path, text, words):
    with pytest.raises(CalibError, match=words):
        load(tmp_path, text)


@pytest.mark.parametrize("key", ["matrix_file", "golden"])
def test_a_spec_that_came_as_text_opens_no_file(key):
    with pytest.raises(CalibError, match="did not come from a folder"):
        parse_spec(spec_text(3) + f"{key} = '{__file__}'")
