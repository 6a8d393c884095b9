"""Raw sweeps, bit for bit."""

from dataclasses import replace

import sqlalchemy as sa

from db.columns import is_number
from db.engines import RESTORE
from db.errors import NotFoundError, StoreError
from db.records import PackedSweep, StoredSweep
from db.rows import columns_of, insert, row_of
from db.store import Store
from db.tables import fixtures, results, sweeps

_HEADERS = sa.select(*columns_of(sweeps, StoredSweep)).order_by(sweeps.c.id)
_OF_A_FIXTURE = sweeps.c.fixture_id.in_(sa.select(fixtures.c.id).where(~fixtures.c.removed))
_BEGINS_MEASUREMENT = sweeps.c.fixture_id.is_not(None) & sweeps.c.first_id.is_(None)


def add_sweep(store: Store, sweep: StoredSweep, traces: PackedSweep) -> StoredSweep:
    """Store a sweep. If its uid is there already, that one is returned."""
    with store.write() as connection:
        if stored := _headers(connection, sweeps.c.uid == sweep.uid):
            return stored[0]
        return replace(sweep, id=insert_sweep(connection, sweep, traces))


def insert_sweep(connection: sa.Connection, sweep: StoredSweep, traces: PackedSweep) -> int:
    """Within the caller's transaction. Returns the sweep's id."""
    row = row_of(sweeps, sweep) | row_of(sweeps, traces) | {"checksum": traces.checksum}
    return insert(connection, sweeps, row)


def get_sweep(store: Store, sweep_id: int) -> StoredSweep:
    with store.read() as connection:
        if found := _headers(connection, is_number(sweeps.c.id, sweep_id)):
            return found[0]
    raise _not_found(sweep_id)


def get_traces(store: Store, sweep_id: int) -> PackedSweep:
    query = sa.select(sweeps.c.checksum, *columns_of(sweeps, PackedSweep))
    with store.read() as connection:
        row = connection.execute(query.where(is_number(sweeps.c.id, sweep_id))).first()
    if row is None:
        raise _not_found(sweep_id)
    numbers = row._asdict()
    checksum = numbers.pop("checksum")
    traces = PackedSweep(**numbers)
    if traces.checksum != checksum:
        raise StoreError(f"Sweep {sweep_id} in '{store.location.shown}' is damaged. {RESTORE}")
    return traces


def measurement_sweeps(store: Store, first_id: int) -> list[StoredSweep]:
    """The sweeps of one measurement, in the order in which they were taken."""
    with store.read() as connection:
        return _headers(connection, (sweeps.c.id == first_id) | (sweeps.c.first_id == first_id))


def sweeps_holding(store: Store, traces: PackedSweep) -> list[StoredSweep]:
    """The stored sweeps with exactly these numbers."""
    with store.read() as connection:
        return _headers(connection, sweeps.c.checksum == traces.checksum)


def first_sweeps(store: Store, role: str) -> list[StoredSweep]:
    """The sweep that each measurement of a fixture goes by."""
    with store.read() as connection:
        return _headers(connection, _BEGINS_MEASUREMENT & _OF_A_FIXTURE & (sweeps.c.role == role))


def sweeps_without_result(store: Store) -> list[StoredSweep]:
    """The first sweep of each measurement of a fixture whose analysis failed or never ran."""
    analysed = sa.exists().where(results.c.sweep_id == sweeps.c.id)
    with store.read() as connection:
        return _headers(connection, _BEGINS_MEASUREMENT & ~analysed)


def _headers(connection: sa.Connection, condition: sa.ColumnElement[bool]) -> list[StoredSweep]:
    return [StoredSweep(**row) for row in connection.execute(_HEADERS.where(condition)).mappings()]


def _not_found(sweep_id: int) -> NotFoundError:
    return NotFoundError(f"There is no sweep {sweep_id}. 'calib results show' names a result's.")
