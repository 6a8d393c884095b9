"""Stored results as they stand today. Whatever shows or exports a result takes it from here."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from calib.workflows.measuring.jumps import JUMP, jumps_in
from calib.workflows.measuring.twins import Twins
from db.changes import list_changes
from db.records import Result
from db.store import Store


def as_of_today(store: Store, results: Iterable[Result]) -> Iterator[Result]:
    """After a mend, results are questioned anew. An exclusion changes only jumps and twins."""
    history = [change for _, change in list_changes(store)]
    touched = {part for change in history for part in (change.fixture_id, change.from_id)}
    mended = {change.fixture_id for change in history if "excluded" not in change.after}
    for result in map(Twins(store).named_in, results):
        if result.fixture.id in mended:
            yield _questioned_anew(store, result)
        elif result.fixture.id in touched and "prediction" in result.details:
            lasting = (warning for warning in result.warnings if not warning.startswith(JUMP))
            yield replace(result, warnings=(*lasting, *jumps_in(store, result)))
        else:
            yield result


def _questioned_anew(store: Store, result: Result) -> Result:
    # A list of untouched results must not wait for the physics to load.
    from calib.workflows.measuring.comparison import compared
    from calib.workflows.records import imported_row

    if result.method == imported_row.METHOD:
        return replace(result, warnings=imported_row.doubts_of(result.fixture, result.value))
    return compared(store, result) if "prediction" in result.details else result
