"""The store's formats that this calib knows."""

from functools import cache
from pathlib import Path

# A larger file would take too long to look through for every command.
CHECKED_ON_OPENING_BYTES = 32 * 2**20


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
