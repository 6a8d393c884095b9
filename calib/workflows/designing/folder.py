"""A design's folder. It never holds parts of two designs, and no sheet in it is ever lost."""

import os
import shutil
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from itertools import count
from pathlib import Path

SHEET = "dimensions.csv"

# What a design may have written. All else in the folder is the user's.
_OWN = [SHEET, "drawing.pdf", "drawing.dxf", "filter.step", "assembly.step", "response.s2p"]
_OWN += ["report.html", *(f"pieces/[0-9][0-9]-*.{kind}" for kind in ("pdf", "dxf", "step"))]
_DRAFT = ".calib-draft-"


def write_design(contents: Mapping[str, bytes], folder: Path) -> tuple[list[Path], list[str]]:
    """The files written, and a warning if another design had to make way.

    All is written aside and then renamed. The sheet leaves first and arrives last, so that even
    after a kill, a folder with a sheet in it is whole.
    """
    found = [*(path for own in _OWN for path in folder.glob(own)), *map(folder.joinpath, contents)]
    old = [path.relative_to(folder) for path in dict.fromkeys(found) if path.exists()]
    for name in old:
        (folder / name).open("ab").close()  # Fail early if Excel or a CAD program holds it.
    # Drawings follow from a sheet. A sheet or a spec may be the only one of its kind.
    records = [name for name in contents if name == SHEET or name.endswith(".toml")]
    is_again = all(Path(n) in old and (folder / n).read_bytes() == contents[n] for n in records)
    shelf = None if is_again or not old else _free_shelf(folder)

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
    kept = f"'{folder}' held another design. It is kept, with its sheet, in '{shelf}'."
    return [folder / name for name in contents], [kept] if shelf else []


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
