"""Mending fixtures and results, and the history of that.

The tables of fixtures and results hold today's values. The history only grows, so two merge
without loss, and the latest change to each field says what holds. Make a change within
`Store.write`, together with the reading that they rest on.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import sqlalchemy as sa

from db.errors import RefusedError
from db.fixtures import every_fixture, find_fixture
from db.records import Change, Fixture, Result, StoredSweep
from db.rows import MAX_NAME_LENGTH, check_name, row_of
from db.store import Store
from db.tables import changes, fixtures, results, sweeps


def change_fixture(
    store: Store, fixture: Fixture, values: Mapping[str, Any], reason: str
) -> Fixture:
    """Set fields of a stored fixture. Those that have these values already leave no history."""
    if (name := values.get("name", fixture.name)) != fixture.name:
        check_name(name, "fixture")
        if find_fixture(store, name):
            raise RefusedError(
                f"There is a fixture '{name}' already. Choose another name. If both are "
                "one part, move the results with 'calib results move', and remove the other."
            )
    return replace(fixture, **_make(store, vars(fixture), values, reason, fixture_id=fixture.id))


def change_result(store: Store, result: Result, values: Mapping[str, Any], reason: str) -> None:
    """Set its air or its exclusion. Values that it has already leave no history."""
    _make(store, vars(result), values, reason, fixture_id=result.fixture.id, **_ids(store, result))


def move(
    store: Store, what: Result | StoredSweep, source: Fixture, to: Fixture, reason: str
) -> None:
    """A result, or the first sweep of a measurement that gave none."""
    ids = _ids(store, what) if isinstance(what, Result) else {"sweep_id": what.id}
    before, after = {"fixture": source.name}, {"fixture": to.name}
    _make(store, before, after, reason, fixture_id=to.id, from_id=source.id, **ids)


def carry_out(store: Store, change: Change) -> None:
    """A result takes its sweeps with it, and their other analyses."""
    own = results.c.id == change.result_id
    analyses = results.c.sweep_id == change.sweep_id if change.sweep_id else own
    if change.is_of_fixture:
        store.update(fixtures, fixtures.c.id == change.fixture_id, **change.after)
    elif "excluded" in change.after:
        decided = {"exclusion_by": change.operator, "exclusion_at": change.created_at}
        store.update(results, own, **change.after, **decided)
    elif not change.is_move:
        store.update(results, analyses, **change.after)
    else:
        store.update(results, analyses, fixture_id=change.fixture_id)
        if change.sweep_id:
            taken = (sweeps.c.id == change.sweep_id) | (sweeps.c.first_id == change.sweep_id)
            store.update(sweeps, taken, fixture_id=change.fixture_id)


def kept_sweeps(store: Store, fixture: Fixture) -> list[int]:
    """The id of the first sweep of each of its measurements."""
    own = (sweeps.c.fixture_id == fixture.id) & sweeps.c.first_id.is_(None)
    return sorted(row.id for row in store.rows(sa.select(sweeps.c.id).where(own)))


def result_count(store: Store, fixture: Fixture) -> int:
    """The excluded and the superseded count too."""
    return int(store.value(sa.select(sa.func.count()).where(results.c.fixture_id == fixture.id)))


def suffixed(name: str, uid: str) -> str:
    """A name for a part that cannot have its own."""
    return f"{name[: MAX_NAME_LENGTH - 7]}~{uid[:6]}"


def read_changes(store: Store, *conditions: sa.ColumnElement[bool]) -> list[Change]:
    """Oldest first, in an order that is the same in every store."""
    found = store.records(Change, changes.select().where(*conditions))
    return sorted(found, key=lambda change: (change.created_at, change.uid))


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
    found = read_changes(store, wanted)
    parts = every_fixture(store, {change.fixture_id for change in found})
    return [(parts[change.fixture_id], change) for change in found]


def _ids(store: Store, result: Result) -> dict[str, Any]:
    # A filter's sweep belongs to no fixture, and gives a result for each of its irises.
    own = sweeps.c.fixture_id.is_not(None) & (sweeps.c.id == result.sweep_id)
    return {"result_id": result.id, "sweep_id": store.value(sa.select(sweeps.c.id).where(own))}


def _make(
    store: Store, old: Mapping[str, Any], new: Mapping[str, Any], reason: str, **ids: Any
) -> dict[str, Any]:
    """Record whatever differs, carry it out, and return it."""
    if after := {name: value for name, value in new.items() if not _is_same(old[name], value)}:
        before, moment = {name: old[name] for name in after}, store.next_moment(changes)
        change = Change(before=before, after=after, reason=reason.strip(), created_at=moment, **ids)
        store.insert(changes, row_of(changes, change))
        carry_out(store, change)
    return after


def _is_same(old: object, new: object) -> bool:
    """A length that was typed, and the same from a table, may differ in the last bit."""
    if isinstance(old, float) and isinstance(new, float):
        return math.isclose(old, new, rel_tol=1e-14)
    return old == new
