"""Saving a sweep for a command to read."""

import re
from pathlib import Path

from instruments.files.writing import touchstone_text
from instruments.sweep import Sweep


def write_touchstone(sweep: Sweep, path: Path | str) -> None:
    """Write `path`, with as many ports as its extension says if the sweep fits in them."""
    path = Path(path)
    extension = re.fullmatch(r"\.s([1-9])p", path.suffix.lower())
    text = touchstone_text(sweep, int(extension[1]) if extension else 1)
    path.write_text(text, encoding="ascii", newline="\n")
