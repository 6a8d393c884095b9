"""A fixture's shape and cavity length. Those stored before are round, and of unknown length."""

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
    ):
        op.add_column("fixtures", column)
