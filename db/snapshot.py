"""A store at one moment, as a SQLite file that is itself a store."""

import sqlite3
from contextlib import closing
from itertools import count
from pathlib import Path

import sqlalchemy as sa

from db import engines, schema
from db.errors import StoreError
from db.location import Location
from db.records import new_uid, now
from db.transfer import transfer


def default_path(location: Location, label: str) -> Path:
    """A new, dated name: beside a SQLite store, or for PostgreSQL in the user's home."""
    store = location.path or Path.home() / "calib-backups" / "postgresql"
    stem = f"{store.stem}-{label}-{now():%Y%m%dT%H%M%SZ}"
    paths = (store.with_name(f"{stem}{f'-{n}' if n > 1 else ''}.sqlite") for n in count(1))
    return next(path for path in paths if not path.exists())


def write_snapshot(connection: sa.Connection, location: Location, path: Path) -> None:
    """Copy the store that `connection` has a transaction on. `path` appears whole or not at all."""
    if path.exists():
        raise StoreError(f"'{path}' exists, and a backup overwrites nothing. Give a new name.")
    path.parent.mkdir(parents=True, exist_ok=True)
    unfinished = path.with_name(f"{new_uid()}.partial")  # db may not import calib.saving
    target = Location(str(path), path=unfinished)
    # The first read also takes SQLite's lock, which keeps the file still until the copy is made.
    revision = connection.exec_driver_sql(schema.STAMP).scalar_one()
    try:
        if location.path is None:
            _copy_rows(connection, target, revision)
        else:
            _copy_pages(location.path, unfinished)
        unfinished.replace(path)
    except (sa.exc.SQLAlchemyError, sqlite3.Error) as error:
        # The target is new, so only the store can be damaged, or be held by another program.
        blamed = location if engines.is_damage_or_lock(error) else target
        raise StoreError(f"No backup was made. {engines.explain(error, blamed)}") from error
    finally:
        unfinished.unlink(missing_ok=True)


def _copy_pages(source: Path, target: Path) -> None:
    with (
        closing(engines.connect_sqlite(source)) as reading,
        closing(engines.connect_sqlite(target)) as writing,
    ):
        reading.backup(writing)


def _copy_rows(source: sa.Connection, target: Location, revision: str) -> None:
    engine = engines.create_engine(target)
    try:
        with engine.begin() as connection:
            engines.begin(connection, write=True)
            schema.migrate(connection, revision)
            transfer(source, connection)
    finally:
        engine.dispose()
