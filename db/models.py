"""Fitted models, which never change, and the history of their promotion.

They are read in plain SQL, so that a `solve` does not wait for SQLAlchemy.
"""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from typing import Any

from db.errors import NotFoundError, RefusedError
from db.records import StoredModel, new_uid
from db.rows import check_name, did_you_mean, row_of
from db.store import Store

_SOURCE = """EXISTS (
    SELECT 1 FROM results JOIN model_results ON model_results.result_id = results.id
    WHERE model_results.model_id = models.id AND {}
)"""
_UNSEEN_CHANGES = f"""
    SELECT changes.id FROM changes, models
    WHERE models.name = :name AND models.version = :version
    AND changes.id NOT IN (SELECT change_id FROM model_changes WHERE model_id = models.id)
    AND (
        changes.result_id IS NULL AND {_SOURCE.format("results.fixture_id = changes.fixture_id")}
        OR {_SOURCE.format("results.id = changes.result_id")}
        OR {_SOURCE.format("results.sweep_id = changes.sweep_id")}
    )
"""
_PROCESSES = """
    SELECT DISTINCT fixtures.process FROM model_results
    JOIN results ON results.id = model_results.result_id
    JOIN fixtures ON fixtures.id = results.fixture_id
    WHERE model_results.model_id = :model
"""


@dataclass(frozen=True)
class Promotion:
    """A line of the history: `model` was promoted, or its promotion `undoes_id` was taken back."""

    model: StoredModel
    process: str  # blank for none in particular
    undoes_id: int | None
    operator: str
    created_at: datetime
    id: int


def add_model(
    store: Store,
    name: str,
    document: Mapping[str, Any],
    result_ids: Iterable[int] = (),
    *,
    uid: str | None = None,
    version: int | None = None,
) -> StoredModel:
    """Store `name` as `version` if that is free, else as the next. A known `uid` adds nothing."""
    from db.tables import model_changes, model_results, models

    check_name(name, "model")
    if "@" in name:
        raise RefusedError(f"'{name}' cannot name a model: @ marks a version. Leave it out.")
    with store.write():
        if stored := _models(store, "uid = :uid", uid=uid or ""):
            return stored[0]
        taken = model_versions(store).get(name, [])
        if version is None or version in taken:
            version = max(taken, default=0) + 1
        model = StoredModel(name, version, document, uid or new_uid())
        own = {"model_id": store.insert(models, row_of(models, model))}
        if sources := [own | {"result_id": number} for number in set(result_ids)]:
            seen = [own | {"change_id": n} for (n,) in store.select("SELECT id FROM changes")]
            store.insert_all(model_results, sources)
            store.insert_all(model_changes, seen)
    return replace(model, id=own["model_id"])


def get_model(store: Store, label: str) -> StoredModel:
    """`NAME@VERSION`, or the latest version of `NAME`."""
    name, at, version = label.partition("@")
    versions = model_versions(store)
    own = versions.get(name, [])
    if found := [number for number in own if not at or str(number) == version.lstrip("0")]:
        return _models(store, "name = :name AND version = :number", name=name, number=found[-1])[0]
    hint = f"The latest is {name}@{own[-1]}. " if own else did_you_mean(name, versions)
    raise NotFoundError(f"There is no model '{label}'. {hint}See 'calib model list'.")


def list_models(store: Store, name: str | None = None) -> list[StoredModel]:
    """Every version of every model, or of one, by name and then version."""
    found = _models(store, "1 = 1") if name is None else _models(store, "name = :name", name=name)
    return sorted(found, key=lambda model: (model.name, model.version))


def model_versions(store: Store) -> dict[str, list[int]]:
    """Each name's versions, rising, without loading any model."""
    versions: dict[str, list[int]] = {}
    for name, version in sorted(map(tuple, store.select("SELECT name, version FROM models"))):
        versions.setdefault(name, []).append(version)
    return versions


def unseen_changes(store: Store, name: str, version: int) -> set[int]:
    """The ids of the changes to a model's parts and results that its fit did not see."""
    return {change for (change,) in store.select(_UNSEEN_CHANGES, name=name, version=version)}


def fitted_process(store: Store, model: StoredModel) -> str:
    """The one process whose parts it was fitted to, else blank."""
    if stated := model.document.get("provenance", {}).get("filters", {}).get("process"):
        return str(stated)
    processes = [process for (process,) in store.select(_PROCESSES, model=model.id)]
    return processes[0] if len(processes) == 1 else ""


def promote(store: Store, model: StoredModel, process: str = "") -> None:
    """Put a model ahead of those promoted before it for this process."""
    with store.write():
        standing = standing_promotions(store)
        if not standing or (standing[0].model.id, standing[0].process) != (model.id, process):
            _add_line(store, model, process)


def undo_promotion(store: Store, process: str | None = None) -> Promotion:
    """Take back the latest promotion that still stands, of any process or of this one."""
    with store.write():
        for latest in standing_promotions(store):
            if process in (None, latest.process or fitted_process(store, latest.model)):
                _add_line(store, latest.model, latest.process, latest.id)
                return latest
    scope = f" for '{process}'" if process else ""
    raise RefusedError(f"No model is promoted{scope}, so there is nothing to undo.")


def standing_promotions(store: Store) -> list[Promotion]:
    """Those not undone, the most recent first."""
    history = promotion_history(store)
    undone = {entry.undoes_id for entry in history}
    return [e for e in reversed(history) if e.undoes_id is None and e.id not in undone]


def promotion_history(store: Store) -> list[Promotion]:
    """Oldest first."""
    rows = store.select(
        "SELECT model_id, process, undoes_id, operator, created_at, id FROM promotions "
        "ORDER BY created_at, id"
    )
    by_id = {model.id: model for model in _models(store, "id IN (SELECT model_id FROM promotions)")}
    return [
        Promotion(by_id[model], process, undoes, operator, _moment(created), number)
        for model, process, undoes, operator, created, number in rows
    ]


def _add_line(store: Store, model: StoredModel, process: str, undoes_id: int | None = None) -> None:
    from db.tables import promotions

    line = {"model_id": model.id, "process": process, "undoes_id": undoes_id}
    store.insert(promotions, line | {"created_at": store.next_moment(promotions)})


def _models(store: Store, condition: str, **values: object) -> list[StoredModel]:
    columns = "name, version, CAST(document AS TEXT), uid, operator, created_at, id"
    rows = store.select(f"SELECT {columns} FROM models WHERE {condition}", **values)
    return [
        StoredModel(name, version, json.loads(document), uid, operator, _moment(created), number)
        for name, version, document, uid, operator, created, number in rows
    ]


def _moment(stored: object) -> datetime:
    """SQLite gives text, and PostgreSQL a time without its zone."""
    return datetime.fromisoformat(str(stored)).replace(tzinfo=UTC)
