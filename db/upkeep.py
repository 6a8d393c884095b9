"""Backing up, copying and checking a store."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import sqlalchemy as sa

from db.errors import StoreError
from db.location import Location
from db.merge import Merged, merge
from db.snapshot import default_path, write_snapshot
from db.store import Store
from db.sweeps import get_traces
from db.tables import metadata
from db.transfer import batches, tables_of


@dataclass(frozen=True)
class Health:
    rows: dict[str, int]  # by table
    problems: tuple[str, ...]
    is_readable: bool = False  # The problems, if any, are all in the numbers of sweeps.

    @property
    def summary(self) -> str:
        first, *others = self.problems
        return first + (f" 'calib db check' lists {len(others)} more." if others else "")


def back_up(store: Store, target: Path | None = None) -> Path:
    """Check the store, and copy it to a new file or into a folder. Others may go on writing.

    What is left of a damaged store is copied too, but never under a backup's name.
    """
    path = default_path(store.location, "backup")
    if target is not None:
        path = target / path.name if target.is_dir() else target
    if not (health := check(store)).problems:
        return write_snapshot(store, path)
    damage = f"The store '{store.location.shown}' is damaged, so no backup was made."
    kept = ""
    with suppress(StoreError):
        remains = path.with_name(default_path(store.location, "damaged").name)
        kept = f" A copy of it as it is was saved as '{write_snapshot(store, remains)}'."
    raise StoreError(f"{damage} {health.summary}{kept} Keep your earlier backups.")


def copy_into(source: Store, target: Location) -> Merged:
    """Merge a store into another, which is made if need be. An error names the one at fault."""
    health = _readable(source, "from")
    with Store.open(target.address) as receiver:
        _readable(receiver, "into")
        merged = merge(source, receiver)
    damage = (f"{problem} It was copied as it is." for problem in health.problems)
    return replace(merged, warnings=(*damage, *merged.warnings))


def _readable(store: Store, role: str) -> Health:
    if not (health := check(store)).is_readable:
        raise StoreError(
            f"Nothing was copied: the store to copy {role}, '{store.location.shown}', is damaged. "
            f"{health.summary}"
        )
    return health


def check(store: Store) -> Health:
    """Read the whole store: its structure, its schema, every row and each sweep's checksum."""
    tables = tables_of(store)
    if problems := [*_broken_structure(store), *_missing_columns(tables)]:
        return Health({}, tuple(problems))
    rows = {}
    for name, table in tables.items():
        try:
            rows[name] = sum(map(len, batches(store, table)))
        except StoreError as error:
            problems.append(str(error))
    return Health(rows, tuple(problems or _damaged_sweeps(store)), is_readable=not problems)


def _broken_structure(store: Store) -> Iterator[str]:
    if store.location.url:
        return  # The server looks after its own pages and references.
    for (verdict,) in store.select("PRAGMA integrity_check(20)"):
        if verdict != "ok":
            yield f"The file is damaged: {verdict}."
    for table, row, parent, _ in store.select("PRAGMA foreign_key_check"):
        yield f"Row {row} of {table} refers to a missing row of {parent}."


def _missing_columns(found: dict[str, sa.Table]) -> Iterator[str]:
    for name, table in metadata.tables.items():
        if name not in found:
            yield f"The table {name} is missing."
        elif missing := [column.name for column in table.c if column.name not in found[name].c]:
            yield f"The table {name} lacks {', '.join(missing)}."


def _damaged_sweeps(store: Store) -> Iterator[str]:
    for (sweep_id,) in store.select("SELECT id FROM sweeps ORDER BY id"):
        try:
            get_traces(store, sweep_id)
        except StoreError as error:
            yield str(error)
