"""The irises of a design as fixtures, which follow the design when it changes."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import count

import sqlalchemy as sa

from db import changes, fixtures
from db.records import Change, Fixture
from db.rows import MAX_NAME_LENGTH
from db.store import Store

REDESIGNED = "The design changed"
_DRAWN = (
    *("kind", "guide", "a", "b", "f0", "shape", "size", "corner_radius", "thickness"),
    *("mode_index", "length", "material", "process", "note"),
)


def register_design(store: Store, irises: Sequence[Fixture]) -> tuple[list[Fixture], list[str]]:
    """Store fixtures from `new_fixture`, all or none. Returns them as stored, and warnings.

    A fixture of the same name that exists only on paper takes the new dimensions. One that was
    measured or gauged is a part of the earlier design, and keeps its results under another name.
    """
    stored: list[Fixture] = []
    warnings: list[str] = []
    with store.write() as connection:
        history = changes.read_changes(connection)
        for iris in irises:
            old = fixtures.find_fixture(connection, iris.name)
            drawn = old and _as_drawn(old, history)
            if not (old and drawn):
                stored.append(fixtures.ensure_fixture(connection, iris))
            elif not fixtures.differences(drawn, iris):
                stored.append(old)
            elif changes.result_count(connection, old) or fixtures.differences(drawn, old):
                name = {"name": _earlier_name(connection, old.name)}
                kept = changes.change_fixture(connection, old, name, REDESIGNED)
                stored.append(fixtures.ensure_fixture(connection, iris))
                warnings.append(
                    f"'{old.name}' was measured or gauged before the design changed. That part "
                    f"and its results are now named '{kept.name}'."
                )
            else:
                iris = replace(iris, process=iris.process or old.process)
                values = {field: getattr(iris, field) for field in _DRAWN}
                stored.append(changes.change_fixture(connection, old, values, REDESIGNED))
    return stored, warnings


def _as_drawn(fixture: Fixture, history: Sequence[Change]) -> Fixture:
    """Before whatever people have edited since the design last set it."""
    for edit in reversed(changes.edits_of(fixture, history)):
        if edit.reason == REDESIGNED:
            break
        fixture = replace(fixture, **edit.before)
    return fixture


def _earlier_name(connection: sa.Connection, name: str) -> str:
    names = (f"{name[: MAX_NAME_LENGTH - 10]}.v{number}" for number in count(1))
    return next(free for free in names if not fixtures.find_fixture(connection, free))
