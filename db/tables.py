"""The schema. A change here needs a migration; a test compares the two."""

from typing import Any

import sqlalchemy as sa

from db.columns import Strings, Text, UtcTime

metadata = sa.MetaData(
    naming_convention={
        "pk": "pk_%(table_name)s",
        "fk": "fk_%(table_name)s_%(column_0_name)s",
        "uq": "uq_%(table_name)s_%(column_0_N_name)s",
        "ix": "ix_%(table_name)s_%(column_0_N_name)s",
        "ck": "ck_%(table_name)s_%(constraint_name)s",
    }
)


def required(name: str, kind: Any, **options: Any) -> sa.Column[Any]:
    return sa.Column(name, kind, nullable=False, **options)


def identity() -> tuple[sa.Column[int], sa.Column[str]]:
    """A row's number in this store, and the key by which a merge recognises it."""
    return sa.Column("id", sa.Integer, primary_key=True), required("uid", Text, unique=True)


fixtures = sa.Table(
    "fixtures",
    metadata,
    sa.Column("id", sa.Integer, primary_key=True),
    required("name", Text, unique=True),
    required("kind", Text),
    required("guide", Text),
    required("a", sa.Double),
    required("b", sa.Double),
    required("f0", sa.Double),
    required("size", sa.Double),
    required("thickness", sa.Double),
    sa.Column("u_size", sa.Double),
    sa.Column("u_thickness", sa.Double),
    required("mode_index", sa.Integer),
    required("process", Text),
    required("screw", Text),
    required("note", Text),
    required("created_at", UtcTime),
    required("shape", Text, server_default="round"),
    required("corner_radius", sa.Double, server_default="0"),
    sa.Column("length", sa.Double),
    sa.Column("u_length", sa.Double),
    required("material", Text, server_default=""),
    required("removed", sa.Boolean, server_default=sa.false()),
    required("uid", Text, server_default="", index=True, unique=True),
)

# The uids that a part has in other stores, which registered it on their own.
fixture_aliases = sa.Table(
    "fixture_aliases",
    metadata,
    sa.Column("uid", Text, primary_key=True),
    required("fixture_id", sa.ForeignKey("fixtures.id")),
)

sweeps = sa.Table(
    "sweeps",
    metadata,
    *identity(),
    sa.Column("fixture_id", sa.ForeignKey("fixtures.id"), index=True),
    sa.Column("first_id", sa.ForeignKey("sweeps.id"), index=True),
    required("role", Text),
    required("options", sa.JSON),
    sa.Column("turns", sa.Double),
    required("source", Text),
    required("analyzer", Text),
    required("correction", Text),
    required("settings", sa.JSON),
    required("simulated", sa.Boolean),
    required("warnings", Strings),
    required("operator", Text),
    required("measured_at", UtcTime),
    required("checksum", Text, index=True),
    required("parameters", Strings),
    required("magnitude_only", Strings),
    # Last, so that SQLite reads the other columns without walking through these.
    required("frequency", sa.LargeBinary),
    required("samples", sa.LargeBinary),
)

results = sa.Table(
    "results",
    metadata,
    *identity(),
    required("fixture_id", sa.ForeignKey("fixtures.id"), index=True),
    sa.Column("sweep_id", sa.ForeignKey("sweeps.id")),
    required("revision", sa.Integer),  # counts the analyses of one sweep
    required("value", sa.Double),
    sa.Column("u_value", sa.Double),
    sa.Column("f0", sa.Double),
    sa.Column("qu", sa.Double),
    required("method", Text),
    required("method_version", Text),
    required("simulated", sa.Boolean),
    sa.Column("turns", sa.Double),
    required("operator", Text),
    required("measured_at", UtcTime),
    required("created_at", UtcTime),
    sa.Column("excluded", Text),
    sa.Column("exclusion_by", Text),
    sa.Column("exclusion_at", UtcTime),
    required("note", Text),
    required("warnings", Strings),
    required("details", sa.JSON),
    sa.Column("celsius", sa.Double),
    sa.Column("humidity", sa.Double),
    sa.Column("pressure_hpa", sa.Double),
    sa.Index(None, "sweep_id", "fixture_id", "revision"),
)

changes = sa.Table(
    "changes",
    metadata,
    *identity(),
    required("fixture_id", sa.ForeignKey("fixtures.id")),
    sa.Column("from_id", sa.ForeignKey("fixtures.id")),
    sa.Column("result_id", sa.ForeignKey("results.id")),
    sa.Column("sweep_id", sa.ForeignKey("sweeps.id")),
    required("before", sa.JSON),
    required("after", sa.JSON),
    required("reason", Text),
    required("operator", Text),
    required("created_at", UtcTime),
)

models = sa.Table(
    "models",
    metadata,
    *identity(),
    required("name", Text),
    required("version", sa.Integer),
    required("operator", Text),
    required("created_at", UtcTime),
    required("document", sa.JSON),
    sa.UniqueConstraint("name", "version"),
)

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

promotions = sa.Table(
    "promotions",
    metadata,
    *identity(),
    required("model_id", sa.ForeignKey("models.id")),
    sa.Column("undoes_id", sa.ForeignKey("promotions.id")),
    required("operator", Text),
    required("created_at", UtcTime),
    required("process", Text, server_default=""),
)

units = sa.Table(
    "units",
    metadata,
    *identity(),
    required("design", Text, index=True),
    required("serial", Text),
)

tuning_steps = sa.Table(
    "tuning_steps",
    metadata,
    *identity(),
    required("unit_id", sa.ForeignKey("units.id"), index=True),
    required("sweep_id", sa.ForeignKey("sweeps.id")),
    required("spec", Text),
    required("turned", sa.JSON),
    required("restart", sa.Boolean),
    sa.Column("sheet", Text),
)

tuning_retractions = sa.Table(
    "tuning_retractions",
    metadata,
    *identity(),
    required("step_id", sa.ForeignKey("tuning_steps.id"), index=True),
    required("what", Text),  # the whole "step", or only its "lesson"
    required("operator", Text),
    required("created_at", UtcTime),
)

step_changes = sa.Table(
    "step_changes",
    metadata,
    *identity(),
    required("step_id", sa.ForeignKey("tuning_steps.id")),
    required("from_id", sa.ForeignKey("units.id")),
    required("unit_id", sa.ForeignKey("units.id")),
    required("action", Text),
    required("reason", Text),
    required("operator", Text),
    required("created_at", UtcTime),
)

tuning_findings = sa.Table(
    "tuning_findings",
    metadata,
    *identity(),
    required("step_id", sa.ForeignKey("tuning_steps.id"), index=True),
    required("in_spec", sa.Boolean),
    sa.Column("return_loss_db", sa.Double),
    required("created_at", UtcTime),
    required("document", sa.JSON),
    required("state", sa.JSON),
    sa.Column("lesson", sa.JSON(none_as_null=True)),
)
