"""The store's formats, and the migrations that bring it up to date."""

import threading
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from sqlalchemy import Connection

STAMP = "SELECT version_num FROM alembic_version"
_alembic_lock = threading.Lock()  # Alembic keeps the running migration in module globals


def migrations_folder() -> Path:
    """Inside this package in a wheel; beside it in a checkout."""
    package = Path(__file__).parent
    shipped = package / "migrations"
    return shipped if shipped.is_dir() else package.parent / "migrations"


@cache
def known_revisions() -> tuple[str, ...]:
    """Oldest first. Read from the files' names, because importing Alembic is slow."""
    scripts = (migrations_folder() / "versions").glob("[0-9]*.py")
    return tuple(sorted(script.name.partition("_")[0] for script in scripts))


def migrate(connection: "Connection", revision: str = "head") -> None:
    """Run the migrations inside the caller's transaction, so that all happen or none."""
    from alembic import command
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(migrations_folder()).replace("%", "%%"))
    with _alembic_lock:
        command.upgrade(config, revision)
