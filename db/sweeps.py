"""Raw sweeps, bit for bit."""

from collections import defaultdict
from dataclasses import replace
from typing import Any

import sqlalchemy as sa

from db.columns import is_number
from db.engines import RESTORE
from db.errors import NotFoundError, StoreError
from db.records import PackedSweep, StoredSweep
from db.rows import columns_of, row_of
from db.store import Store
from db.tables import fixtures, results, sweeps

_HEADERS = sa.select(*columns_of(sweeps, StoredSweep)).order_by(sweeps.c.id)
_OF_A_FIXTURE = sweeps.c.fixture_id.in_(sa.select(fixtures.c.id).where(~fixtures.c.removed))
_BEGINS_MEASUREMENT = sweeps.c.fixture_id.is_not(None) & sweeps.c.first_id.is_(None)


def add_sweep(store: Store, sweep: StoredSweep, traces: PackedSweep) -> StoredSweep:
    """Store a sweep. If its uid is there already, that one is returned."""
    with store.write():
        if stored := _headers(store, sweeps.c.uid == sweep.uid):
            return stored[0]
        row = row_of(sweeps, sweep, **vars(traces), checksum=traces.checksum)
        return replace(sweep, id=store.insert(sweeps, row))


def get_sweep(store: Store, sweep_id: int) -> StoredSweep:
    if found := _headers(store, is_number(sweeps.c.id, sweep_id)):
        return found[0]
    raise NotFoundError(f"There is no sweep {sweep_id}. 'calib results show' names a result's.")


def get_traces(store: Store, sweep_id: int) -> PackedSweep:
    """Of a sweep that is known to be there."""
    query = sa.select(sweeps.c.checksum, *columns_of(sweeps, PackedSweep))
    [numbers] = store.dicts(query.where(sweeps.c.id == sweep_id))
    checksum = numbers.pop("checksum")
    if (traces := PackedSweep(**numbers)).checksum != checksum:
        raise StoreError(f"Sweep {sweep_id} in '{store.location.shown}' is damaged. {RESTORE}")
    return traces


def measurement_sweeps(store: Store, first_id: int) -> list[StoredSweep]:
    """The sweeps of one measurement, in the order in which they were taken."""
    return _headers(store, (sweeps.c.id == first_id) | (sweeps.c.first_id == first_id))


def sweeps_holding(store: Store, traces: PackedSweep) -> list[StoredSweep]:
    """The stored sweeps with exactly these numbers."""
    return _headers(store, sweeps.c.checksum == traces.checksum)


def repeated_sweeps(store: Store, role: str) -> list[dict[int, dict[str, Any]]]:
    """For each sweep that was stored more than once: its options in each measurement, by id."""
    checksum, first = sweeps.c.checksum, sa.func.coalesce(sweeps.c.first_id, sweeps.c.id)
    repeated = sa.select(checksum).group_by(checksum).having(sa.func.count() > 1).correlate(None)
    copies = sa.select(checksum, first, sweeps.c.options).where(checksum.in_(repeated))
    groups = defaultdict[str, dict[int, dict[str, Any]]](dict)
    for numbers, first_id, options in store.rows(copies.where(sweeps.c.role == role)):
        groups[numbers][first_id] = options
    return list(groups.values())


def first_sweeps(store: Store, role: str) -> list[StoredSweep]:
    """The sweep that each measurement of a fixture goes by."""
    return _headers(store, _BEGINS_MEASUREMENT & _OF_A_FIXTURE & (sweeps.c.role == role))


def sweeps_without_result(store: Store) -> list[StoredSweep]:
    """The first sweep of each measurement of a fixture whose analysis failed or never ran."""
    analysed = sa.exists().where(results.c.sweep_id == sweeps.c.id)
    return _headers(store, _BEGINS_MEASUREMENT & ~analysed)


def _headers(store: Store, condition: sa.ColumnElement[bool]) -> list[StoredSweep]:
    return store.records(StoredSweep, _HEADERS.where(condition))
