"""A sweep's origin in a file's comments: calib's own notes, or what an analyzer wrote."""

import json
import re
from collections.abc import Sequence
from contextlib import suppress
from typing import get_args

from instruments.sweep import Correction, Origin, Sweep

_SIMULATED = "calib simulated: these data were not measured"
_NOTE = re.compile(r"\W*calib (\w+): (.*)")
_MAKER = re.compile(r"agilent|keysight|hewlett|rohde|anritsu|copper mountain|\bCMT,", re.IGNORECASE)
# The ENA writes "S11:SOLT1(ON)" or "S21:NONE(--)", the FieldFox "CORRECTION1 ON", the PNA
# "S11(Off)" or "S11(Full 2 Port(1,2))".
_CORRECTED = re.compile(r"S\d\d:\w+\(ON\)|CORRECTION\d? ON|S\d\d\((?:Full|C ?\d)")
_UNCORRECTED = re.compile(r"S\d\d:\w+\((?:OFF|--)\)|CORRECTION\d? OFF|S\d\d\(Off\)")
# A reflection that is only normalised, to a short or an open, keeps the cables' mismatch.
_NORMALISED = re.compile(r"S(\d)\1(?::RESP|\((?:Resp|Open|Short))", re.IGNORECASE)
_WAS_OFF = (
    "The file says that correction was off, or only a response calibration. Mismatch in the "
    "cables may bias the result."
)


def notes_of(sweep: Sweep) -> list[str]:
    """Comments from which `provenance_in` restores the sweep's origin and warnings, in ASCII."""
    origin = sweep.origin
    notes = {
        "source": origin.source,
        "analyzer": origin.analyzer,
        "correction": origin.correction,
        "settings": dict(origin.settings),
        "warnings": sweep.warnings,
    }
    lines = [f"calib {key}: {json.dumps(value)}" for key, value in notes.items() if value]
    return [_SIMULATED] * origin.simulated + lines


def provenance_in(comments: Sequence[str], file_name: str) -> tuple[Origin, list[str]]:
    """The origin, and the warnings that the sweep was saved with."""
    notes: dict[str, object] = {}
    for match in filter(None, map(_NOTE.match, comments)):
        notes[match[1]] = match[2]
        with suppress(ValueError, RecursionError):
            notes[match[1]] = json.loads(match[2])
    foreign = [comment for comment in comments if not _NOTE.match(comment)]
    settings, correction = notes.get("settings"), _correction(foreign)
    origin = Origin(
        source=str(notes.get("source", file_name)),
        analyzer=str(notes.get("analyzer", _analyzer(foreign))),
        correction=next(
            (state for state in get_args(Correction) if state == notes.get("correction")),
            correction,
        ),
        settings={
            key: value
            for key, value in (settings.items() if isinstance(settings, dict) else ())
            if isinstance(value, str) or (isinstance(value, int | float) and abs(value) < 1e300)
        },
        simulated="simulated" in notes,
    )
    if isinstance(warnings := notes.get("warnings"), list):
        return origin, [str(warning) for warning in warnings]
    return origin, [_WAS_OFF] * (correction == "off")


def _analyzer(comments: Sequence[str]) -> str:
    """The line that names a maker, or the FieldFox's four lines."""
    labelled = (re.match(r"\W*(?:NAME|MODEL|SERIAL|FIRMWARE_VERSION) (.+)", c) for c in comments)
    fieldfox = ",".join(match[1].strip(' \t",;') for match in labelled if match)
    line = next(filter(_MAKER.search, [fieldfox, *comments]), "")
    return re.sub(r"^\W*(NETWORK ANALY[SZ]ER IDENTITY:)?", "", line).strip(' \t",;')


def _correction(lines: Sequence[str]) -> Correction:
    """Unknown unless the file says the same of every trace."""
    comments = "\n".join(lines)
    if _NORMALISED.search(comments):
        return "off"
    on, off = bool(_CORRECTED.search(comments)), bool(_UNCORRECTED.search(comments))
    return "unknown" if on == off else "on" if on else "off"
