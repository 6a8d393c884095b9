"""Which format a store has, and the migrations that bring it up to date."""

import threading

import sqlalchemy as sa

from db import revisions
from db.errors import StoreError

_FIRST_TABLES = {"alembic_version", "fixtures", "sweeps", "results", "models", "promotions"}
_alembic_lock = threading.Lock()  # Alembic keeps the running migration in module globals


def revision_of(connection: sa.Connection, shown: str) -> str | None:
    """None for an empty database. One that is foreign or newer is refused."""
    inspector = sa.inspect(connection)
    tables = set(inspector.get_table_names())
    if not tables:
        return None
    revision = None
    if tables >= _FIRST_TABLES:
        revision = connection.scalar(sa.text("SELECT version_num FROM alembic_version"))
    if revision is None:
        raise StoreError(
            f"'{shown}' is not a calib store: it holds other tables, or has lost some. It was "
            "left untouched. Check --db and CALIB_DB, or name a new file or an empty database."
        )
    if revision not in revisions.known_revisions():
        raise StoreError(
            f"The store '{shown}' has format {revision}, from a newer calib; this one reads up "
            f"to {revisions.known_revisions()[-1]}. It was left untouched. Upgrade calib."
        )
    return str(revision)


def migrate(connection: sa.Connection, revision: str = "head") -> None:
    """Run the migrations inside the caller's transaction, so that all happen or none."""
    from alembic import command
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(revisions.migrations_folder()).replace("%", "%%"))
    with _alembic_lock:
        command.upgrade(config, revision)
