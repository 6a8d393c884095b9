"""Copies rows from one database to another of the same format, whatever its tables are.

It knows no table by name, so a new migration needs no change here.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import sqlalchemy as sa

from db.engines import RESTORE
from db.errors import StoreError

Row = dict[str, Any]
Numbering = Mapping[str, Mapping[int, int]]  # by table, from the source's ids to the target's


def tables_of(connection: sa.Connection) -> dict[str, sa.Table]:
    """The tables of data, each after those that it refers to."""
    metadata = sa.MetaData()
    metadata.reflect(connection)
    for column in (column for table in metadata.tables.values() for column in table.c):
        if isinstance(column.type, sa.JSON) and column.nullable:
            column.type.none_as_null = True  # else a copy turns NULL into JSON's null
    return {t.name: t for t in metadata.sorted_tables if t.name != "alembic_version"}


def batches(connection: sa.Connection, table: sa.Table) -> Iterator[Sequence[sa.RowMapping]]:
    """Every row, in the order of its key, a few at a time."""
    bulky = any(isinstance(column.type, sa.LargeBinary) for column in table.c)
    query = table.select().order_by(*table.primary_key)
    with connection.execute(query.execution_options(yield_per=10 if bulky else 1000)) as rows:
        try:
            yield from rows.mappings().partitions()
        except (TypeError, ValueError) as error:
            raise StoreError(f"A row of {table.name} is damaged ({error}). {RESTORE}") from error


def transfer(
    source: sa.Connection,
    target: sa.Connection,
    adjustments: Mapping[str, Callable[[Row], Row]] | None = None,
    tables: Sequence[sa.Table] = (),
) -> dict[str, int]:
    """Add the rows that the target lacks, and count them by table. An empty table keeps the ids.

    A table's adjustment sees each row before it is looked for in the target. Give the `tables`
    if the format is known, which saves reading them.
    """
    numbering: dict[str, dict[int, int]] = {}
    added = {}
    for table in tables or tables_of(source).values():
        name = table.name
        adjust = (adjustments or {}).get(name, dict)
        receiver = _Receiver(target, table)
        numbering[name] = receiver.numbering
        for batch in batches(source, table):
            # Lazily: a row may refer to one just before it.
            receiver.add(adjust(_renumbered(table, row, numbering)) for row in batch)
        added[name] = receiver.finish()
    return added


def _renumbered(table: sa.Table, row: sa.RowMapping, numbering: Numbering) -> Row:
    renumbered = dict(row)
    for reference in table.foreign_keys:
        name = reference.parent.name
        if row[name] is not None:
            renumbered[name] = numbering[reference.column.table.name][row[name]]
    return renumbered


class _Receiver:
    """One table of the target, which is locked for writing."""

    def __init__(self, connection: sa.Connection, table: sa.Table) -> None:
        self._connection, self._table = connection, table
        self._key = _natural_key(table)
        self._numbered = "id" in table.c
        number = table.c.id if self._numbered else sa.literal(0)
        present = connection.execute(sa.select(number, *(table.c[name] for name in self._key)))
        self._ids = {tuple(row[1:]): row[0] for row in present}
        self._was_empty = not self._ids
        self._last_id = max(self._ids.values(), default=0)
        self._added = 0
        self.numbering: dict[int, int] = {}

    def add(self, rows: Iterator[Row]) -> None:
        if new := [placed for row in rows if (placed := self._place(row))]:
            self._connection.execute(self._table.insert(), new)
            self._added += len(new)

    def finish(self) -> int:
        if self._added and self._numbered and self._connection.dialect.name == "postgresql":
            sequence = sa.func.pg_get_serial_sequence(self._table.name, "id")
            self._connection.execute(sa.select(sa.func.setval(sequence, self._last_id)))
        return self._added

    def _place(self, row: Row) -> Row | None:
        """Note the row's id in the target, and return the row if it is new there."""
        key = tuple(row[name] for name in self._key)
        is_new = key not in self._ids
        if is_new:
            self._last_id = row.get("id", 0) if self._was_empty else self._last_id + 1
            self._ids[key] = self._last_id
        if self._numbered:
            self.numbering[row["id"]] = self._ids[key]
            row = row | {"id": self._ids[key]}
        return row if is_new else None


def _natural_key(table: sa.Table) -> list[str]:
    """The columns by which a row is recognised in another store."""
    if "uid" in table.c:
        return ["uid"]
    unique = [c for c in table.constraints if isinstance(c, sa.UniqueConstraint)]
    key = unique[0] if len(unique) == 1 else table.primary_key
    assert "id" not in key.columns, f"{table.name} needs a uid or one unique constraint"
    return [column.name for column in key.columns]
