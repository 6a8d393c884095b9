"""MDIF, as circuit simulators write it: Touchstone's numbers in blocks between BEGIN and END."""

import re
from collections.abc import Sequence

from instruments.errors import InstrumentError
from instruments.files.hints import FileHints
from instruments.files.touchstone import read_touchstone
from instruments.files.traces import Contents
from instruments.files.vocabulary import parameters_in, respelled

_BEGIN = re.compile(r"\s*BEGIN\b(?!\s*(NDATA|NOISE))", re.IGNORECASE)
_END = re.compile(r"\s*END\b", re.IGNORECASE)
_GENERIC_OPTIONS = "# Hz S RI R 50"


def is_mdif(preamble: Sequence[str]) -> bool:
    return any(map(_BEGIN.match, preamble)) and any(
        re.match(r"\s*(BEGIN\s+ACDATA|%.*\(complex\))", line, re.IGNORECASE) for line in preamble
    )


def read_mdif(lines: Sequence[str], hints: FileHints) -> Contents:
    starts = [index for index, line in enumerate(lines) if _BEGIN.match(line)]
    if len(starts) > 1:
        raise InstrumentError(
            f"It is an MDIF file of {len(starts)} sweeps. Save the wanted one as Touchstone."
        )
    start = starts[0]
    stop = next((i for i in range(start, len(lines)) if _END.match(lines[i])), len(lines))
    block = lines[start + 1 : stop]
    header = " ".join(line.strip(" \t%\\") for line in block if line.lstrip().startswith("%"))
    options = next((line for line in block if line.lstrip().startswith("#")), None)
    if options is None and "(complex)" in header.lower():
        options = _GENERIC_OPTIONS
    # "# AC ( GHZ S MA R 50 FC 1 0 )" is Touchstone's option line with more around it.
    options = re.sub(r"(?i)\bAC\b|[()]|\bFC\b.*", " ", options or "")
    numbers = ["" if line.lstrip().startswith(("%", "#")) else line for line in block]
    touchstone = [*[""] * start, options, *numbers, *[""] * (stop < len(lines))]
    return read_touchstone(touchstone, None, hints, _names(header))


def _names(header: str) -> list[str]:
    """The parameters that the format line lists, like `F n11x n11y` or `freq S[1,1](complex)`."""
    words = re.sub(r"(?i)\bn(\d\d)[xy]\b", r"S\1", respelled(header)).split()[1:]
    names = parameters_in(" ".join(words))
    if not all(re.fullmatch(r"(?i)S\d\d(\(complex\))?", word) for word in words):
        raise InstrumentError(
            "It is an MDIF file with more than S-parameters in it. Save the sweep as Touchstone."
        )
    return names
