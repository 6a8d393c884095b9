"""Which fixtures of two stores are one part, whatever each store has called it since."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import chain

import sqlalchemy as sa

from db import changes
from db.fixtures import differences, every_fixture
from db.records import Fixture, uid_of
from db.store import Store
from db.tables import fixture_aliases, fixtures

OPTIONAL = ("length", "u_length", "material", "process", "screw")
_DEFINING = ("kind", "a", "b", "f0", "size", "thickness", "mode_index", "process", "screw")


def find_twins(source: Store, target: Store) -> dict[str, str]:
    """From the source's uids to the target's, one to one. The surest evidence goes first."""
    theirs, ours = _states(source), _states(target)
    their_uids, our_uids = _uids(source), _uids(target)
    our_part = dict(our_uids)
    copied = ((state.uid, state.uid) for state in theirs if our_part.get(state.uid) == state.uid)
    met_before = ((own, our_part[uid]) for uid, own in their_uids if uid in our_part)
    twins: dict[str, str] = {}
    taken: set[str] = set()
    for their, our in chain(copied, met_before, _alike(theirs, ours)):
        if their not in twins and our not in taken:
            twins[their] = our
            taken.add(our)
    return twins


def remember(target: Store, twins: Mapping[str, str]) -> None:
    """Later merges must pair them alike, however the names and dimensions change."""
    known = {uid for uid, _ in _uids(target)}
    ids = dict(target.rows(sa.select(*fixtures.c["uid", "id"])))
    new = [{"uid": uid, "fixture_id": ids[twins[uid]]} for uid in twins if uid not in known]
    target.insert_all(fixture_aliases, new)


def _states(store: Store) -> list[Fixture]:
    history, parts = changes.read_changes(store), every_fixture(store)
    return [state for part in parts.values() for state in changes.states_of(part, history)]


def _uids(store: Store) -> list[tuple[str, str]]:
    """Every uid that a fixture goes by, with its own; the aliases first."""
    aliases = sa.select(fixture_aliases.c.uid, fixtures.c.uid).join_from(fixture_aliases, fixtures)
    own = sa.select(fixtures.c.uid, fixtures.c.uid).order_by(fixtures.c.id)
    return [*store.rows(aliases), *store.rows(own)]


def _alike(theirs: list[Fixture], ours: list[Fixture]) -> Iterator[tuple[str, str]]:
    """Parts that have at some time had the same name and dimensions."""
    by_name = defaultdict(list)
    for state in ours:
        by_name[state.name].append(state)
    for state in theirs:
        # Release 0.1.0 gave a copied part this suffix where its name was taken.
        clashed = changes.suffixed(state.name, uid_of(*(getattr(state, n) for n in _DEFINING)))
        for other in (*by_name[state.name], *by_name[clashed]):
            if _agree(state, other):
                yield state.uid, other.uid


def _agree(one: Fixture, other: Fixture) -> bool:
    """What only one of them states is no difference."""
    filled = {name: getattr(one, name) or getattr(other, name) for name in OPTIONAL}
    return not differences(replace(one, **filled), other)
