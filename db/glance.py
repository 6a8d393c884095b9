"""Read models from a SQLite store without SQLAlchemy, whose import would double a `solve`.

Each function gives None unless the file is plainly a sound store of today's format. The caller then
opens the store properly, which upgrades it or says what is wrong.
"""

import json
import sqlite3
from contextlib import closing, suppress
from typing import Any

from db import revisions
from db.location import Location

Document = dict[str, Any]

_PROMOTED = """
    JOIN promotions ON promotions.model_id = models.id
    WHERE undoes_id IS NULL
    AND promotions.id NOT IN (SELECT undoes_id FROM promotions WHERE undoes_id IS NOT NULL)
    ORDER BY promotions.created_at DESC, promotions.id DESC
"""
_LABELLED = "WHERE ? IN (name, name || '@' || version) ORDER BY version DESC LIMIT 1"


def promoted_documents(location: Location) -> list[Document] | None:
    """As `db.models.promoted_models`, each with its name and version in its document."""
    return _documents(location, _PROMOTED)


def labelled_document(location: Location, label: str) -> Document | None:
    """As `db.models.get_model`."""
    found = _documents(location, _LABELLED, label)
    return found[0] if found else None


def _documents(location: Location, clauses: str, *values: str) -> list[Document] | None:
    if location.path is None:
        return None
    with (
        suppress(sqlite3.Error, OSError, ValueError, TypeError),
        closing(sqlite3.connect(f"{location.path.as_uri()}?mode=ro", uri=True)) as connection,
    ):
        stamps = connection.execute("SELECT version_num FROM alembic_version").fetchall()
        is_small = location.path.stat().st_size <= revisions.CHECKED_ON_OPENING_BYTES
        if stamps != [(revisions.known_revisions()[-1],)] or (
            is_small and connection.execute("PRAGMA quick_check(1)").fetchone() != ("ok",)
        ):
            return None
        rows = connection.execute(f"SELECT name, version, document FROM models {clauses}", values)
        return [json.loads(text) | {"name": name, "version": v} for name, v, text in rows]
    return None
