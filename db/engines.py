"""What differs between SQLite and PostgreSQL: connecting, locking, and their errors."""

import json
import sqlite3
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from db.errors import RefusedError, StoreError
from db.location import Location

if TYPE_CHECKING:
    from sqlalchemy import Connection, Engine

LOCK_WAIT_S = 30
_CONNECT_WAIT_S = 10
_WRITE_LOCK = int.from_bytes(b"calib")

RESTORE = "Keep it as it is, and go on with a copy of your latest backup."
_ADVICE = {
    "SQLITE_BUSY": "is held by another program. Let that finish, or close it, and try again.",
    "SQLITE_CANTOPEN": "cannot be opened. Check that it is a file, in a folder you may write to.",
    "SQLITE_CORRUPT": f"is damaged. {RESTORE}",
    "SQLITE_FULL": "cannot grow: the disk is full. Free some space and try again.",
    "SQLITE_IOERR": "cannot be read or written. Check the disk and its free space.",
    "SQLITE_NOTADB": "is not a calib store, or is damaged. Check the path, or use a backup.",
    "SQLITE_READONLY": "is read-only. Check the permissions of the file and its folder.",
}


def create_engine(location: Location) -> "Engine":
    import sqlalchemy as sa

    create = partial(sa.create_engine, json_serializer=_to_json, hide_parameters=True)
    if path := location.path:
        return create("sqlite://", creator=partial(connect_sqlite, path), poolclass=sa.QueuePool)
    url = sa.make_url(location.url)
    url = url.update_query_dict({"connect_timeout": str(_CONNECT_WAIT_S), **url.query})
    try:
        return create(url, pool_pre_ping=True)
    except ImportError as error:
        raise StoreError(
            "A PostgreSQL store needs psycopg. Install calib as 'iris-calib[postgresql]'."
        ) from error


def empty_engine() -> "Engine":
    """Today's tables in memory, with nothing in them. Threads take turns on its one connection."""
    from sqlalchemy import QueuePool, create_engine

    from db.tables import metadata

    connect = partial(connect_sqlite, ":memory:")
    engine = create_engine(
        "sqlite://", creator=connect, poolclass=QueuePool, pool_size=1, max_overflow=0
    )
    metadata.create_all(engine)
    return engine


def _to_json(document: object) -> str:
    try:
        return json.dumps(document, allow_nan=False, default=dict, separators=(",", ":"))
    except ValueError as error:
        raise RefusedError("NaN and infinity cannot be stored. Give finite numbers.") from error


def connect_sqlite(path: Path | str) -> sqlite3.Connection:
    """A connection that leaves BEGIN to us. The journal stays a rollback journal, never WAL."""
    connection = sqlite3.connect(
        path, timeout=LOCK_WAIT_S, isolation_level=None, check_same_thread=False
    )
    connection.create_function("lower", 1, str.lower)  # SQLite's own knows only A to Z
    try:
        connection.execute("PRAGMA synchronous = FULL")
        connection.execute("PRAGMA foreign_keys = ON")
    except sqlite3.Error:
        connection.close()
        raise
    return connection


def begin(connection: "Connection", *, write: bool) -> None:
    """Start a transaction. On both engines a reader sees one moment, and writers take turns."""
    if connection.dialect.name == "sqlite":
        connection.exec_driver_sql("BEGIN IMMEDIATE" if write else "BEGIN")
    elif write:
        connection.exec_driver_sql(f"SET LOCAL lock_timeout = '{LOCK_WAIT_S}s'")
        connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_WRITE_LOCK})")
    else:
        connection.exec_driver_sql("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")


def explain(error: BaseException, location: Location) -> StoreError:
    """A driver's error as a sentence with the next step."""
    cause = getattr(error, "orig", None) or error
    if isinstance(cause, StoreError):
        return StoreError(*cause.args)
    family = "_".join(getattr(cause, "sqlite_errorname", "").split("_")[:2])
    if advice := _ADVICE.get(family):
        return StoreError(f"The store '{location.shown}' {advice}")
    reason = str(cause).strip().partition("\n")[0].rstrip(".")
    step = (
        "Run 'calib db check'."
        if location.path
        else "Check that the server is up, the database exists, and the login may use it."
    )
    return StoreError(f"The store '{location.shown}' cannot be used: {reason}. {step}")
