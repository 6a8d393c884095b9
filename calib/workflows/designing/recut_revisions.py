"""Whether a sheet has been recut already, so that units may have been cut to its successor."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, islice
from pathlib import Path

from calib.errors import CalibError
from calib.hardware.sheet import Sheet, unit_named
from calib.hardware.sheet_reading import read_sheet
from calib.home import data_folder
from calib.saving import file_stem, write_whole

_MOST_FILES, _MOST_BYTES = 200, 100_000  # that are looked at for a later revision


def remember(sheet: Sheet) -> None:
    """So that a recut from its forerunner can tell of it, wherever the user's copy has gone."""
    with suppress(OSError):
        (folder := data_folder() / "sheets").mkdir(parents=True, exist_ok=True)
        name = f"{file_stem(sheet.name)}-{sheet.revision}.csv"
        write_whole({folder / name: sheet.text(unit_named("mm")).encode("utf-8-sig")})


def later_revisions(sheet: Sheet, path: Path | None) -> Iterator[str]:
    """A warning for each that lies near the sheet's file, or that was written on this PC."""
    told = set()
    for other_path, other in _recut_sheets(path):
        is_unlinked = not other.recut_from and other.revision[0] > sheet.revision[0]
        is_later = other.recut_from == sheet.revision or (is_unlinked and other.name == sheet.name)
        if is_later and other.revision not in told:
            told.add(other.revision)
            yield (
                f"This used revision {sheet.revision}, and a later revision is known: "
                f"{other.revision}, in '{other_path}'. If these units were cut to that one, this "
                "answer undoes its correction: give that sheet instead."
            )


def _recut_sheets(near: Path | None) -> Iterator[tuple[Path, Sheet]]:
    places = [(data_folder() / "sheets", "*.csv")]
    if near:
        folder = near.resolve().parent
        places = [(folder, "*.csv"), (folder.parent, "*/dimensions.csv"), *places]
    for path in chain.from_iterable(islice(f.glob(name), _MOST_FILES) for f, name in places):
        with suppress(OSError, CalibError):  # Most files there are no sheets.
            if path.stat().st_size < _MOST_BYTES and b"recut from" in path.read_bytes():
                yield path, read_sheet(path)
