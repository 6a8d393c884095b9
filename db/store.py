"""An open store and its transactions. The queries are functions in the modules beside this.

SQLAlchemy's import would add half to the time of a `solve`, so it waits for the first transaction.
Opening a store and reading its models need only `select`.
"""

import logging
import os
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, closing, contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

from db import engines, schema
from db.errors import NoStoreError, StoreError
from db.location import Location, locate

if TYPE_CHECKING:
    from sqlalchemy import Connection, Engine

# A larger file would take too long to look through for every command.
CHECKED_ON_OPENING_BYTES = 32 * 2**20
_FIRST_TABLES = {"alembic_version", "fixtures", "sweeps", "results", "models", "promotions"}
_TABLES_OF_FILE = "SELECT name FROM sqlite_master WHERE type = 'table' AND name NOT GLOB 'sqlite_*'"
_TABLES_OF_SERVER = "SELECT tablename FROM pg_tables WHERE schemaname = ANY(current_schemas(false))"
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Store:
    """One store may serve many threads. One that does not exist holds and takes nothing."""

    location: Location
    exists: bool = True

    @classmethod
    @contextmanager
    def open(cls, location: str | os.PathLike[str], *, create: bool = True) -> Iterator[Self]:
        """Open the store at a path or URL, making or upgrading its schema if need be."""
        where = locate(location)
        if where.is_absent and not create:
            raise NoStoreError(where.absence)
        _make_folder(where)
        with closing(cls(where)) as store:
            store._prepare(create)
            yield store

    @cached_property
    def engine(self) -> "Engine":
        return engines.create_engine(self.location) if self.exists else engines.empty_engine()

    def close(self) -> None:
        if "engine" in vars(self):
            self.engine.dispose()

    def select(self, query: str, **values: object) -> Sequence[Sequence[Any]]:
        """The rows of one statement in plain SQL, as the engine's driver gives them."""
        if self.location.path and self.exists:
            try:
                with closing(engines.connect_sqlite(self.location.path)) as file:
                    return file.execute(query, values).fetchall()
            except sqlite3.Error as error:
                raise engines.explain(error, self.location) from error
        from sqlalchemy import text

        with self.read() as connection:
            return connection.execute(text(query), values).all()

    def count(self, table: str) -> int:
        """Of its rows. A history only grows, so the same count means the same history."""
        return int(self.select(f"SELECT count(*) FROM {table}")[0][0])

    def read(self) -> AbstractContextManager["Connection"]:
        """A view of one moment. Keep it short: on SQLite, writers wait for it."""
        return engines.transaction(self.engine, self.location, write=False)

    def write(self) -> AbstractContextManager["Connection"]:
        """All or nothing, one writer at a time, and on disk when the block ends."""
        if not self.exists:
            raise NoStoreError(self.location.absence)
        return engines.transaction(self.engine, self.location, write=True)

    def _prepare(self, create: bool) -> None:
        latest, path = schema.known_revisions()[-1], self.location.path
        revision = self._revision()
        is_checked = path and (
            revision != latest or path.stat().st_size <= CHECKED_ON_OPENING_BYTES
        )
        if is_checked and self.select("PRAGMA quick_check(1)")[0][0] != "ok":
            raise StoreError(f"The store '{self.location.shown}' is damaged. {engines.RESTORE}")
        if revision is None and not create:
            raise NoStoreError(self.location.absence)
        if revision != latest:
            self._upgrade(latest)

    def _revision(self) -> str | None:
        """None for an empty database. One that is foreign or newer is refused."""
        shown, known = self.location.shown, schema.known_revisions()
        listing = _TABLES_OF_FILE if self.location.path else _TABLES_OF_SERVER
        if not (tables := {name for (name,) in self.select(listing)}):
            return None
        if not (tables >= _FIRST_TABLES and (stamps := self.select(schema.STAMP))):
            raise StoreError(
                f"'{shown}' is not a calib store: it holds other tables, or has lost some. It was "
                "left untouched. Check --db and CALIB_DB, or name a new file or an empty database."
            )
        if (revision := str(stamps[0][0])) not in known:
            raise StoreError(
                f"The store '{shown}' has format {revision}, from a newer calib; this one reads up "
                f"to {known[-1]}. It was left untouched. Upgrade calib."
            )
        return revision

    def _upgrade(self, latest: str) -> None:
        from db.snapshot import default_path, write_snapshot

        with self.write() as connection:
            # Another process may have done it while this one waited for the lock.
            if (revision := self._revision()) == latest:
                return
            if revision is not None:
                path = default_path(self.location, f"format-{revision}")
                write_snapshot(connection, self.location, path)
                _log.warning(
                    "Upgrading the store's format. A backup of the old store is in '%s'.", path
                )
            schema.migrate(connection)


def _make_folder(location: Location) -> None:
    if location.path is None:
        return
    try:
        location.path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise StoreError(
            f"The folder of the store '{location.shown}' cannot be made: {error.strerror}. "
            "Check the path."
        ) from error
