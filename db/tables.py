"""The schema. A change here or in a record needs a migration; a test compares the two."""

from collections.abc import Iterator, Mapping
from dataclasses import fields
from datetime import datetime
from types import UnionType
from typing import Any, get_args, get_origin

import sqlalchemy as sa

from db import records
from db.columns import Strings, Text, UtcTime

metadata = sa.MetaData(
    naming_convention={
        "pk": "pk_%(table_name)s",
        "fk": "fk_%(table_name)s_%(column_0_name)s",
        "uq": "uq_%(table_name)s_%(column_0_N_name)s",
        "ix": "ix_%(table_name)s_%(column_0_N_name)s",
    }
)

_TYPES: dict[object, Any] = {
    str: Text,
    int: sa.Integer,
    float: sa.Double,
    bool: sa.Boolean,
    bytes: sa.LargeBinary,
    datetime: UtcTime,
    tuple: Strings,
    Mapping: sa.JSON,
}


def required(name: str, kind: Any, **options: Any) -> sa.Column[Any]:
    return sa.Column(name, kind, nullable=False, **options)


def numbered(name: str, *parts: sa.schema.SchemaItem) -> sa.Table:
    """Each row has its number in this store, and the key by which a merge recognises it."""
    uid = required("uid", Text, unique=True, default=records.new_uid)
    return sa.Table(name, metadata, sa.Column("id", sa.Integer, primary_key=True), uid, *parts)


def signature() -> tuple[sa.Column[str], sa.Column[datetime]]:
    """Who added a row, and when."""
    operator = required("operator", Text, default=records.current_operator)
    return operator, required("created_at", UtcTime, default=records.now)


def values_of(record: type, *but: str) -> Iterator[sa.Column[Any]]:
    """A column for each of its fields that is no key. Only what may be None may be NULL."""
    for field in fields(record):
        if field.name not in ("id", "uid", *but) and not field.name.endswith("_id"):
            is_optional = isinstance(field.type, UnionType)
            kind = get_args(field.type)[0] if is_optional else field.type
            yield sa.Column(field.name, _TYPES[get_origin(kind) or kind], nullable=is_optional)


fixtures = sa.Table(
    "fixtures",
    metadata,
    sa.Column("id", sa.Integer, primary_key=True),
    required("uid", Text, index=True, unique=True),
    *values_of(records.Fixture),
    sa.UniqueConstraint("name"),
)

# The uids that a part has in other stores, which registered it on their own.
fixture_aliases = sa.Table(
    "fixture_aliases",
    metadata,
    sa.Column("uid", Text, primary_key=True),
    required("fixture_id", sa.ForeignKey("fixtures.id")),
)

sweeps = numbered(
    "sweeps",
    sa.Column("fixture_id", sa.ForeignKey("fixtures.id"), index=True),
    sa.Column("first_id", sa.ForeignKey("sweeps.id"), index=True),
    *values_of(records.StoredSweep),
    required("checksum", Text, index=True),
    # Last, so that SQLite reads the other columns without walking through these.
    *values_of(records.PackedSweep),
)

results = numbered(
    "results",
    required("fixture_id", sa.ForeignKey("fixtures.id"), index=True),
    sa.Column("sweep_id", sa.ForeignKey("sweeps.id")),
    required("revision", sa.Integer, default=1),  # counts the analyses of one sweep
    *values_of(records.Result, "fixture", "superseded_by"),
    sa.Index(None, "sweep_id", "fixture_id", "revision"),
)

changes = numbered(
    "changes",
    required("fixture_id", sa.ForeignKey("fixtures.id")),
    sa.Column("from_id", sa.ForeignKey("fixtures.id")),
    sa.Column("result_id", sa.ForeignKey("results.id")),
    sa.Column("sweep_id", sa.ForeignKey("sweeps.id")),
    *values_of(records.Change),
)

models = numbered("models", *values_of(records.StoredModel), sa.UniqueConstraint("name", "version"))

model_results = sa.Table(
    "model_results",
    metadata,
    sa.Column("model_id", sa.ForeignKey("models.id"), primary_key=True),
    sa.Column("result_id", sa.ForeignKey("results.id"), primary_key=True),
)

# The changes that a fit saw. Times cannot tell: an earlier change may come later, by a merge.
model_changes = sa.Table(
    "model_changes",
    metadata,
    sa.Column("model_id", sa.ForeignKey("models.id"), primary_key=True),
    sa.Column("change_id", sa.ForeignKey("changes.id"), primary_key=True),
)

promotions = numbered(
    "promotions",
    required("model_id", sa.ForeignKey("models.id")),
    sa.Column("undoes_id", sa.ForeignKey("promotions.id")),
    *signature(),
    required("process", Text),
)

units = numbered("units", required("design", Text, index=True), required("serial", Text))

tuning_steps = numbered(
    "tuning_steps",
    required("unit_id", sa.ForeignKey("units.id"), index=True),
    required("sweep_id", sa.ForeignKey("sweeps.id")),
    required("spec", Text),
    required("turned", sa.JSON),
    required("restart", sa.Boolean),
    sa.Column("sheet", Text),
)

tuning_retractions = numbered(
    "tuning_retractions",
    required("step_id", sa.ForeignKey("tuning_steps.id"), index=True),
    required("what", Text),  # the whole "step", or only its "lesson"
    *signature(),
)

step_changes = numbered(
    "step_changes",
    required("step_id", sa.ForeignKey("tuning_steps.id")),
    required("from_id", sa.ForeignKey("units.id")),
    required("unit_id", sa.ForeignKey("units.id")),
    required("action", Text),
    required("reason", Text),
    *signature(),
)

tuning_findings = numbered(
    "tuning_findings",
    required("step_id", sa.ForeignKey("tuning_steps.id"), index=True),
    required("in_spec", sa.Boolean),
    sa.Column("return_loss_db", sa.Double),
    required("created_at", UtcTime),
    required("document", sa.JSON),
    required("state", sa.JSON),
    sa.Column("lesson", sa.JSON(none_as_null=True)),
)
