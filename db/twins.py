"""Which fixtures of two stores are one part, whatever each store has called it since."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import chain

import sqlalchemy as sa

from db import changes
from db.fixtures import differences
from db.records import Fixture, uid_of
from db.tables import fixture_aliases, fixtures

OPTIONAL = ("length", "u_length", "material", "process", "screw")
_DEFINING = ("kind", "a", "b", "f0", "size", "thickness", "mode_index", "process", "screw")


def find_twins(source: sa.Connection, target: sa.Connection) -> dict[str, str]:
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


def remember(target: sa.Connection, twins: Mapping[str, str]) -> None:
    """Later merges must pair them alike, however the names and dimensions change."""
    known = {uid for uid, _ in _uids(target)}
    ids = {row.uid: row.id for row in target.execute(sa.select(*fixtures.c["uid", "id"]))}
    if new := [{"uid": uid, "fixture_id": ids[twins[uid]]} for uid in twins if uid not in known]:
        target.execute(fixture_aliases.insert(), new)


def _states(connection: sa.Connection) -> list[Fixture]:
    history, parts = changes.read_changes(connection), changes.every_fixture(connection)
    return [state for part in parts.values() for state in changes.states_of(part, history)]


def _uids(connection: sa.Connection) -> list[tuple[str, str]]:
    """Every uid that a fixture goes by, with its own; the aliases first."""
    aliases = sa.select(fixture_aliases.c.uid, fixtures.c.uid).join_from(fixture_aliases, fixtures)
    own = connection.scalars(sa.select(fixtures.c.uid).order_by(fixtures.c.id)).all()
    return [(uid, of) for uid, of in connection.execute(aliases)] + [(uid, uid) for uid in own]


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
