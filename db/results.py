"""Results. They are excluded, superseded or moved, but their values never change."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import sqlalchemy as sa

from db.changes import change_result
from db.columns import is_among, is_number
from db.errors import NotFoundError, RefusedError
from db.fixtures import add_fixture, add_fixtures, every_fixture, list_fixtures
from db.records import Fixture, Result, Selection
from db.rows import columns_of, row_of
from db.store import Store
from db.tables import fixtures, results, sweeps

CURRENT = Selection()
EVERY = Selection(excluded=None, superseded=None)
_BATCH = 500
_INHERITED = ("excluded", "exclusion_by", "exclusion_at", "celsius", "humidity", "pressure_hpa")

_later = results.alias("later")
_SUCCESSORS = sa.select(_later.c.id).where(
    _later.c.sweep_id == results.c.sweep_id,
    _later.c.fixture_id == results.c.fixture_id,
    # Two benches may each have made the same revision before their stores were merged.
    sa.tuple_(_later.c.revision, _later.c.id) > sa.tuple_(results.c.revision, results.c.id),
)
_RESULTS = sa.select(
    results.c.fixture_id,
    *columns_of(results, Result),
    _SUCCESSORS.order_by(_later.c.revision, _later.c.id).limit(1).label("superseded_by"),
)


def add_result(store: Store, result: Result) -> Result:
    """Store a result, and its fixture if that is new. A uid that is there already adds nothing.

    It supersedes earlier results of its sweep and fixture, and inherits their exclusion and air.
    """
    with store.write():
        if known := store.value(sa.select(results.c.id).where(results.c.uid == result.uid)):
            return get_result(store, known)
        owner = _owner(store, result.fixture)
        row = row_of(results, result, fixture_id=owner.id)
        added = results.c.id == store.insert(results, row | _succession(store, row))
        return _fetch(store, _RESULTS.where(added), {owner.id: owner})[0]


def insert_new(store: Store, pending: Sequence[Result]) -> int:
    """Store results and their fixtures, all or none, and return how many results were new.

    One whose uid is there already is skipped: make the uid with `records.uid_of`.
    """
    with store.write():
        add_fixtures(store, dict.fromkeys(each.fixture for each in pending), list_fixtures(store))
        ids = dict(store.rows(sa.select(*fixtures.c["name", "id"])))
        known = {uid for (uid,) in store.rows(sa.select(results.c.uid))}
        new = list({each.uid: each for each in pending if each.uid not in known}.values())
        for start in range(0, len(new), _BATCH):
            some = new[start : start + _BATCH]
            rows = [row_of(results, each, fixture_id=ids[each.fixture.name]) for each in some]
            store.insert_all(results, rows)
    return len(new)


def results_of(store: Store, fixture_ids: Iterable[int]) -> list[Result]:
    """Every result of these fixtures, with the excluded and the superseded."""
    own = is_among(results.c.fixture_id, fixture_ids)
    return _fetch(store, _RESULTS.where(own).order_by(results.c.id))


def get_result(store: Store, result_id: int) -> Result:
    if found := _fetch(store, _RESULTS.where(is_number(results.c.id, result_id))):
        return found[0]
    raise NotFoundError(f"There is no result {result_id}. See 'calib results list'.")


def list_results(
    store: Store, selection: Selection = CURRENT, *, limit: int | None = None, offset: int = 0
) -> list[Result]:
    """One page, the last stored first."""
    # The page is found among bare ids, so that no whole row is sorted or skipped.
    page = _ids_of(selection).limit(limit).offset(offset).correlate(None)
    return _fetch(store, _RESULTS.where(results.c.id.in_(page)).order_by(results.c.id.desc()))


def stream_results(
    store: Store, selection: Selection = CURRENT, *, newest_first: bool = False
) -> Iterator[Result]:
    """All of them, a batch at a time. No lock is held between batches."""
    order = results.c.id.desc() if newest_first else results.c.id.asc()
    query = rest = _RESULTS.where(*_conditions(selection)).order_by(order).limit(_BATCH)
    parts: dict[int, Fixture] = {}
    while batch := _fetch(store, rest, parts):
        yield from batch
        last = batch[-1].id
        rest = query.where(results.c.id < last if newest_first else results.c.id > last)


def latest_results(store: Store, fixture_ids: Iterable[int]) -> dict[int, Result]:
    """The last stored result of each of these fixtures that has a current, valid one."""
    last = _ids_of(CURRENT).where(results.c.fixture_id == fixtures.c.id).limit(1).scalar_subquery()
    ids = [one for (one,) in store.rows(sa.select(last).where(fixtures.c.id.in_(fixture_ids)))]
    return {each.fixture.id: each for each in _fetch(store, _RESULTS.where(results.c.id.in_(ids)))}


def sample_results(store: Store, selection: Selection, count: int) -> list[Result]:
    """The last `count` stored, and up to as many more spread evenly over the earlier ones."""
    latest = list_results(store, selection, limit=count)[::-1]
    if len(latest) < count:
        return latest
    spread = results.c.id.in_(range(1, latest[0].id, latest[0].id // count + 1))
    query = _RESULTS.where(spread, *_conditions(selection)).order_by(results.c.id)
    return _fetch(store, query) + latest


def count_results(store: Store, selection: Selection = CURRENT) -> int:
    query = sa.select(sa.func.count()).select_from(results).where(*_conditions(selection))
    return int(store.value(query))


def counts_by_fixture(store: Store, selection: Selection = CURRENT) -> dict[int, int]:
    """The number of results for each fixture's id that has any."""
    query = sa.select(results.c.fixture_id, sa.func.count()).where(*_conditions(selection))
    return dict(store.rows(query.group_by(results.c.fixture_id)))


