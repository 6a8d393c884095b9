"""Sweeps that were stored more than once."""

from collections import defaultdict

import sqlalchemy as sa

from db.records import StoredSweep
from db.rows import columns_of
from db.store import Store
from db.tables import sweeps


def copies_of_sweeps(store: Store, role: str) -> list[list[StoredSweep]]:
    """In groups that hold exactly the same numbers."""
    repeated = sa.select(sweeps.c.checksum).group_by(sweeps.c.checksum).having(sa.func.count() > 1)
    query = sa.select(sweeps.c.checksum, *columns_of(sweeps, StoredSweep)).where(
        sweeps.c.checksum.in_(repeated.correlate(None)), sweeps.c.role == role
    )
    groups = defaultdict(list)
    for row in store.dicts(query):
        groups[row.pop("checksum")].append(StoredSweep(**row))
    return list(groups.values())
