"""An N + 2 coupling matrix as other tools write it: rows of numbers, with or without headings."""

import cmath
import re
from contextlib import suppress
from itertools import zip_longest
from pathlib import Path

import numpy as np

from calib.errors import CalibError, prefixed
from calib.filters.toml_text import MAX_BYTES, content_of
from calib.hardware.parts import Pair, name_of
from instruments.files.text import decode, quoted
from instruments.sweep import Complexes, Reals

_ROUNDING = 1e-6  # what a tool's rotations leave where there is no coupling
_ASYMMETRY = 1e-3
_DIGITS = r"[\d.]+(?:[eE][-+]?\d+)?"
_BLOCK = re.compile(r"^\s*Columns? +\d+(?: +(?:through|and) +\d+)?:?\s*$", re.MULTILINE)
_FACTOR = re.compile(rf"^\s*({_DIGITS}) +\*\s*$", re.MULTILINE)


def read_matrix(path: Path, order: int) -> dict[Pair, float]:
    with prefixed(f"matrix_file: {path.name}:"):
        if len(content := content_of(path)) > MAX_BYTES:
            raise CalibError(f"This is too long for a matrix (over {MAX_BYTES} bytes).")
        return _entries(_symmetric(_real(_square(decode(content), order)), order), order)


def _square(text: str, order: int) -> Complexes:
    size = order + 2
    text = re.sub(r"(?:[#!%]|//).*", "", text.replace("−", "-"))
    rows = [row for line in _lines(text) if len(row := _numbers(line)) > 2]
    # A heading of node numbers counts up by one, as no row of couplings does.
    rows = [row for row in rows if set(np.diff(row)) != {1}]
    if len(rows) != size:
        hint = (
            "Add the source's and the load's rows and columns."
            if len(rows) == order
            else "Check the order, and that the file holds one matrix alone."
        )
        raise CalibError(
            f"It has {len(rows)} rows of numbers, and order {order} needs {size}. {hint}"
        )
    for node, row in enumerate(rows):
        is_labelled = len(row) == size + 1 and row[0] in (node, node + 1)
        if len(row) != size and not is_labelled:
            raise CalibError(
                f"Row {node + 1} has {len(row)} numbers, not {size}. Write a 0 where there is "
                "no coupling."
            )
    factor = _FACTOR.search(text)  # MATLAB prints one that all entries share
    scale = (_number(factor[1]) if factor else None) or 1
    return np.array([[scale * cell for cell in row[-size:]] for row in rows])


def _lines(text: str) -> list[str]:
    """One for each row, however MATLAB or NumPy broke it up."""
    if blocks := _BLOCK.split(text)[1:]:
        rows = ([line for line in block.splitlines() if _numbers(line)] for block in blocks)
        return [" ".join(parts) for parts in zip_longest(*rows, fillvalue="")]
    if re.search(r"\[\s*\[", text):
        return [" ".join(row.split()) for row in re.findall(r"\[([^][]*)\]", text)]
    text = re.sub(r"\.\.\.\s*\n", " ", text)
    return re.split(r"[\n;]" if "[" in text else r"\n", text)  # MATLAB ends a row with ;


def _real(matrix: Complexes) -> Reals:
    """The imaginary part of a lossy matrix is its Qu, not a target. In jM the parts are swapped."""
    line = matrix.diagonal(1) + matrix.diagonal(-1)
    if np.abs(line.imag).sum() > np.abs(line.real).sum():
        return matrix.imag if line.imag.sum() > 0 else -matrix.imag
    return matrix.real


def _numbers(line: str) -> list[complex]:
    """Those of a row of the matrix, which may begin with its name. A line of words has none."""
    line = re.sub(r'"([-+]?\d+),(\d+)"', r"\1.\2", line)
    line = re.sub(r"\(([\d.,]+)\)", r"-\1", line)  # as a spreadsheet may show a negative
    line = re.sub(r"""[][{}()"'|]""", " ", line.rpartition("=")[2]).strip(" \t,;")
    # A comma is a decimal mark where something else parts the cells.
    if "." not in line and re.search(r"\d[;\s]+[-+\d]", line):
        line = line.replace(",", ".")
    line = re.sub(rf"\b([ij])\*?({_DIGITS})", r"\2\1", line)
    # A sign with a space after it joins two parts, and so does any where all cells have both.
    line = re.sub(rf"(?<=[\d.]) *([-+]) +(?={_DIGITS}[ij])", r"\1", line)
    joined = re.sub(rf"(?<=[\d.]) +(?=[-+]{_DIGITS}[ij])", "", line)
    if not re.search(r"[\d.]([\s,;]|$)", joined):
        line = joined
    cells = re.split(r"[\s,;]+", line)
    numbers = [number for number in map(_number, cells) if number is not None]
    words = [cell for cell in cells[1:] if _number(cell) is None]
    if len(numbers) > 2 * len(words) + 1 and words:
        raise CalibError(f"{quoted(words[0])} stands in a row of numbers. Correct or remove it.")
    return [] if words else numbers


def _number(cell: str) -> complex | None:
    with suppress(ValueError):
        if cmath.isfinite(number := complex(re.sub(r"(?<=[\d.])i$", "j", cell))) and cell != "j":
            return number
    return None


def _symmetric(matrix: Reals, order: int) -> Reals:
    if not np.abs(matrix).max() <= 10:
        raise CalibError(
            "It has an entry above 10, so it is not normalised. Export the normalised matrix, "
            "not coupling bandwidths in MHz."
        )
    if not (np.tril(matrix, -1).any() and np.triu(matrix, 1).any()):  # only one half is written
        return matrix + matrix.T - np.diag(np.diagonal(matrix))
    for i, j in np.argwhere(np.abs(matrix - matrix.T) > _ASYMMETRY).tolist():
        raise CalibError(
            f"{name_of((i, j), order)} is {matrix[i, j]:g} above the diagonal and {matrix[j, i]:g} "
            "below it. Make them equal."
        )
    return (matrix + matrix.T) / 2


def _entries(matrix: Reals, order: int) -> dict[Pair, float]:
    if 0 < np.abs(np.diagonal(matrix, 1)[1:-1]).max() < 0.2:
        raise CalibError(
            "Its couplings are too small to be normalised. Export the normalised matrix, not k."
        )
    matrix[0, 0] = matrix[-1, -1] = 0  # these only move the ports' reference planes
    places = np.argwhere(np.triu(np.abs(matrix) > _ROUNDING)).tolist()
    return {(i, j): float(matrix[i, j]) for i, j in places}
