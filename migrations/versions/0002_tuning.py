"""Units on the tuning bench, their steps, and what was found at each."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade():
    _table(
        "units",
        sa.Column("design", sa.Text, nullable=False),
        sa.Column("serial", sa.Text, nullable=False),
        indexed="design",
    )
    _table(
        "tuning_steps",
        _reference("tuning_steps", "unit_id", "units"),
        _reference("tuning_steps", "sweep_id", "sweeps"),
        sa.Column("spec", sa.Text, nullable=False),
        sa.Column("turned", sa.JSON, nullable=False),
        sa.Column("restart", sa.Boolean, nullable=False),
        indexed="unit_id",
    )
    _table(
        "tuning_findings",
        _reference("tuning_findings", "step_id", "tuning_steps"),
        sa.Column("in_spec", sa.Boolean, nullable=False),
        sa.Column("return_loss_db", sa.Double),
        sa.Column("created_at", sa.DateTime, nullable=False),
        sa.Column("document", sa.JSON, nullable=False),
        sa.Column("state", sa.JSON, nullable=False),
        sa.Column("lesson", sa.JSON),
        indexed="step_id",
    )


def _table(name, *columns, indexed):
    op.create_table(
        name,
        sa.Column("id", sa.Integer, nullable=False),
        sa.Column("uid", sa.Text, nullable=False),
        *columns,
        sa.PrimaryKeyConstraint("id", name=f"pk_{name}"),
        sa.UniqueConstraint("uid", name=f"uq_{name}_uid"),
    )
    op.create_index(f"ix_{name}_{indexed}", name, [indexed])


def _reference(table, column, target):
    key = sa.ForeignKey(f"{target}.id", name=f"fk_{table}_{column}")
    return sa.Column(column, sa.Integer, key, nullable=False)
