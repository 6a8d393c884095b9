"""Mending fixtures and results, and the history of that.

The tables of fixtures and results hold today's values. The history only grows, so two merge
without loss, and the latest change to each field says what holds. Whatever takes a connection works
within the caller's transaction.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any

import sqlalchemy as sa

from db.errors import StoreError
from db.fixtures import find_fixture
from db.records import Change, Fixture, Result, StoredSweep, now
from db.rows import MAX_NAME_LENGTH, check_name, insert, row_of
from db.store import Store
from db.tables import changes, fixtures, results, sweeps


def change_fixture(
    connection: sa.Connection, fixture: Fixture, values: Mapping[str, Any], reason: str
) -> Fixture:
    """Set fields of a stored fixture. Those that have these values already leave no history."""
    after = {name: value for name, value in values.items() if getattr(fixture, name) != value}
    if not after:
        return fixture
    changed = replace(fixture, **after)
    if "name" in after:
        check_name(changed.name, "fixture")
        if find_fixture(connection, changed.name):
            raise StoreError(
                f"There is a fixture '{changed.name}' already. Choose another name. If both are "
                "one part, move the results with 'calib results move', and remove the other."
            )
    row = row_of(fixtures, changed)
    connection.execute(fixtures.update().where(fixtures.c.id == fixture.id).values(row))
    before = {name: getattr(fixture, name) for name in after}
    _record(connection, Change(fixture_id=fixture.id, before=before, after=after, reason=reason))
    return changed


def remove_fixture(connection: sa.Connection, fixture: Fixture, reason: str) -> Fixture:
    """Its row stays for the history and for merges, under a name that leaves its own free."""
    if count := result_count(connection, fixture):
        raise StoreError(
            f"'{fixture.name}' has {count} result{'s' * (count > 1)}, so it cannot be removed. "
            "If the results are of another part, move them with 'calib results move'. To keep "
            "them out of fits, use 'calib results exclude'."
        )
    if kept := kept_sweeps(connection, fixture):
        raise StoreError(
            f"'{fixture.name}' has sweeps that gave no result, so it cannot be removed. Give them "
            "to the part that was swept, with 'calib results move --to NAME "
            f"{' '.join(f'--sweep {number}' for number in kept)}'. Or rename the fixture."
        )
    hidden = {"removed": True, "name": suffixed(fixture.name, fixture.uid)}
    return change_fixture(connection, fixture, hidden, reason)


def change_result(
    connection: sa.Connection, result: Result, values: Mapping[str, Any], reason: str
) -> None:
    """Set its air or its exclusion. Values that it has already leave no history."""
    if after := {name: value for name, value in values.items() if getattr(result, name) != value}:
        before = {name: getattr(result, name) for name in after}
        change = Change(fixture_id=result.fixture.id, before=before, after=after, reason=reason)
        carry_out(connection, _record(connection, _naming(connection, change, result)))


def move_result(connection: sa.Connection, result: Result, to: Fixture, reason: str) -> None:
    move = _naming(connection, _move(result.fixture, to, reason), result)
    carry_out(connection, _record(connection, move))


def move_sweep(connection: sa.Connection, sweep: StoredSweep, to: Fixture, reason: str) -> None:
    """A fixture's measurement that gave no result, with its other sweeps."""
    move = _move(every_fixture(connection)[sweep.fixture_id or 0], to, reason)
    carry_out(connection, _record(connection, replace(move, sweep_id=sweep.first_id or sweep.id)))


def carry_out(connection: sa.Connection, change: Change) -> None:
    """A result takes its sweeps with it, and their other analyses."""
    which = results.c.id == change.result_id
    if change.sweep_id is not None:
        which = results.c.sweep_id == change.sweep_id
    values = {"fixture_id": change.fixture_id} if change.is_move else dict(change.after)
    if "excluded" in values:
        which = results.c.id == change.result_id
        values |= {"exclusion_by": change.operator, "exclusion_at": change.created_at}
    connection.execute(results.update().where(which).values(values))
    if change.is_move and change.sweep_id is not None:
        taken = (sweeps.c.id == change.sweep_id) | (sweeps.c.first_id == change.sweep_id)
        connection.execute(sweeps.update().where(taken).values(values))


