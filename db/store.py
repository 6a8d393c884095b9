"""An open store and its transactions. The queries are functions in the modules beside this.

A query joins the transaction that its thread is in, and else has one of its own.
SQLAlchemy's import would add half to the time of a `solve`, so it waits for the first transaction.
Opening a store and reading its models need only `select`.
"""

import logging
import os
import sqlite3
import sys
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self, TypeVar

from db import engines, schema
from db.errors import NoStoreError, StoreError
from db.location import Location, locate
from db.records import now

if TYPE_CHECKING:
    from sqlalchemy import ColumnElement, Connection, Engine, Executable, Table

T = TypeVar("T")

# A larger file would take too long to look through for every command.
CHECKED_ON_OPENING_BYTES = 32 * 2**20
_FIRST_TABLES = {"alembic_version", "fixtures", "sweeps", "results", "models", "promotions"}
_TABLES_OF_FILE = "SELECT name FROM sqlite_master WHERE type = 'table' AND name NOT GLOB 'sqlite_*'"
_TABLES_OF_SERVER = "SELECT tablename FROM pg_tables WHERE schemaname = ANY(current_schemas(false))"
_log = logging.getLogger(__name__)


class _Thread(threading.local):
    connection: "Connection | None" = None  # while it is in a transaction


@dataclass(frozen=True)
class Store:
    """One store may serve many threads. One that does not exist holds and takes nothing."""

    location: Location
    exists: bool = True
    _thread: _Thread = field(default_factory=_Thread, repr=False, compare=False)

    @classmethod
    @contextmanager
    def open(cls, location: str | os.PathLike[str], *, create: bool = True) -> Iterator[Self]:
        """Open the store at a path or URL, making or upgrading its schema if need be."""
        where = locate(location)
        if where.is_absent and not create:
            raise NoStoreError(where.absence)
        if where.path:
            where.path.parent.mkdir(parents=True, exist_ok=True)
        with closing(cls(where)) as store:
            store._prepare(create)
            yield store

    @cached_property
    def engine(self) -> "Engine":
        return engines.create_engine(self.location) if self.exists else engines.empty_engine()

    def close(self) -> None:
        if "engine" in vars(self):
            self.engine.dispose()

    def read(self) -> AbstractContextManager["Connection"]:
        """This thread's queries in the block see one moment. On SQLite, writers wait for it."""
        return self._transaction(write=False)

    def write(self) -> AbstractContextManager["Connection"]:
        """All or nothing, one writer at a time, and on disk when the outermost block ends."""
        if not self.exists:
            raise NoStoreError(self.location.absence)
        return self._transaction(write=True)

    def select(self, query: str, **values: object) -> Sequence[Sequence[Any]]:
        """The rows of plain SQL. A file is read directly, unless SQLAlchemy has it open already."""
        if self.location.path and self.exists and "engine" not in vars(self):
            try:
                with closing(engines.connect_sqlite(self.location.path)) as file:
                    return file.execute(query, values).fetchall()
            except sqlite3.Error as error:
                raise engines.explain(error, self.location) from error
        from sqlalchemy import text

        return self.rows(text(query).bindparams(**values))

    def count(self, table: str) -> int:
        """Of its rows. A history only grows, so the same count means the same history."""
        return int(self.select(f"SELECT count(*) FROM {table}")[0][0])

    def rows(self, query: "Executable") -> Sequence[Any]:
        with self.read() as connection:
            return connection.execute(query).all()

    def value(self, query: "Executable") -> Any:
        """The first of the first row, or None."""
        with self.read() as connection:
            return connection.scalar(query)

    def dicts(self, query: "Executable") -> list[dict[str, Any]]:
        with self.read() as connection:
            found = connection.execute(query)
            # They become keywords, which Python matches many times faster if they are interned.
            names = [sys.intern(str(name)) for name in found.keys()]  # noqa: SIM118 (no dict)
            return [dict(zip(names, row, strict=True)) for row in found.all()]

    def records(self, make: Callable[..., T], query: "Executable") -> list[T]:
        return [make(**row) for row in self.dicts(query)]

    def insert(self, table: "Table", row: Mapping[str, Any]) -> int:
        """Add one row and return its id."""
        with self.write() as connection:
            key: Any = connection.execute(table.insert(), row).inserted_primary_key
        return int(key.id)

    def insert_all(self, table: "Table", rows: Sequence[Mapping[str, Any]]) -> None:
        if rows:
            with self.write() as connection:
                connection.execute(table.insert(), rows)

    def update(self, table: "Table", which: "ColumnElement[bool]", **values: object) -> None:
        if values:
            with self.write() as connection:
                connection.execute(table.update().where(which), values)

    def next_moment(self, history: "Table") -> datetime:
        """For a new line of a history. A bench whose clock is slow still has the last word."""
        times = history.select().with_only_columns(history.c.created_at)
        last = self.value(times.order_by(history.c.created_at.desc()).limit(1))
        return now() if last is None else max(now(), last + timedelta(microseconds=1))

    @contextmanager
    def _transaction(self, *, write: bool) -> Iterator["Connection"]:
        from sqlalchemy.exc import SQLAlchemyError

        try:
            with ExitStack() as ending:
                if self._thread.connection is None:
                    self._thread.connection = ending.enter_context(self.engine.begin())
                    ending.callback(setattr, self._thread, "connection", None)
                    engines.begin(self._thread.connection, write=write)
                yield self._thread.connection
        except (SQLAlchemyError, sqlite3.Error) as error:
            raise engines.explain(error, self.location) from error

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
                "left untouched. Check the name and CALIB_DB, or give a new file or empty database."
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
                write_snapshot(self, path)
                _log.warning(
                    "Upgrading the store's format. A backup of the old store is in '%s'.", path
                )
            schema.migrate(connection)
