"""Read models from a SQLite store without SQLAlchemy, whose import would double a `solve`.

Each function gives None unless the file is plainly a sound store of today's format. The caller then
opens the store properly, which upgrades it or says what is wrong.
"""

import json
import sqlite3
from contextlib import closing, suppress
from pathlib import Path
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

_SOURCE = """EXISTS (
    SELECT 1 FROM results JOIN model_results ON model_results.result_id = results.id
    WHERE model_results.model_id = models.id AND {}
)"""
# The changes to what a model was fitted to, that its fit did not see. It runs on both engines.
UNSEEN_CHANGES = f"""
    SELECT changes.id FROM changes, models
    WHERE models.name = :name AND models.version = :version
    AND changes.id NOT IN (SELECT change_id FROM model_changes WHERE model_id = models.id)
    AND (
        changes.result_id IS NULL AND {_SOURCE.format("results.fixture_id = changes.fixture_id")}
        OR {_SOURCE.format("results.id = changes.result_id")}
        OR {_SOURCE.format("results.sweep_id = changes.sweep_id")}
    )
"""


def promoted_documents(location: Location) -> list[Document] | None:
    """As `db.models.promoted_models`, each with its name and version in its document."""
    return _documents(location, _PROMOTED)


def labelled_document(location: Location, label: str) -> Document | None:
    """As `db.models.get_model`."""
    found = _documents(location, _LABELLED, label)
    return found[0] if found else None


def is_current(location: Location, name: str, version: int) -> bool | None:
    """Whether nothing that this model was fitted to has been changed since."""
    if location.path is None:
        return None
    with suppress(sqlite3.Error), _connect(location.path) as connection:
        return not connection.execute(UNSEEN_CHANGES, {"name": name, "version": version}).fetchone()
    return None


def _connect(path: Path) -> closing[sqlite3.Connection]:
    return closing(sqlite3.connect(f"{path.as_uri()}?mode=ro", uri=True))


def _documents(location: Location, clauses: str, *values: str) -> list[Document] | None:
    if location.path is None:
        return None
    with (
        suppress(sqlite3.Error, OSError, ValueError, TypeError),
        _connect(location.path) as connection,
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
