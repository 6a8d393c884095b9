"""Fixtures. A name stands for one part. `db.changes` mends one that was entered wrongly."""

import math
from collections.abc import Iterable

import sqlalchemy as sa

from db.columns import is_among
from db.errors import NotFoundError, RefusedError
from db.records import Fixture, new_uid
from db.rows import check_name, did_you_mean, row_of
from db.store import Store
from db.tables import changes, fixtures

_PRESENT = fixtures.select().where(~fixtures.c.removed)


def add_fixture(store: Store, fixture: Fixture) -> Fixture:
    """Store a fixture. If the same part has this name already, that one is returned."""
    with store.write():
        add_fixtures(store, [fixture], known=[find_fixture(store, fixture.name)])
        return get_fixture(store, fixture.name)


def add_fixtures(store: Store, parts: Iterable[Fixture], known: Iterable[Fixture | None]) -> None:
    """Store those that are not among the `known`. One name for two parts is refused."""
    by_name, new = {part.name: part for part in known if part}, []
    for part in parts:
        check_name(part.name, "fixture")
        if part.name not in by_name:
            by_name[part.name] = part
            new.append(row_of(fixtures, part, uid=new_uid()))
        elif differing := differences(by_name[part.name], part):
            raise RefusedError(
                f"The fixture '{part.name}' exists with another {' and '.join(differing)}. "
                "Give this part a new name, or correct the stored one with 'calib fixture edit'."
            )
    store.insert_all(fixtures, new)


def find_fixture(store: Store, name: str) -> Fixture | None:
    return next(iter(store.records(Fixture, _PRESENT.where(fixtures.c.name == name))), None)


def get_fixture(store: Store, name: str) -> Fixture:
    if fixture := find_fixture(store, name):
        return fixture
    hint = _fate(store, name) or did_you_mean(name, (part.name for part in list_fixtures(store)))
    raise NotFoundError(
        f"There is no fixture '{name}'. {hint}"
        "See 'calib fixture list', or register it with 'calib fixture add'."
    )


def list_fixtures(store: Store, *, limit: int | None = None, offset: int = 0) -> list[Fixture]:
    """In the order in which they were added."""
    return store.records(Fixture, _PRESENT.order_by(fixtures.c.id).limit(limit).offset(offset))


def every_fixture(store: Store, ids: Iterable[int] | None = None) -> dict[int, Fixture]:
    """By id, the oldest first, and with those that were removed."""
    query = fixtures.select().where(sa.true() if ids is None else is_among(fixtures.c.id, ids))
    return {part.id: part for part in store.records(Fixture, query.order_by(fixtures.c.id))}


def _fate(store: Store, name: str) -> str:
    """What became of the last fixture that had this name, followed by a space; or nothing."""
    query = sa.select(changes.c.before, *fixtures.c["name", "removed"]).join_from(
        changes, fixtures, changes.c.fixture_id == fixtures.c.id
    )
    for before, present, removed in store.rows(query.order_by(changes.c.id.desc())):
        if before.get("name") == name:
            return "It was removed. " if removed else f"It was renamed to '{present}'. "
    return ""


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
