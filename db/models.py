"""Fitted models, which never change, and the history of their promotion."""

from collections.abc import Iterable, Mapping
from typing import Any

import sqlalchemy as sa

from db.columns import is_number
from db.errors import NotFoundError, StoreError
from db.records import Promotion, StoredModel, current_operator, new_uid, now
from db.rows import check_name, did_you_mean, insert
from db.store import Store
from db.tables import changes, model_changes, model_results, models, promotions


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
    check_name(name, "model")
    if "@" in name:
        raise StoreError(f"'{name}' cannot name a model: @ marks a version. Leave it out.")
    row = _new_row(name=name, document=dict(document), uid=uid or new_uid())
    with store.write() as connection:
        if stored := _models(connection, models.select().where(models.c.uid == row["uid"])):
            return stored[0]
        taken = set(connection.scalars(sa.select(models.c.version).where(models.c.name == name)))
        is_free = version is not None and version not in taken
        row["version"] = version if is_free else max(taken, default=0) + 1
        model = StoredModel(id=insert(connection, models, row), **row)
        if sources := [{"model_id": model.id, "result_id": i} for i in set(result_ids)]:
            connection.execute(model_results.insert(), sources)
            seen = sa.select(sa.literal(model.id), changes.c.id)
            connection.execute(model_changes.insert().from_select(["model_id", "change_id"], seen))
    return model


def next_version(connection: sa.Connection, name: str) -> int:
    latest = sa.select(sa.func.max(models.c.version)).where(models.c.name == name)
    return int(connection.scalar(latest) or 0) + 1


def get_model(store: Store, label: str) -> StoredModel:
    """`NAME@VERSION`, or the latest version of `NAME`."""
    name, at, version = label.partition("@")
    query = models.select().where(models.c.name == name).order_by(models.c.version.desc())
    if at:
        number = int(version) if version.isdecimal() and len(version) < 10 else 0
        query = query.where(is_number(models.c.version, number))
    with store.read() as connection:
        if found := _models(connection, query.limit(1)):
            return found[0]
        if latest := next_version(connection, name) - 1:
            hint = f"The latest is {name}@{latest}. "
        else:
            hint = did_you_mean(name, connection.scalars(sa.select(models.c.name).distinct()))
    raise NotFoundError(f"There is no model '{label}'. {hint}See 'calib model list'.")


def list_models(store: Store, name: str | None = None) -> list[StoredModel]:
    """Every version of every model, or of one, by name and then version."""
    query = models.select() if name is None else models.select().where(models.c.name == name)
    with store.read() as connection:
        return sorted(_models(connection, query), key=lambda model: (model.name, model.version))


def model_versions(store: Store) -> dict[str, list[int]]:
    """Each name's versions, rising, without loading any model."""
    query = sa.select(models.c.name, models.c.version).order_by(models.c.version)
    versions: dict[str, list[int]] = {}
    with store.read() as connection:
        for name, version in connection.execute(query):
            versions.setdefault(name, []).append(version)
    return dict(sorted(versions.items()))


def source_ids(store: Store, model: StoredModel) -> list[int]:
    """The ids of the results that a model was fitted to."""
    query = sa.select(model_results.c.result_id).where(model_results.c.model_id == model.id)
    with store.read() as connection:
        return sorted(connection.scalars(query))


def promote(store: Store, model: StoredModel) -> None:
    """Put a model ahead of those promoted before it."""
    with store.write() as connection:
        history = _history(connection)
        standing = _standing(history)
        if not standing or standing[0].model.id != model.id:
            _append(connection, history, model)


def undo_promotion(store: Store) -> StoredModel:
    """Take back the latest promotion that still stands, and return its model."""
    with store.write() as connection:
        history = _history(connection)
        standing = _standing(history)
        if not standing:
            raise StoreError("No model is promoted, so there is nothing to undo.")
        _append(connection, history, standing[0].model, undoes_id=standing[0].id)
    return standing[0].model


def promoted_models(store: Store) -> list[StoredModel]:
    """The models whose promotion stands, the most recent first."""
    standing = _standing(promotion_history(store))
    return list({promotion.model.id: promotion.model for promotion in standing}.values())


def count_promotions(store: Store) -> int:
    """The history only grows, so the same count means the same promoted models."""
    with store.read() as connection:
        return connection.execute(sa.select(sa.func.count()).select_from(promotions)).scalar_one()


def promotion_history(store: Store) -> list[Promotion]:
    """Oldest first."""
    with store.read() as connection:
        return _history(connection)


def _history(connection: sa.Connection) -> list[Promotion]:
    ever_promoted = models.select().where(models.c.id.in_(sa.select(promotions.c.model_id)))
    by_id = {model.id: model for model in _models(connection, ever_promoted)}
    rows = connection.execute(promotions.select().order_by(*promotions.c["created_at", "id"]))
    return [
        Promotion(
            model=by_id[row.model_id],
            undoes_id=row.undoes_id,
            operator=row.operator,
            created_at=row.created_at,
            id=row.id,
        )
        for row in rows
    ]


def _standing(history: list[Promotion]) -> list[Promotion]:
    undone = {entry.undoes_id for entry in history}
    return [e for e in reversed(history) if e.undoes_id is None and e.id not in undone]


def _append(
    connection: sa.Connection,
    history: list[Promotion],
    model: StoredModel,
    undoes_id: int | None = None,
) -> None:
    row = _new_row(uid=new_uid(), model_id=model.id, undoes_id=undoes_id)
    if history:  # A bench whose clock is slow must still get the last word.
        row["created_at"] = max(row["created_at"], history[-1].created_at)
    insert(connection, promotions, row)


def _new_row(**values: Any) -> dict[str, Any]:
    return {"operator": current_operator(), "created_at": now(), **values}


def _models(connection: sa.Connection, query: sa.Executable) -> list[StoredModel]:
    return [StoredModel(**row) for row in connection.execute(query).mappings()]
