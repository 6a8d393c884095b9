"""A fixture's shape, length and metal, the air of a result, and the history of mended mistakes.

Fixtures stored before are round, and of unknown length and metal.
"""

import hashlib

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade():
    op.execute("ALTER TABLE fixtures RENAME COLUMN diameter TO size")
    op.execute("ALTER TABLE fixtures RENAME COLUMN u_diameter TO u_size")
    for column in (
        sa.Column("shape", sa.Text, nullable=False, server_default="round"),
        sa.Column("corner_radius", sa.Double, nullable=False, server_default="0"),
        sa.Column("length", sa.Double),
        sa.Column("u_length", sa.Double),
        sa.Column("material", sa.Text, nullable=False, server_default=""),
        sa.Column("removed", sa.Boolean, nullable=False, server_default=sa.false()),
        sa.Column("uid", sa.Text, nullable=False, server_default=""),
    ):
        op.add_column("fixtures", column)
    _identify_fixtures()
    for name in ("celsius", "humidity", "pressure_hpa"):
        op.add_column("results", sa.Column(name, sa.Double))
    op.create_table(
        "fixture_aliases",
        sa.Column("uid", sa.Text, nullable=False),
        _reference("fixture_aliases", "fixture_id", "fixtures"),
        sa.PrimaryKeyConstraint("uid", name="pk_fixture_aliases"),
    )
    op.create_table(
        "changes",
        sa.Column("id", sa.Integer, nullable=False),
        sa.Column("uid", sa.Text, nullable=False),
        _reference("changes", "fixture_id", "fixtures"),
        _reference("changes", "from_id", "fixtures", nullable=True),
        _reference("changes", "result_id", "results", nullable=True),
        _reference("changes", "sweep_id", "sweeps", nullable=True),
        sa.Column("before", sa.JSON, nullable=False),
        sa.Column("after", sa.JSON, nullable=False),
        sa.Column("reason", sa.Text, nullable=False),
        sa.Column("operator", sa.Text, nullable=False),
        sa.Column("created_at", sa.DateTime, nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_changes"),
        sa.UniqueConstraint("uid", name="uq_changes_uid"),
    )
    op.create_table(
        "model_changes",
        _reference("model_changes", "model_id", "models"),
        _reference("model_changes", "change_id", "changes"),
        sa.PrimaryKeyConstraint("model_id", "change_id", name="pk_model_changes"),
    )


def _identify_fixtures():
    """A fixture that was copied between stores gets the same uid in each."""
    fixtures = sa.table(
        "fixtures", sa.column("name"), sa.column("created_at", sa.DateTime), sa.column("uid")
    )
    connection = op.get_bind()
    for name, created_at, _ in connection.execute(fixtures.select()).all():
        uid = hashlib.sha256(f"{name} {created_at.isoformat()}".encode()).hexdigest()[:32]
        connection.execute(fixtures.update().where(fixtures.c.name == name).values(uid=uid))
    op.create_index("ix_fixtures_uid", "fixtures", ["uid"], unique=True)


def _reference(table, column, target, nullable=False):
    key = sa.ForeignKey(f"{target}.id", name=f"fk_{table}_{column}")
    return sa.Column(column, sa.Integer, key, nullable=nullable)
