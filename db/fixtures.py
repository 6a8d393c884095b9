"""Fixtures. A name stands for one part, whose dimensions never change."""

import math
from dataclasses import replace

import sqlalchemy as sa

from db.errors import NotFoundError, StoreError
from db.records import Fixture
from db.rows import check_name, did_you_mean, insert, row_of
from db.store import Store
from db.tables import fixtures


def add_fixture(store: Store, fixture: Fixture) -> Fixture:
    """Store a fixture. If the same part has this name already, that one is returned."""
    with store.write() as connection:
        return ensure_fixture(connection, fixture)


def get_fixture(store: Store, name: str) -> Fixture:
    with store.read() as connection:
        if fixture := find_fixture(connection, name):
            return fixture
        hint = did_you_mean(name, connection.scalars(sa.select(fixtures.c.name)))
    raise NotFoundError(
        f"There is no fixture '{name}'. {hint}"
        "See 'calib fixture list', or register it with 'calib fixture add'."
    )


def list_fixtures(store: Store, *, limit: int | None = None, offset: int = 0) -> list[Fixture]:
    """In the order in which they were added."""
    query = fixtures.select().order_by(fixtures.c.id).limit(limit).offset(offset)
    with store.read() as connection:
        return [Fixture(**row) for row in connection.execute(query).mappings()]


def find_fixture(connection: sa.Connection, name: str) -> Fixture | None:
    row = connection.execute(fixtures.select().where(fixtures.c.name == name)).mappings().first()
    return Fixture(**row) if row else None


def ensure_fixture(connection: sa.Connection, fixture: Fixture) -> Fixture:
    check_name(fixture.name, "fixture")
    stored = find_fixture(connection, fixture.name)
    if stored is None:
        return replace(fixture, id=insert(connection, fixtures, row_of(fixtures, fixture)))
    if differing := differences(stored, fixture):
        raise StoreError(
            f"The fixture '{fixture.name}' exists with another {' and '.join(differing)}. "
            "Its results depend on that, so it cannot change: give this part a new name."
        )
    return stored


def differences(stored: Fixture, other: Fixture) -> list[str]:
    """What shows that `other` is another part. A tag that it leaves blank shows nothing."""

    def close(*names: str) -> bool:
        return all(math.isclose(getattr(stored, n), getattr(other, n)) for n in names)

    agreement = {
        "kind": stored.kind == other.kind,
        "guide": close("a", "b"),
        "frequency": close("f0"),
        "shape": stored.shape == other.shape and close("corner_radius"),
        "diameter" if stored.shape == "round" else "width": close("size"),
        "thickness": close("thickness"),
        "mode index": stored.mode_index == other.mode_index,
        "process": other.process in ("", stored.process),
        "screw": other.screw in ("", stored.screw),
    }
    return [name for name, agrees in agreement.items() if not agrees]
