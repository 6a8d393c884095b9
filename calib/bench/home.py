"""Where this user's store, settings and cache are kept."""

import os
from pathlib import Path

import platformdirs


def data_folder() -> Path:
    """CALIB_HOME, else the system's folder for user data. It may not exist yet."""
    return Path(os.environ.get("CALIB_HOME") or platformdirs.user_data_dir("calib", False))


def store_location(given: str | os.PathLike[str] | None = None) -> str:
    """The path or URL that was given, else CALIB_DB, else a file in the data folder."""
    return str(given or os.environ.get("CALIB_DB") or data_folder() / "calib.sqlite")
