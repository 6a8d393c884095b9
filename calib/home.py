"""Where this user's store, settings and cache are kept."""

import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import platformdirs

from db.errors import NoStoreError
from db.location import locate

if TYPE_CHECKING:
    from db.store import Store

Place = str | os.PathLike[str]


def data_folder() -> Path:
    """CALIB_HOME, else the system's folder for user data. It may not exist yet."""
    return Path(os.environ.get("CALIB_HOME") or platformdirs.user_data_dir("calib", False))


def store_location(given: Place | None = None) -> str:
    """The path or URL that was given, else CALIB_DB, else a file in the data folder."""
    return str(given or os.environ.get("CALIB_DB") or _default_store())


def open_store(given: Place | None, *, create: bool = True) -> AbstractContextManager["Store"]:
    from db.store import Store  # not every command needs it

    return Store.open(store_location(given), create=create)


@contextmanager
def open_existing(given: Place | None, warn: Callable[[Iterable[str]], None]) -> Iterator["Store"]:
    """For work on what is stored already. It makes no store: one that is absent reads as empty."""
    from db.store import Store

    with ExitStack() as stack:
        try:
            store = stack.enter_context(open_store(given, create=False))
        except NoStoreError as absence:
            warn([str(absence)] if _is_named(given) else [])
            store = stack.enter_context(closing(Store(locate(store_location(given)), exists=False)))
        yield store


def mistyped_store(given: Place | None) -> tuple[str, ...]:
    """A warning if the store's file was named, and is absent. It opens nothing."""
    location = locate(store_location(given))
    if not (location.path and location.is_absent and _is_named(given)):
        return ()
    # On a fresh install CALIB_DB names a store that is still to be made, and no other is meant.
    folder, suffix = location.path.parent, location.path.suffix
    others = [_default_store(), *folder.glob(f"*{suffix}")]
    is_fresh = not given and folder.is_dir() and not any(map(Path.is_file, others))
    return () if is_fresh else (location.absence,)


def _is_named(given: Place | None) -> bool:
    """The default store is absent until its first use, and that is no mistake."""
    if not (given or os.environ.get("CALIB_DB")):
        return False
    return locate(store_location(given)).path != locate(_default_store()).path


def _default_store() -> Path:
    return data_folder() / "calib.sqlite"
