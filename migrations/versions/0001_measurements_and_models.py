"""Fixtures, sweeps, results, models and promotions."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def upgrade():
    _table(
        "fixtures",
        *_required(sa.Text, "name", "kind", "guide"),
        *_required(sa.Double, "a", "b", "f0", "diameter", "thickness"),
        *_optional(sa.Double, "u_diameter", "u_thickness"),
        *_required(sa.Integer, "mode_index"),
        *_required(sa.Text, "process", "screw", "note"),
        *_required(sa.DateTime, "created_at"),
        unique=[["name"]],
    )
    _table(
        "sweeps",
        *_required(sa.Text, "uid"),
        *_optional(sa.Integer, "fixture_id", "first_id"),
        *_required(sa.Text, "role"),
        *_required(sa.JSON, "options"),
        *_optional(sa.Double, "turns"),
        *_required(sa.Text, "source", "analyzer", "correction"),
        *_required(sa.JSON, "settings"),
        *_required(sa.Boolean, "simulated"),
        *_required(sa.JSON, "warnings"),
        *_required(sa.Text, "operator"),
        *_required(sa.DateTime, "measured_at"),
        *_required(sa.Text, "checksum"),
        *_required(sa.JSON, "parameters", "magnitude_only"),
        *_required(sa.LargeBinary, "frequency", "samples"),
        *_references("sweeps", fixture_id="fixtures", first_id="sweeps"),
        unique=[["uid"]],
        indexed=[["fixture_id"], ["first_id"], ["checksum"]],
    )
    _table(
        "results",
        *_required(sa.Text, "uid"),
        *_required(sa.Integer, "fixture_id"),
        *_optional(sa.Integer, "sweep_id"),
        *_required(sa.Integer, "revision"),
        *_required(sa.Double, "value"),
        *_optional(sa.Double, "u_value", "f0", "qu"),
        *_required(sa.Text, "method", "method_version"),
        *_required(sa.Boolean, "simulated"),
        *_optional(sa.Double, "turns"),
        *_required(sa.Text, "operator"),
        *_required(sa.DateTime, "measured_at", "created_at"),
        *_optional(sa.Text, "excluded", "exclusion_by"),
        *_optional(sa.DateTime, "exclusion_at"),
        *_required(sa.Text, "note"),
        *_required(sa.JSON, "warnings", "details"),
        *_references("results", fixture_id="fixtures", sweep_id="sweeps"),
        unique=[["uid"]],
        indexed=[["fixture_id"], ["sweep_id", "fixture_id", "revision"]],
    )
    _table(
        "models",
        *_required(sa.Text, "uid", "name"),
        *_required(sa.Integer, "version"),
        *_required(sa.Text, "operator"),
        *_required(sa.DateTime, "created_at"),
        *_required(sa.JSON, "document"),
        unique=[["uid"], ["name", "version"]],
    )
    op.create_table(
        "model_results",
        *_required(sa.Integer, "model_id", "result_id"),
        sa.PrimaryKeyConstraint("model_id", "result_id", name="pk_model_results"),
        *_references("model_results", model_id="models", result_id="results"),
    )
    _table(
        "promotions",
        *_required(sa.Text, "uid"),
        *_required(sa.Integer, "model_id"),
        *_optional(sa.Integer, "undoes_id"),
        *_required(sa.Text, "operator"),
        *_required(sa.DateTime, "created_at"),
        *_references("promotions", model_id="models", undoes_id="promotions"),
        unique=[["uid"]],
    )


def _table(name, *contents, unique, indexed=()):
    op.create_table(
        name,
        *_required(sa.Integer, "id"),
        *contents,
        sa.PrimaryKeyConstraint("id", name=f"pk_{name}"),
        *(sa.UniqueConstraint(*key, name="_".join(["uq", name, *key])) for key in unique),
    )
    for key in indexed:
        op.create_index("_".join(["ix", name, *key]), name, key)


def _required(kind, *names):
    return [sa.Column(name, kind, nullable=False) for name in names]


def _optional(kind, *names):
    return [sa.Column(name, kind) for name in names]


def _references(table, **targets):
    return [
        sa.ForeignKeyConstraint([column], [f"{target}.id"], name=f"fk_{table}_{column}")
        for column, target in targets.items()
    ]
