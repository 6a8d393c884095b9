"""Fixtures. A name stands for one part. `db.changes` mends one that was entered wrongly."""

import math
from collections.abc import Iterable
from dataclasses import replace

import sqlalchemy as sa

from db.errors import NotFoundError, StoreError
from db.records import Fixture, new_uid
from db.rows import check_name, did_you_mean, insert, row_of
from db.store import Store
from db.tables import changes, fixtures

_PRESENT = fixtures.select().where(~fixtures.c.removed)


def add_fixture(store: Store, fixture: Fixture) -> Fixture:
    """Store a fixture. If the same part has this name already, that one is returned."""
    with store.write() as connection:
        return ensure_fixture(connection, fixture)


def get_fixture(store: Store, name: str) -> Fixture:
    with store.read() as connection:
        return require_fixture(connection, name)


def list_fixtures(store: Store, *, limit: int | None = None, offset: int = 0) -> list[Fixture]:
    """In the order in which they were added."""
    query = _PRESENT.order_by(fixtures.c.id).limit(limit).offset(offset)
    with store.read() as connection:
        return [Fixture(**row) for row in connection.execute(query).mappings()]


def find_fixture(connection: sa.Connection, name: str) -> Fixture | None:
    row = connection.execute(_PRESENT.where(fixtures.c.name == name)).mappings().first()
    return Fixture(**row) if row else None


def require_fixture(connection: sa.Connection, name: str) -> Fixture:
    if fixture := find_fixture(connection, name):
        return fixture
    names = connection.scalars(_PRESENT.with_only_columns(fixtures.c.name)).all()
    hint = _fate(connection, name) or did_you_mean(name, names)
    raise NotFoundError(
        f"There is no fixture '{name}'. {hint}"
        "See 'calib fixture list', or register it with 'calib fixture add'."
    )


def _fate(connection: sa.Connection, name: str) -> str:
    """What became of the last fixture that had this name, followed by a space; or nothing."""
    query = sa.select(changes.c.before, *fixtures.c["name", "removed"]).join_from(
        changes, fixtures, changes.c.fixture_id == fixtures.c.id
    )
    for before, present, removed in connection.execute(query.order_by(changes.c.id.desc())).all():
        if before.get("name") == name:
            return "It was removed. " if removed else f"It was renamed to '{present}'. "
    return ""


def ensure_fixture(connection: sa.Connection, fixture: Fixture) -> Fixture:
    check_name(fixture.name, "fixture")
    stored = find_fixture(connection, fixture.name)
    if stored is None:
        fixture = replace(fixture, uid=new_uid())
        return replace(fixture, id=insert(connection, fixtures, row_of(fixtures, fixture)))
    _check_same(stored, fixture)
    return stored


def ensure_fixtures(connection: sa.Connection, parts: Iterable[Fixture]) -> dict[str, int]:
    """As `ensure_fixture`, for thousands at once. Returns the id of every name in the store."""
    known = {row["name"]: Fixture(**row) for row in connection.execute(_PRESENT).mappings()}
    new = []
    for part in parts:
        check_name(part.name, "fixture")
        if part.name in known:
            _check_same(known[part.name], part)
        else:
            known[part.name] = part
            new.append(row_of(fixtures, part) | {"uid": new_uid()})
    if new:
        connection.execute(fixtures.insert(), new)
    return {row.name: row.id for row in connection.execute(sa.select(*fixtures.c["name", "id"]))}


def _check_same(stored: Fixture, other: Fixture) -> None:
    if differing := differences(stored, other):
        raise StoreError(
            f"The fixture '{other.name}' exists with another {' and '.join(differing)}. "
            "Give this part a new name, or correct the stored one with 'calib fixture edit'."
        )


def differences(stored: Fixture, other: Fixture) -> list[str]:
    """What shows that `other` is another part. What it leaves blank shows nothing."""

    def close(*names: str) -> bool:
        return all(math.isclose(getattr(stored, n), getattr(other, n)) for n in names)

    agreement = {
        "kind": stored.kind == other.kind,
        "guide": close("a", "b"),
        "frequency": close("f0"),
        "shape": stored.shape == other.shape and close("corner_radius"),
        "diameter" if stored.shape == "round" else "width": close("size"),
        "thickness": close("thickness"),
        "length": other.length is None or math.isclose(other.length, stored.length or 0.0),
        "material": other.material in ("", stored.material),
        "mode index": stored.mode_index == other.mode_index,
        "process": other.process in ("", stored.process),
        "screw": other.screw in ("", stored.screw),
    }
    return [name for name, agrees in agreement.items() if not agrees]
