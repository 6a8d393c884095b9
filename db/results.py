"""Results. They are excluded, superseded or moved, but their values never change."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import sqlalchemy as sa

from db.changes import change_result
from db.columns import is_number
from db.errors import NotFoundError, StoreError
from db.fixtures import ensure_fixture, ensure_fixtures
from db.records import Fixture, Result, Selection
from db.rows import columns_of, insert, row_of
from db.store import Store
from db.tables import fixtures, model_results, results, sweeps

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
    with store.write() as connection:
        return ensure_result(connection, result)


def ensure_result(connection: sa.Connection, result: Result) -> Result:
    """As `add_result`, within the caller's transaction."""
    if stored := _fetch(connection, _RESULTS.where(results.c.uid == result.uid)):
        return stored[0]
    row = _row(result, _owner(connection, result.fixture).id)
    return require_result(
        connection, insert(connection, results, row | _succession(connection, row))
    )


def insert_new(connection: sa.Connection, pending: Sequence[Result]) -> int:
    """Store results and their fixtures, and return how many results were new.

    One whose uid is there already is skipped: make the uid with `records.uid_of`.
    """
    if not pending:
        return 0
    ids = ensure_fixtures(connection, dict.fromkeys(result.fixture for result in pending))
    added = 0
    for start in range(0, len(pending), _BATCH):
        batch = {result.uid: result for result in pending[start : start + _BATCH]}
        present = sa.select(results.c.uid).where(results.c.uid.in_(batch))
        for uid in connection.scalars(present).all():
            del batch[uid]
        if rows := [_row(result, ids[result.fixture.name]) for result in batch.values()]:
            connection.execute(results.insert(), rows)
        added += len(rows)
    return added


def results_of(connection: sa.Connection, fixture_ids: Iterable[int]) -> Iterator[Result]:
    """Every result of these fixtures, with the excluded and the superseded."""
    ids = sorted(fixture_ids)
    for start in range(0, len(ids), _BATCH):
        some = results.c.fixture_id.in_(ids[start : start + _BATCH])
        yield from _fetch(connection, _RESULTS.where(some).order_by(results.c.id))


def get_result(store: Store, result_id: int) -> Result:
    with store.read() as connection:
        return require_result(connection, result_id)


def list_results(
    store: Store, selection: Selection = CURRENT, *, limit: int | None = None, offset: int = 0
) -> list[Result]:
    """One page, the last stored first."""
    last_first = results.c.id.desc()
    # The page is found among bare ids, so that no whole row is sorted or skipped.
    ids = sa.select(results.c.id).where(*_conditions(selection)).order_by(last_first)
    page = results.c.id.in_(ids.limit(limit).offset(offset).correlate(None))
    with store.read() as connection:
        return _fetch(connection, _RESULTS.where(page).order_by(last_first))


def stream_results(
    store: Store, selection: Selection = CURRENT, *, newest_first: bool = False
) -> Iterator[Result]:
    """All of them in constant memory. No lock is held between batches."""
    order = results.c.id.desc() if newest_first else results.c.id.asc()
    query = rest = _RESULTS.where(*_conditions(selection)).order_by(order).limit(_BATCH)
    while True:
        with store.read() as connection:
            batch = _fetch(connection, rest)
        yield from batch
        if len(batch) < _BATCH:
            return
        last = batch[-1].id
        rest = query.where(results.c.id < last if newest_first else results.c.id > last)


def latest_results(store: Store, fixture_ids: Iterable[int]) -> dict[int, Result]:
    """The last stored result of each of these fixtures that has a current, valid one."""
    last = sa.select(results.c.id).where(*_conditions(CURRENT)).order_by(results.c.id.desc())
    of_fixture = last.where(results.c.fixture_id == fixtures.c.id).limit(1).scalar_subquery()
    with store.read() as connection:
        ids = connection.scalars(sa.select(of_fixture).where(fixtures.c.id.in_(fixture_ids))).all()
        found = _fetch(connection, _RESULTS.where(results.c.id.in_(ids)))
    return {result.fixture.id: result for result in found}


