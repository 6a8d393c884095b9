"""Brings a table of earlier measurements into the store: all or nothing, and only once."""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from operator import attrgetter
from pathlib import Path

from calib.errors import CalibError
from calib.tables.table import Record, read_records
from calib.workflows.records.imported_part import Parts
from calib.workflows.records.imported_row import METHOD, result_of
from db import changes
from db.fixtures import every_fixture
from db.records import Change, Fixture, Result, uid_of
from db.results import insert_new, results_of
from db.store import Store

_FAULTS_SHOWN = 10
_FAULTS_COUNTED = 100
_DAY = timedelta(days=1)
_TIME = attrgetter("measured_at")

_Reading = tuple[str, str, float | None, bool]


@dataclass(frozen=True)
class Import:
    imported: int
    duplicates: int  # rows that the store held already
    warnings: tuple[str, ...]


def import_table(store: Store, path: Path | str, sheet: str | None = None) -> Import:
    """Import a CSV file, or one sheet of an xlsx workbook."""
    path = Path(path)
    try:
        records, warnings = read_records(path, sheet)
        with store.write():
            stored, history = every_fixture(store), changes.read_changes(store)
            present = [part for part in stored.values() if not part.removed]
            parts = Parts([changes.states_of(part, history) for part in present], warnings)
            rows = _results(records, path.name, parts)
            for old in present:
                if (completed := parts.by_name[old.name]) is not old:
                    changes.change_fixture(store, old, vars(completed), f"From '{path.name}'")
            moves = [change for change in history if change.is_move]
            fixture_ids = {row.fixture.id for row in rows} | {move.fixture_id for move in moves}
            earlier = _Earlier(results_of(store, fixture_ids), moves, stored)
            new = _not_yet_stored(rows, earlier, warnings)
            imported = insert_new(store, new)
    except CalibError as error:
        raise CalibError(f"Nothing was imported from '{path}'. {error}") from error
    warnings += [f"{_place(result)}: {doubt}" for result in new for doubt in result.warnings]
    return Import(imported, len(rows) - imported, tuple(dict.fromkeys(warnings)))


def _results(records: Sequence[Record], source: str, parts: Parts) -> list[Result]:
    named, faults = [], []
    for record in records:
        try:
            result = result_of(record, source)
            with record.blaming("name"):
                named.append((result, parts.identify(record, result.fixture)))
        except CalibError as error:
            faults.append(str(error))
            if len(faults) == _FAULTS_COUNTED:
                break
    if len(faults) > _FAULTS_SHOWN:
        at_least = "At least " if len(faults) == _FAULTS_COUNTED else ""
        faults[_FAULTS_SHOWN:] = [f"{at_least}{len(faults) - _FAULTS_SHOWN} more rows have faults."]
    if faults:
        raise CalibError("\n  ".join(faults if len(faults) == 1 else ["Mend these rows:", *faults]))
    return [
        result if result.fixture is (part := parts.by_name[name]) else replace(result, fixture=part)
        for result, name in named
    ]


class _Earlier:
    """The stored results that rows may repeat. Each is paired with one row at most."""

    def __init__(
        self, results: Iterable[Result], moves: Sequence[Change], fixtures: dict[int, Fixture]
    ) -> None:
        self.unpaired = {result.uid: result for result in results}
        # A table from before a move still has the result under its old fixture.
        former = defaultdict(set)
        for move in moves:
            former[move.result_id].add(fixtures[move.from_id or move.fixture_id].name)
        self._queues: dict[tuple[_Reading, bool, bool], list[Result]] = defaultdict(list)
        for result in sorted(self.unpaired.values(), key=_TIME):
            for name in {result.fixture.name, *former.get(result.id, ())}:
                reading = (name, *_reading(result)[1:])
                self._queues[reading, _is_dated(result), result.f0 is not None].append(result)

    def take_alike(self, row: Result) -> Result | None:
        """One with the row's value, from the same day where both have dates."""
        # A row that brings the resonance of a gauged cavity is news, if the store lacks that.
        resonances = (True,) if row.f0 and row.fixture.length else (False, True)
        reading = _reading(row)
        for dated, resonance in ((d, r) for d in (True, False) for r in resonances):
            queue = self._queues.get((reading, dated, resonance), [])
            by_day = dated and _is_dated(row)
            place = bisect_right(queue, row.measured_at - _DAY, key=_TIME) if by_day else 0
            while place < len(queue):
                if by_day and queue[place].measured_at - row.measured_at >= _DAY:
                    break
                if twin := self.unpaired.pop(queue.pop(place).uid, None):
                    return twin
        return None


def _not_yet_stored(rows: Sequence[Result], earlier: _Earlier, warnings: list[str]) -> list[Result]:
    """Pair rows with stored results one to one, so that a table's own repeats are all kept."""
    taken = {*earlier.unpaired, *(row.uid for row in rows)}
    repeats: Counter[tuple[object, ...]] = Counter()
    pairs = [(row, earlier.unpaired.pop(row.uid, None)) for row in rows]
    new = []
    for row, twin in pairs:
        twin = twin if row.uid else earlier.take_alike(row)
        if twin is None:
            uid = row.uid or next(uid for uid in _uids(row, repeats) if uid not in taken)
            new.append(replace(row, uid=uid))
        elif row.excluded and not (twin.excluded or twin.superseded_by):
            warnings.append(
                f"{_place(row)} is marked as excluded, but the store has it as result {twin.id}, "
                "which is not. Use 'calib results exclude'."
            )
    warnings += _corrections(new, earlier.unpaired.values())
    return new


def _reading(result: Result) -> _Reading:
    return result.fixture.name, f"{result.value:.6e}", result.turns, result.simulated


def _is_dated(result: Result) -> bool:
    return bool(result.details.get("dated", True))


def _uids(result: Result, repeats: Counter[tuple[object, ...]]) -> Iterator[str]:
    """The same on every bench, so that a table imported in two stores merges into one."""
    key = *_reading(result), result.measured_at.date().isoformat() if _is_dated(result) else None
    while True:
        repeats[key] += 1
        yield uid_of(METHOD, *key, repeats[key] - 1)


def _corrections(new: Sequence[Result], unpaired: Iterable[Result]) -> list[str]:
    """A value edited since the last import arrives as a new result, beside the old one."""
    old = {(r.fixture.name, r.details.get("table")): r for r in unpaired if not r.excluded}
    return [
        f"{_place(row)}: an earlier '{row.details['table']}' gave {was.value:.5g}, stored as "
        f"result {was.id}. If this row corrects it, exclude that with 'calib results exclude'."
        for row in new
        if (was := old.get((row.fixture.name, row.details["table"])))
    ]


def _place(result: Result) -> str:
    return f"Row {result.details['row']} ({result.fixture.name})"
