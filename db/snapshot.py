"""A store at one moment, as a SQLite file that is itself a store."""

import sqlite3
from contextlib import closing
from itertools import count
from pathlib import Path

from db import engines, schema
from db.errors import StoreError
from db.location import Location
from db.records import new_uid, now
from db.store import Store
from db.transfer import tables_of, transfer


def default_path(location: Location, label: str) -> Path:
    """A new, dated name: beside a SQLite store, or for PostgreSQL in the user's home."""
    store = location.path or Path.home() / "calib-backups" / "postgresql"
    stem = f"{store.stem}-{label}-{now():%Y%m%dT%H%M%SZ}"
    paths = (store.with_name(f"{stem}{f'-{n}' if n > 1 else ''}.sqlite") for n in count(1))
    return next(path for path in paths if not path.exists())


def write_snapshot(store: Store, path: Path) -> Path:
    """`path` appears whole or not at all."""
    if path.exists():
        raise StoreError(f"'{path}' exists, and a backup overwrites nothing. Give a new name.")
    path.parent.mkdir(parents=True, exist_ok=True)
    unfinished = path.with_name(f"{new_uid()}.partial")  # db may not import calib.saving
    target = Location(str(path), path=unfinished)
    try:
        with store.read():
            # The first read takes SQLite's lock, which keeps the file still until the copy is made.
            [(revision,)] = store.select(schema.STAMP)
            if store.location.path:
                _copy_pages(store.location, target)
            else:
                with closing(Store(target)) as copy, copy.write() as connection:
                    schema.migrate(connection, revision)
                    transfer(store, copy, tables_of(store).values())
        return unfinished.replace(path).absolute()
    except StoreError as error:
        raise StoreError(f"No backup was made. {error}") from error
    finally:
        unfinished.unlink(missing_ok=True)


def _copy_pages(source: Location, target: Location) -> None:
    try:
        with (
            closing(engines.connect_sqlite(str(source.path))) as reading,
            closing(engines.connect_sqlite(str(target.path))) as writing,
        ):
            reading.backup(writing)
    except sqlite3.Error as error:
        # The target is new, so only the store can be damaged, or be held by another program.
        is_sources = error.sqlite_errorname in ("SQLITE_BUSY", "SQLITE_CORRUPT", "SQLITE_NOTADB")
        raise engines.explain(error, source if is_sources else target) from error