def set_exclusion(
    store: Store, result_ids: Sequence[int], reason: str | None, why_not: str = ""
) -> list[Result]:
    """Keep results out of fits for `reason`, or with None let them in again. All or nothing."""
    if reason is not None and not (reason := reason.strip()):
        raise RefusedError("A result is excluded only with a reason. Say what was wrong with it.")
    with store.write():
        for result in (get_result(store, result_id) for result_id in result_ids):
            if successor := result.superseded_by:
                raise RefusedError(
                    f"Result {result.id} was reanalysed, and fits no longer use it. "
                    f"Name its successor, result {successor}."
                )
            change_result(store, result, {"excluded": reason}, reason or why_not)
        return [get_result(store, result_id) for result_id in result_ids]


def same_sweep_in(store: Store, result: Result, fixture: Fixture) -> int | None:
    """The id of a result of `fixture` that `result` would repeat, or supersede."""
    checksum = sa.select(sweeps.c.checksum).where(sweeps.c.id == result.sweep_id)
    copies = sa.select(sweeps.c.id).where(sweeps.c.checksum.in_(checksum.correlate(None)))
    counts = sa.false() if result.excluded else sa.and_(*_conditions(CURRENT))
    twins = sa.select(results.c.id).where(
        results.c.fixture_id == fixture.id,
        results.c.sweep_id.in_(copies),
        counts | (results.c.sweep_id == result.sweep_id),
    )
    twin: int | None = store.value(twins)
    return twin


def _owner(store: Store, fixture: Fixture) -> Fixture:
    """A stored fixture is known by its uid, because someone may have mended it meanwhile."""
    stored = store.records(Fixture, fixtures.select().where(fixtures.c.uid == fixture.uid))
    if stored and stored[0].removed:
        raise RefusedError(
            f"The fixture '{fixture.name}' has just been removed. Register it again."
        )
    return stored[0] if stored else add_fixture(store, fixture)


def _succession(store: Store, row: dict[str, Any]) -> dict[str, Any]:
    """What a new result takes over from the one that it supersedes."""
    earlier = row["sweep_id"] and store.rows(
        sa.select((results.c.revision + 1).label("revision"), *results.c[_INHERITED])
        .where(results.c.sweep_id == row["sweep_id"], results.c.fixture_id == row["fixture_id"])
        .order_by(results.c.revision, results.c.id)
    )
    return earlier[-1]._asdict() if earlier else {}


def _fetch(
    store: Store, query: sa.Executable, parts: dict[int, Fixture] | None = None
) -> list[Result]:
    """`parts` are the fixtures that are loaded already. It gains the others."""
    parts = {} if parts is None else parts
    rows = store.dicts(query)
    if missing := {row["fixture_id"] for row in rows} - parts.keys():
        parts |= every_fixture(store, missing)
    return [Result(fixture=parts[row.pop("fixture_id")], **row) for row in rows]


def _ids_of(selection: Selection) -> sa.Select[Any]:
    """The last stored first."""
    return sa.select(results.c.id).where(*_conditions(selection)).order_by(results.c.id.desc())


def _conditions(selection: Selection) -> Iterator[sa.ColumnElement[bool]]:
    tags = {
        fixtures.c.name: selection.fixture,
        fixtures.c.process: selection.process,
        fixtures.c.kind: selection.kind,
        fixtures.c.guide: selection.guide,
        fixtures.c.screw: selection.screw,
    }
    matches = [column == tag for column, tag in tags.items() if tag is not None]
    if selection.named_like:
        matches.append(fixtures.c.name.icontains(selection.named_like, autoescape=True))
    if matches:
        yield results.c.fixture_id.in_(sa.select(fixtures.c.id).where(*matches))
    if selection.since is not None:
        yield results.c.measured_at >= selection.since
    if selection.before is not None:
        yield results.c.measured_at < selection.before
    if selection.sweep_id is not None:
        yield is_number(results.c.sweep_id, selection.sweep_id)
    states = (
        (selection.simulated, results.c.simulated == sa.true()),
        (selection.excluded, results.c.excluded.is_not(None)),
        (selection.superseded, _SUCCESSORS.exists()),
    )
    yield from (state if wanted else ~state for wanted, state in states if wanted is not None)