def sample_results(store: Store, selection: Selection, count: int) -> list[Result]:
    """The last `count` stored, and up to as many more spread evenly over the earlier ones."""
    latest = list_results(store, selection, limit=count)[::-1]
    if len(latest) < count:
        return latest
    spread = results.c.id.in_(range(1, latest[0].id, latest[0].id // count + 1))
    query = _RESULTS.where(spread, *_conditions(selection)).order_by(results.c.id)
    with store.read() as connection:
        return _fetch(connection, query) + latest


def count_results(store: Store, selection: Selection = CURRENT) -> int:
    query = sa.select(sa.func.count()).select_from(results).where(*_conditions(selection))
    with store.read() as connection:
        return connection.execute(query).scalar_one()


def counts_by_fixture(store: Store, selection: Selection = CURRENT) -> dict[int, int]:
    """The number of results for each fixture's id that has any."""
    query = sa.select(results.c.fixture_id, sa.func.count()).where(*_conditions(selection))
    with store.read() as connection:
        return {row[0]: row[1] for row in connection.execute(query.group_by(results.c.fixture_id))}


def set_exclusion(
    store: Store, result_ids: Iterable[int], reason: str | None, why_not: str = ""
) -> list[Result]:
    """Keep results out of fits for `reason`, or with None let them in again. All or nothing."""
    if reason is not None and not reason.strip():
        raise StoreError("A result is excluded only with a reason. Say what was wrong with it.")
    changed = []
    with store.write() as connection:
        for result_id in result_ids:
            result = require_result(connection, result_id)
            if successor := result.superseded_by:
                raise StoreError(
                    f"Result {result_id} was reanalysed, and fits no longer use it. "
                    f"Name its successor, result {successor}."
                )
            change_result(connection, result, {"excluded": reason}, reason or why_not)
            changed.append(require_result(connection, result_id))
    return changed


def same_sweep_in(connection: sa.Connection, result: Result, fixture: Fixture) -> int | None:
    """The id of a result of `fixture` that `result` would repeat, or supersede."""
    checksum = sa.select(sweeps.c.checksum).where(sweeps.c.id == result.sweep_id)
    copies = sa.select(sweeps.c.id).where(sweeps.c.checksum.in_(checksum.correlate(None)))
    counts = sa.false() if result.excluded else sa.and_(*_conditions(CURRENT))
    twins = sa.select(results.c.id).where(
        results.c.fixture_id == fixture.id,
        results.c.sweep_id.in_(copies),
        counts | (results.c.sweep_id == result.sweep_id),
    )
    twin: int | None = connection.scalar(twins)
    return twin


def _owner(connection: sa.Connection, fixture: Fixture) -> Fixture:
    """A stored fixture is known by its uid, because someone may have mended it meanwhile."""
    row = connection.execute(fixtures.select().where(fixtures.c.uid == fixture.uid)).first()
    if row is None:
        return ensure_fixture(connection, fixture)
    if row.removed:
        raise StoreError(f"The fixture '{fixture.name}' has just been removed. Register it again.")
    return Fixture(**row._asdict())


def _row(result: Result, fixture_id: int) -> dict[str, Any]:
    return row_of(results, result) | {"fixture_id": fixture_id, "revision": 1}


def _succession(connection: sa.Connection, row: dict[str, Any]) -> dict[str, Any]:
    """What a new result takes over from the one that it supersedes."""
    if row["sweep_id"] is None:
        return {}
    last = connection.execute(
        sa.select(results.c.revision, *results.c[_INHERITED])
        .where(results.c.sweep_id == row["sweep_id"], results.c.fixture_id == row["fixture_id"])
        .order_by(results.c.revision.desc(), results.c.id.desc())
    ).first()
    return {} if last is None else last._asdict() | {"revision": last.revision + 1}


def require_result(connection: sa.Connection, result_id: int) -> Result:
    if found := _fetch(connection, _RESULTS.where(is_number(results.c.id, result_id))):
        return found[0]
    raise NotFoundError(f"There is no result {result_id}. See 'calib results list'.")


def _fetch(connection: sa.Connection, query: sa.Executable) -> list[Result]:
    rows = [row._asdict() for row in connection.execute(query)]
    wanted = list({row["fixture_id"] for row in rows})
    parts: dict[int, Fixture] = {}
    for start in range(0, len(wanted), _BATCH):
        some = fixtures.select().where(fixtures.c.id.in_(wanted[start : start + _BATCH]))
        parts |= {row.id: Fixture(**row._asdict()) for row in connection.execute(some)}
    return [Result(fixture=parts[row.pop("fixture_id")], **row) for row in rows]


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
    if selection.model_id is not None:
        fitted = is_number(model_results.c.model_id, selection.model_id)
        yield results.c.id.in_(sa.select(model_results.c.result_id).where(fitted))
    states = (
        (selection.simulated, results.c.simulated == sa.true()),
        (selection.excluded, results.c.excluded.is_not(None)),
        (selection.superseded, _SUCCESSORS.exists()),
    )
    yield from (state if wanted else ~state for wanted, state in states if wanted is not None)
