"""Brings a table of earlier measurements into the store: all or nothing, and only once."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from itertools import count
from pathlib import Path

from calib.errors import CalibError
from calib.tables.table import Record, read_records
from calib.units import INCH, MICRON
from calib.workflows.records.imported_row import METHOD, result_of
from db.fixtures import differences, list_fixtures
from db.records import Fixture, Result, uid_of
from db.results import EVERY, import_results, stream_results
from db.store import Store

_FAULTS_SHOWN = 10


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
        results = _results(records, path.name, _Parts(list_fixtures(store), warnings))
    except CalibError as error:
        raise CalibError(f"Nothing was imported from '{path}'. {error}") from error
    new = _not_yet_stored(store, results, warnings)
    imported = import_results(store, new)
    warnings += [f"{_place(result)}: {doubt}" for result in new for doubt in result.warnings]
    return Import(imported, len(results) - imported, tuple(warnings))


class _Parts:
    """Gives every row of one name the same fixture, the store's if it has one."""

    def __init__(self, stored: Sequence[Fixture], warnings: list[str]) -> None:
        self._known = {fixture.name: fixture for fixture in stored}
        self._numbered = {part.name.lstrip("0"): part for part in stored if part.name.isdigit()}
        self._warnings = warnings

    def identify(self, fixture: Fixture) -> Fixture:
        twin = self._numbered.get(fixture.name.lstrip("0"))
        if fixture.name not in self._known and twin and not _differences(twin, fixture):
            self._known[fixture.name] = twin
            self._warnings.append(
                f"'{fixture.name}' was taken for the stored fixture '{twin.name}', which has the "
                "same dimensions: spreadsheets drop leading zeros."
            )
        known = self._known.setdefault(fixture.name, fixture)
        if differing := _differences(known, fixture):
            where = "in the store" if known.id else "in a row above"
            raise CalibError(
                f"The fixture '{fixture.name}' is {where} with another {' and '.join(differing)}. "
                "Correct the row, or give this part a name of its own."
            )
        return known


def _differences(known: Fixture, other: Fixture) -> list[str]:
    """As the store sees them, but forgiving the rounding that a change of unit brings."""
    diameter, thickness = (
        kept if _same_length(kept, given) else given
        for kept, given in ((known.size, other.size), (known.thickness, other.thickness))
    )
    return differences(known, replace(other, size=diameter, thickness=thickness))


def _same_length(one: float, other: float) -> bool:
    """Within half a micron, or one is the other rounded to 0.0001 inch."""
    step = INCH / 10_000
    rounded = step * round(one / step), step * round(other / step)
    close = abs(one - other) < 0.501 * MICRON
    return close or math.isclose(rounded[0], other) or math.isclose(rounded[1], one)


def _results(records: Sequence[Record], source: str, parts: _Parts) -> list[Result]:
    results, faults = [], []
    for record in records:
        try:
            result = result_of(record, source)
            with record.blaming("name"):
                results.append(replace(result, fixture=parts.identify(result.fixture)))
        except CalibError as error:
            faults.append(str(error))
    if len(faults) > _FAULTS_SHOWN:
        faults[_FAULTS_SHOWN:] = [f"{len(faults) - _FAULTS_SHOWN} more rows have faults."]
    if faults:
        raise CalibError("\n  ".join(faults if len(faults) == 1 else ["Mend these rows:", *faults]))
    return results


def _not_yet_stored(store: Store, results: Sequence[Result], warnings: list[str]) -> list[Result]:
    """Pair rows with stored results one to one, so that a table's own repeats are all kept."""
    names = {result.fixture.name for result in results}
    stored = {r.uid: r for r in stream_results(store, EVERY) if r.fixture.name in names}
    taken = {*stored, *(result.uid for result in results)}
    pairs = [(result, stored.pop(result.uid, None)) for result in results]
    unpaired = defaultdict(list)
    for result in stored.values():
        unpaired[_reading(result)].append(result)
    new = []
    for row, twin in pairs:
        if not row.uid:
            alike = unpaired[_reading(row)]
            if twin := next((other for other in alike if _same_day(row, other)), None):
                alike.remove(twin)
        if twin is None:
            new.append(row if row.uid else replace(row, uid=_fresh_uid(row, taken)))
        elif row.excluded and not (twin.excluded or twin.superseded_by):
            warnings.append(
                f"{_place(row)} is marked as excluded, but the store has it as result {twin.id}, "
                "which is not. Use 'calib results exclude'."
            )
    warnings += _corrections(new, [result for alike in unpaired.values() for result in alike])
    return new


def _reading(result: Result) -> tuple[str, str, float | None, bool]:
    return result.fixture.name, f"{result.value:.6e}", result.turns, result.simulated


def _is_dated(result: Result) -> bool:
    return bool(result.details.get("dated", True))


def _same_day(one: Result, other: Result) -> bool:
    undated = not (_is_dated(one) and _is_dated(other))
    return undated or abs(one.measured_at - other.measured_at) < timedelta(days=1)


def _fresh_uid(result: Result, taken: set[str]) -> str:
    """The same on every bench, so that a table imported in two stores merges into one."""
    day = result.measured_at.date().isoformat() if _is_dated(result) else None
    uids = (uid_of(METHOD, *_reading(result), day, repeat) for repeat in count())
    uid = next(uid for uid in uids if uid not in taken)
    taken.add(uid)
    return uid


def _corrections(new: Sequence[Result], unpaired: Sequence[Result]) -> list[str]:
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