def kept_sweeps(connection: sa.Connection, fixture: Fixture) -> list[int]:
    """The id of the first sweep of each of its measurements."""
    own = (sweeps.c.fixture_id == fixture.id) & sweeps.c.first_id.is_(None)
    return sorted(connection.scalars(sa.select(sweeps.c.id).where(own)))


def result_count(connection: sa.Connection, fixture: Fixture) -> int:
    """The excluded and the superseded count too."""
    query = sa.select(sa.func.count()).where(results.c.fixture_id == fixture.id)
    return connection.execute(query).scalar_one()


def suffixed(name: str, uid: str) -> str:
    """A name for a part that cannot have its own."""
    return f"{name[: MAX_NAME_LENGTH - 7]}~{uid[:6]}"


def read_changes(connection: sa.Connection, *conditions: sa.ColumnElement[bool]) -> list[Change]:
    """Oldest first, in an order that is the same in every store."""
    rows = connection.execute(changes.select().where(*conditions)).mappings()
    return sorted((Change(**row) for row in rows), key=lambda c: (c.created_at, c.uid))


def every_fixture(connection: sa.Connection) -> dict[int, Fixture]:
    """By id, the oldest first, and with those that were removed."""
    rows = connection.execute(fixtures.select().order_by(fixtures.c.id)).mappings()
    return {row["id"]: Fixture(**row) for row in rows}


def edits_of(fixture: Fixture, history: Iterable[Change]) -> list[Change]:
    return [
        change for change in history if change.fixture_id == fixture.id and change.is_of_fixture
    ]


def states_of(fixture: Fixture, history: Iterable[Change]) -> list[Fixture]:
    """A fixture as it is, then as it was before each edit, back to its registration."""
    states = [fixture]
    for change in reversed(edits_of(fixture, history)):
        states.append(replace(states[-1], **change.before))
    return states


def list_changes(store: Store, of: Fixture | Result | None = None) -> list[tuple[Fixture, Change]]:
    """The history of a fixture, of a result and its fixture, or of all; the oldest first."""
    wanted: sa.ColumnElement[bool] = sa.true()
    if isinstance(of, Result):
        own = (changes.c.result_id == of.id) | (changes.c.sweep_id == (of.sweep_id or 0))
        of_a_fixture = changes.c.result_id.is_(None) & changes.c.sweep_id.is_(None)
        wanted = own | (changes.c.fixture_id == of.fixture.id) & of_a_fixture
    elif isinstance(of, Fixture):
        wanted = (changes.c.fixture_id == of.id) | (changes.c.from_id == of.id)
    with store.read() as connection:
        found = read_changes(connection, wanted)
        parts = every_fixture(connection) if found else {}
    return [(parts[change.fixture_id], change) for change in found]


def after_the_last(connection: sa.Connection, history: sa.Table) -> datetime:
    """The time for a new line of a history. A bench whose clock is slow still has the last word."""
    last = connection.scalar(sa.select(sa.func.max(history.c.created_at)))
    return now() if last is None else max(now(), last + timedelta(microseconds=1))


def _move(source: Fixture, to: Fixture, reason: str) -> Change:
    before, after = {"fixture": source.name}, {"fixture": to.name}
    return Change(fixture_id=to.id, from_id=source.id, before=before, after=after, reason=reason)


def _naming(connection: sa.Connection, change: Change, result: Result) -> Change:
    # A filter's sweep belongs to no fixture, and gives a result for each of its irises.
    own = sa.select(sweeps.c.id).where(sweeps.c.fixture_id.is_not(None))
    sweep_id = connection.scalar(own.where(sweeps.c.id == result.sweep_id))
    return replace(change, result_id=result.id, sweep_id=sweep_id)


def _record(connection: sa.Connection, change: Change) -> Change:
    change = replace(change, created_at=after_the_last(connection, changes))
    insert(connection, changes, row_of(changes, change))
    return change
