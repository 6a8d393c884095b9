"""A design's folder. It never holds parts of two designs, and nothing in it is ever lost."""

import os
import shutil
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from itertools import count
from pathlib import Path

from calib.workshop.steps import FileNames
from instruments.files.text import decode

SHEET, CHOSEN, RESPONSE, REPORT = "dimensions.csv", "chosen.toml", "response.s2p", "report.html"
DRAWINGS = FileNames("drawing", "filter.step", "assembly.step", "pieces/")

_DRAFT = ".calib-draft-"
_CLOCK_STEP = 2.0  # seconds, of the coarsest file system


def write_design(
    contents: Mapping[str, bytes], folder: Path, spec_text: str = ""
) -> tuple[list[Path], list[str]]:
    """The files written, and a warning if another design had to make way.

    All is written aside and then renamed. The sheet leaves first and arrives last, so that even
    after a kill, a folder with a sheet in it is whole.
    """
    own = [SHEET, *DRAWINGS.found_in(folder), RESPONSE, REPORT, *contents]
    # The choice of an earlier design leaves with it, unless the new one was designed from it.
    if (folder / CHOSEN).is_file() and decode((folder / CHOSEN).read_bytes()) != spec_text:
        own.append(CHOSEN)
    old = [name for name in dict.fromkeys(own) if (folder / name).exists()]
    for name in old:
        (folder / name).open("ab").close()  # Fail early if Excel or a CAD program holds it.
    held = _worth_keeping(old, contents, folder) if old else None
    shelf = _free_shelf(folder) if held else None

    for abandoned in folder.glob(f"{_DRAFT}*"):
        shutil.rmtree(abandoned, ignore_errors=True)
    draft = folder / f"{_DRAFT}{os.getpid()}"
    new = sorted(contents, key=SHEET.__eq__)
    try:
        for each in new:
            (draft / "new" / each).parent.mkdir(parents=True, exist_ok=True)
            (draft / "new" / each).write_bytes(contents[each])
        leaving = [(folder / name, (shelf or draft / "old") / name) for name in old]
        _move_all([*leaving, *((draft / "new" / name, folder / name) for name in new)])
    finally:
        shutil.rmtree(draft, ignore_errors=True)
    kept = f"'{folder}' held {held}. It is kept, with its sheet, in '{shelf}'."
    return [folder / name for name in contents], [kept] if shelf else []


def _worth_keeping(old: list[str], contents: Mapping[str, bytes], folder: Path) -> str | None:
    """Drawings follow from a sheet. A sheet, a spec or an edit may be the only one of its kind."""
    records = (name for name in old if name in (SHEET, CHOSEN))
    if SHEET not in old or any((folder / n).read_bytes() != contents.get(n) for n in records):
        return "another design"
    changed = {name: (folder / name).stat().st_mtime for name in old}
    edited = [name for name in old if changed[name] > changed[SHEET] + _CLOCK_STEP]
    return f"this design with changes to {', '.join(edited)}" if edited else None


def _free_shelf(folder: Path) -> Path:
    shelves = (folder / "earlier" / str(number) for number in count(1))
    return next(s for s in shelves if not any(path.is_file() for path in s.rglob("*")))


def _move_all(moves: Sequence[tuple[Path, Path]]) -> None:
    """If one fails, the others are taken back."""
    with ExitStack() as undo:
        for source, place in moves:
            place.parent.mkdir(parents=True, exist_ok=True)
            source.replace(place)
            undo.callback(place.replace, source)
        undo.pop_all()
