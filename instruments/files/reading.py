"""Reads a sweep from a file, choosing the reader by what the file holds."""

import re
from dataclasses import replace
from itertools import takewhile
from pathlib import Path

from instruments.errors import InstrumentError
from instruments.files.choice import chosen_part
from instruments.files.citi import read_citi
from instruments.files.columns import read_columns
from instruments.files.hints import NO_HINTS, FileHints
from instruments.files.mdif import is_mdif, read_mdif
from instruments.files.provenance import origin_in, warnings_in
from instruments.files.rows import TextBudget, is_numbers
from instruments.files.text import decode, is_binary
from instruments.files.touchstone import is_option_line, read_touchstone
from instruments.files.traces import Contents, to_sweep
from instruments.sweep import Sweep

MAX_BYTES = 256_000_000
MAX_LINES = 6_000_000
MAX_LINE_LENGTH = 100_000
_PREAMBLE_LINES = 2000


def read_sweep(path: Path | str, hints: FileHints = NO_HINTS) -> Sweep:
    """The part of a file's sweep that the hints choose, with its ports numbered 1 and 2.

    Every failure is an `InstrumentError` that names the file.
    """
    whole = read_whole_sweep(path, hints)
    try:
        return chosen_part(whole, hints)
    except InstrumentError as error:
        raise InstrumentError(f"Cannot use '{path}'. {error}") from error


def read_whole_sweep(path: Path | str, hints: FileHints = NO_HINTS) -> Sweep:
    """Every point and every port, numbered as in the file."""
    path = Path(path)
    try:
        contents = _read_contents(_read_lines(path), path.suffix, hints)
        warnings = [*warnings_in(contents.comments), *contents.warnings]
        origin = origin_in(contents.comments, path.name)
        return to_sweep(replace(contents, warnings=warnings), origin, hints.parameters)
    except OSError as error:
        raise InstrumentError(
            f"Cannot read '{path}': {error.strerror or error}. Check the path, and that no other "
            "program has the file open."
        ) from error
    except InstrumentError as error:
        raise InstrumentError(f"Cannot read '{path}'. {error}") from error


def _read_lines(path: Path) -> list[str]:
    too_large = InstrumentError(
        f"It is over the limit of {MAX_BYTES // 10**6} MB, {MAX_LINES:,} lines or "
        f"{MAX_LINE_LENGTH:,} characters in a line. Save a sweep with fewer points."
    )
    if path.stat().st_size > MAX_BYTES:
        raise too_large
    with path.open("rb") as file:
        data = file.read(MAX_BYTES + 1)  # a pipe has no size to ask for
    text = decode(data)
    if is_binary(text):
        raise InstrumentError(
            "It is not a text file, and was not loaded: it may be a pickle, a workbook or an "
            "analyzer's state. Save the sweep as Touchstone or CSV."
        )
    if len(data) > MAX_BYTES or text.count("\n") > MAX_LINES:
        raise too_large
    lines = text.split("\n")
    if max(map(len, lines)) > MAX_LINE_LENGTH:
        raise too_large
    return lines


def _read_contents(lines: list[str], suffix: str, hints: FileHints) -> Contents:
    """What stands above the numbers decides. The extension counts only where that is silent."""
    preamble = list(takewhile(lambda line: not is_numbers(line), lines[:_PREAMBLE_LINES]))
    TextBudget().spend("".join(preamble))
    extension = re.fullmatch(r"\.(?:[syzhg](\d+)p|ts)", suffix.lower())
    ports = int(extension[1]) if extension and extension[1] else None

    def has(start: str) -> bool:
        return any(re.match(rf'[\s"]*{start}', line, re.IGNORECASE) for line in preamble)

    if has("citifile"):
        return read_citi(lines, hints)
    if is_mdif(preamble):
        return read_mdif(lines, hints)
    # R&S's CSV files have a bare "#", which is also a valid option line.
    has_options = any(is_option_line(line) and re.search("[a-zA-Z]", line) for line in preamble)
    if has_options or has(r"\[version\]") or (extension and not has("(freq|begin)")):
        return read_touchstone(lines, ports, hints)
    return read_columns(lines, hints)
