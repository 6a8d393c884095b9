"""An open store and its transactions. The queries are functions in the modules beside this."""

import logging
import os
import sqlite3
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from typing import Self

import sqlalchemy as sa

from db import engines, revisions, schema
from db.errors import NoStoreError, StoreError
from db.location import Location, locate

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Store:
    """One store may serve many threads."""

    location: Location
    engine: sa.Engine
    exists: bool = True

    @classmethod
    @contextmanager
    def open(cls, location: str | os.PathLike[str], *, create: bool = True) -> Iterator[Self]:
        """Open the store at a path or URL, making or upgrading its schema if need be."""
        where = locate(location)
        if where.is_absent and not create:
            raise _no_store(where)
        _make_folder(where)
        store = cls(where, engines.create_engine(where))
        try:
            store._prepare(create)
            yield store
        finally:
            store.engine.dispose()

    @classmethod
    @contextmanager
    def empty(cls, location: Location) -> Iterator[Self]:
        """Stands in for a store that has not been made. It holds nothing, and takes nothing."""
        from db.tables import metadata

        engine = sa.create_engine(
            "sqlite://", poolclass=sa.StaticPool, connect_args={"check_same_thread": False}
        )
        try:
            with engine.begin() as connection:
                metadata.create_all(connection)
            yield cls(location, engine, exists=False)
        finally:
            engine.dispose()

    def read(self) -> AbstractContextManager[sa.Connection]:
        """A view of one moment. Keep it short: on SQLite, writers wait for it."""
        return self._transaction(write=False)

    def write(self) -> AbstractContextManager[sa.Connection]:
        """All or nothing, one writer at a time, and on disk when the block ends."""
        if not self.exists:
            raise _no_store(self.location)
        return self._transaction(write=True)

    @contextmanager
    def _transaction(self, *, write: bool) -> Iterator[sa.Connection]:
        try:
            with self.engine.begin() as connection:
                engines.begin(connection, write=write)
                yield connection
        except (sa.exc.SQLAlchemyError, sqlite3.Error) as error:
            raise engines.explain(error, self.location) from error

    def _prepare(self, create: bool) -> None:
        latest, path = revisions.known_revisions()[-1], self.location.path
        with self.read() as connection:
            revision = schema.revision_of(connection, self.location.shown)
            is_small = path and path.stat().st_size <= revisions.CHECKED_ON_OPENING_BYTES
            if is_small or (path and revision != latest):
                self._refuse_damage(connection)
        if revision is None and not create:
            raise _no_store(self.location)
        if revision != latest:
            self._upgrade(latest)

    def _refuse_damage(self, connection: sa.Connection) -> None:
        if connection.exec_driver_sql("PRAGMA quick_check(1)").scalar() != "ok":
            raise StoreError(f"The store '{self.location.shown}' is damaged. {engines.RESTORE}")

    def _upgrade(self, latest: str) -> None:
        with self.write() as connection:
            # Another process may have done it while this one waited for the lock.
            revision = schema.revision_of(connection, self.location.shown)
            if revision == latest:
                return
            if revision is not None:
                self._back_up(connection, revision)
            schema.migrate(connection)

    def _back_up(self, connection: sa.Connection, revision: str) -> None:
        from db.snapshot import default_path, write_snapshot

        path = default_path(self.location, f"format-{revision}")
        write_snapshot(connection, self.location, path)
        _log.warning("Upgrading the store's format. A backup of the old store is in '%s'.", path)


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


def _no_store(location: Location) -> NoStoreError:
    return NoStoreError(location.absence)
