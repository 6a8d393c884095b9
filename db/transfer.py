"""Copies rows from one store to another of the same format, whatever its tables are.

It knows no table by name, so a new migration needs no change here.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import sqlalchemy as sa

from db.engines import RESTORE
from db.errors import StoreError
from db.store import Store

Row = dict[str, Any]


def tables_of(store: Store) -> dict[str, sa.Table]:
    """The tables of data that it really has, each after those that it refers to."""
    metadata = sa.MetaData()
    with store.read() as connection:
        metadata.reflect(connection)
    for column in (column for table in metadata.tables.values() for column in table.c):
        if isinstance(column.type, sa.JSON) and column.nullable:
            column.type.none_as_null = True  # else a copy turns NULL into JSON's null
    return {t.name: t for t in metadata.sorted_tables if t.name != "alembic_version"}


def batches(store: Store, table: sa.Table) -> Iterator[Sequence[sa.RowMapping]]:
    """Every row, in the order of its key, a few at a time."""
    size = 10 if any(isinstance(column.type, sa.LargeBinary) for column in table.c) else 1000
    query = table.select().order_by(*table.primary_key).execution_options(yield_per=size)
    with store.read() as connection, connection.execute(query) as rows:
        try:
            yield from rows.mappings().partitions()
        except (TypeError, ValueError) as error:
            raise StoreError(f"A row of {table.name} is damaged ({error}). {RESTORE}") from error


def transfer(
    source: Store, target: Store, tables: Iterable[sa.Table], **adjustments: Callable[[Row], Row]
) -> dict[str, int]:
    """Add the rows that the target lacks, and count them by table. An empty table keeps the ids.

    A row is known by its uid, else by its primary key. A table's adjustment sees each row before
    it is looked for in the target.
    """
    new_ids: dict[tuple[sa.Table, int], int] = {}  # by table, and id in the source
    added = {}
    for table in tables:
        adjust = adjustments.get(table.name, dict)
        key = [table.c.uid] if "uid" in table.c else list(table.primary_key)
        present = target.rows(sa.select(table.c.get("id", sa.literal(0)), *key))
        ids = {tuple(known): number for number, *known in present}
        last_id = max(ids.values(), default=0)
        for batch in batches(source, table):
            new = []
            for row in (adjust(_renumbered(table, row, new_ids)) for row in batch):
                known, old_id = tuple(row[column.name] for column in key), row.get("id", 0)
                if known not in ids:
                    ids[known] = last_id = last_id + 1 if present else old_id
                    new.append(row | {"id": last_id} if "id" in row else row)
                new_ids[table, old_id] = ids[known]
            target.insert_all(table, new)
        added[table.name] = len(ids) - len(present)
        if added[table.name] and "id" in table.c and target.location.url:
            sequence = sa.func.pg_get_serial_sequence(table.name, "id")
            target.value(sa.select(sa.func.setval(sequence, last_id)))
    return added


def _renumbered(
    table: sa.Table, row: sa.RowMapping, new_ids: dict[tuple[sa.Table, int], int]
) -> Row:
    return dict(row) | {
        reference.parent.name: new_ids[reference.column.table, row[reference.parent.name]]
        for reference in table.foreign_keys
        if row[reference.parent.name] is not None
    }
