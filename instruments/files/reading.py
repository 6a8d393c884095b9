"""Reads a sweep from a file, choosing the reader by what the file holds."""

import os
import re
from dataclasses import replace
from itertools import takewhile
from pathlib import Path

import numpy as np

from instruments.errors import InstrumentError
from instruments.files.citi import read_citi
from instruments.files.columns import read_columns
from instruments.files.hints import NO_HINTS, FileHints
from instruments.files.mdif import is_mdif, read_mdif
from instruments.files.rows import TextBudget, check_points, has_line, is_numbers
from instruments.files.sources import NetworkLike, Source, Upload, name_of
from instruments.files.text import decode, is_binary
from instruments.files.touchstone import MAX_PORTS, is_option_line, read_touchstone
from instruments.files.traces import Contents, to_sweep
from instruments.sweep import Sweep, listed

MAX_BYTES = 256_000_000
MAX_LINES = 6_000_000
MAX_LINE_LENGTH = 100_000
_PREAMBLE_LINES = 2000
_TOO_LARGE = (
    f"It is over the limit of {MAX_BYTES // 10**6} MB, {MAX_LINES:,} lines or "
    f"{MAX_LINE_LENGTH:,} characters in a line. Save a sweep with fewer points."
)


def read_sweep(source: Source, hints: FileHints = NO_HINTS) -> Sweep:
    """The part of a saved sweep that the hints choose, with its ports numbered 1 and 2.

    Every failure is an `InstrumentError` that names the source.
    """
    whole = read_whole_sweep(source, hints)
    try:
        return _on_ports(whole, hints.ports).between(hints.start, hints.stop)
    except InstrumentError as error:
        raise InstrumentError(f"Cannot use '{name_of(source)}'. {error}") from error


def read_whole_sweep(source: Source, hints: FileHints = NO_HINTS) -> Sweep:
    """Every point and every port, numbered as in the source."""
    name = name_of(source)
    try:
        if isinstance(source, str | os.PathLike | Upload):
            contents = _read_contents(_lines(_bytes(source)), Path(name).suffix, hints)
        else:
            contents = _read_network(source)
        return to_sweep(contents, Path(name).name, hints.parameters)
    except OSError as error:
        raise InstrumentError(
            f"Cannot read '{name}': {error.strerror or error}. Check the path, and that no other "
            "program has the file open."
        ) from error
    except InstrumentError as error:
        raise InstrumentError(f"Cannot read '{name}'. {error}") from error


def _on_ports(sweep: Sweep, wanted: tuple[int, ...] | None) -> Sweep:
    present = sweep.ports
    if wanted:
        if absent := [port for port in wanted if port not in present]:
            raise InstrumentError(
                f"It holds {listed(sweep.s)}, and nothing of port {absent[0]}. Give --ports as "
                "the file numbers them, or leave that flag out."
            )
        return sweep.on_ports(wanted)
    if len(present) > 2:
        warning = (
            f"The file holds ports {listed(present)}. Ports 1 and 2 are used unless you choose "
            "others with --ports."
        )
        return replace(sweep, warnings=(*sweep.warnings, warning))
    return sweep.on_ports(present) if present and present[-1] > 2 else sweep


def _bytes(source: str | os.PathLike[str] | Upload) -> bytes:
    if isinstance(source, Upload):
        return source.data
    path = Path(source)
    if path.stat().st_size > MAX_BYTES:
        raise InstrumentError(_TOO_LARGE)
    with path.open("rb") as file:
        return file.read(MAX_BYTES + 1)  # a pipe has no size to ask for


def _lines(data: bytes) -> list[str]:
    if len(data) > MAX_BYTES:
        raise InstrumentError(_TOO_LARGE)
    text = decode(data)
    if is_binary(text):
        raise InstrumentError(
            "It is not a text file, and was not loaded: it may be a pickle, a workbook or an "
            "analyzer's state. Save the sweep as Touchstone or CSV."
        )
    if text.count("\n") > MAX_LINES:
        raise InstrumentError(_TOO_LARGE)
    lines = text.split("\n")
    if max(map(len, lines)) > MAX_LINE_LENGTH:
        raise InstrumentError(_TOO_LARGE)
    return lines


def _read_contents(lines: list[str], suffix: str, hints: FileHints) -> Contents:
    """What stands above the numbers decides. The extension counts only where that is silent."""
    preamble = list(takewhile(lambda line: not is_numbers(line), lines[:_PREAMBLE_LINES]))
    TextBudget().spend("".join(preamble))
    extension = re.fullmatch(r"\.(?:[syzhg](\d+)p|ts)", suffix.lower())
    ports = int(extension[1]) if extension and extension[1] else None
    if has_line("citifile", preamble):
        return read_citi(lines, hints)
    if is_mdif(preamble):
        return read_mdif(lines, hints)
    # R&S's CSV files have a bare "#", which is also a valid option line.
    has_options = any(is_option_line(line) and re.search("[a-zA-Z]", line) for line in preamble)
    is_named_so = extension and not has_line("(freq|begin)", preamble)
    if has_options or has_line(r"\[version\]", preamble) or is_named_so:
        return read_touchstone(lines, ports, hints)
    return read_columns(lines, hints)


def _read_network(network: NetworkLike) -> Contents:
    try:
        frequency, s = np.array(network.f, dtype=float), np.array(network.s, dtype=complex)
    except (AttributeError, TypeError, ValueError):
        raise InstrumentError(
            f"A {type(network).__name__} is no sweep. Give a file's path, or a scikit-rf Network."
        ) from None
    ports = s.shape[-1] if s.ndim == 3 else 0
    if not 0 < ports <= MAX_PORTS or s.shape != (*frequency.shape, ports, ports):
        raise InstrumentError(
            f"It does not hold a matrix of 1 to {MAX_PORTS} ports at each frequency. Check its "
            "`f` and `s`."
        )
    check_points(frequency.size)
    traces = {f"S{i + 1}{j + 1}": s[:, i, j] for j in range(ports) for i in range(ports)}
    return Contents(frequency, traces, str(getattr(network, "comments", "")).splitlines(), [])
