"""Where this user's store, settings and cache are kept."""

import os
from contextlib import AbstractContextManager
from pathlib import Path
from typing import TYPE_CHECKING

import platformdirs

if TYPE_CHECKING:
    from db.store import Store

Place = str | os.PathLike[str]


def data_folder() -> Path:
    """CALIB_HOME, else the system's folder for user data. It may not exist yet."""
    return Path(os.environ.get("CALIB_HOME") or platformdirs.user_data_dir("calib", False))


def store_location(given: Place | None = None) -> str:
    """The path or URL that was given, else CALIB_DB, else a file in the data folder."""
    return str(given or os.environ.get("CALIB_DB") or data_folder() / "calib.sqlite")


def open_store(given: Place | None, *, create: bool = True) -> AbstractContextManager["Store"]:
    from db.store import Store  # slow to import, and not every command needs it

    return Store.open(store_location(given), create=create)
