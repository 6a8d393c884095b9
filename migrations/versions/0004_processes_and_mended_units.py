"""A promotion's process, the sheet that a unit was cut to, and the history of mended units.

Promotions stored before are for no process. Exclusions enter the history.
"""

import hashlib

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade():
    op.add_column("promotions", sa.Column("process", sa.Text, nullable=False, server_default=""))
    op.add_column("tuning_steps", sa.Column("sheet", sa.Text))
    _create_history("tuning_retractions", {"step_id": "tuning_steps"}, "what")
    op.create_index("ix_tuning_retractions_step_id", "tuning_retractions", ["step_id"])
    references = {"step_id": "tuning_steps", "from_id": "units", "unit_id": "units"}
    _create_history("step_changes", references, "action", "reason")
    _record_exclusions()


def _create_history(table, references, *texts):
    op.create_table(
        table,
        sa.Column("id", sa.Integer, nullable=False),
        sa.Column("uid", sa.Text, nullable=False),
        *(_reference(table, column, target) for column, target in references.items()),
        *(sa.Column(column, sa.Text, nullable=False) for column in (*texts, "operator")),
        sa.Column("created_at", sa.DateTime, nullable=False),
        sa.PrimaryKeyConstraint("id", name=f"pk_{table}"),
        sa.UniqueConstraint("uid", name=f"uq_{table}_uid"),
    )


def _record_exclusions():
    """An exclusion that was copied between stores gets the same uid in each."""
    connection, metadata = op.get_bind(), sa.MetaData()
    results, changes = (
        sa.Table(name, metadata, autoload_with=connection) for name in ("results", "changes")
    )
    of_fixtures = set(connection.scalars(sa.text("SELECT id FROM sweeps WHERE fixture_id > 0")))
    decided = results.c.excluded.is_not(None) & results.c.exclusion_at.is_not(None)
    for result in connection.execute(results.select().where(decided)).all():
        key = f"{result.uid} {result.exclusion_at.isoformat()}"
        change = {
            "uid": hashlib.sha256(key.encode()).hexdigest()[:32],
            "fixture_id": result.fixture_id,
            "result_id": result.id,
            "sweep_id": result.sweep_id if result.sweep_id in of_fixtures else None,
            "before": {"excluded": None},
            "after": {"excluded": result.excluded},
            "reason": result.excluded,
            "operator": result.exclusion_by or "",
            "created_at": result.exclusion_at,
        }
        connection.execute(changes.insert(), change)


def _reference(table, column, target):
    key = sa.ForeignKey(f"{target}.id", name=f"fk_{table}_{column}")
    return sa.Column(column, sa.Integer, key, nullable=False)
