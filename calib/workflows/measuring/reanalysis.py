"""Today's method on stored sweeps. Old results stay, marked as superseded."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from calib.errors import CalibError
from calib.workflows.measuring.description import TracedResult
from calib.workflows.measuring.plan import Plan, SweepRole
from calib.workflows.measuring.today import as_of_today
from calib.workflows.measuring.workflow import evaluate
from calib.workflows.records.history import history_of
from calib.workflows.records.results import detailed_json
from db import fixtures, results, sweeps
from db.records import Fixture, Result, Selection, StoredSweep
from db.store import Store


@dataclass(frozen=True)
class Reanalysis:
    """`new` is None where the analysis failed, and is `old` where nothing changed."""

    fixture: Fixture
    sweep_id: int
    old: Result | None
    new: Result | None = None
    error: str | None = None

    def as_json(self) -> dict[str, object]:
        if self.new is None:
            failure = {"error": self.error, "warnings": list[str]()}
            return {"fixture": self.fixture.name, "sweep_id": self.sweep_id, **failure}
        replaced = self.old if self.old is not self.new else None
        return detailed_json(self.new) | {"supersedes": replaced.id if replaced else None}


def reanalyse(
    store: Store, result_ids: Sequence[int] = (), sweep_ids: Sequence[int] = ()
) -> Iterator[Reanalysis]:
    """Those named each get a new result. With none named: all, but only where it differs."""
    named = [_sweep_of(store, result_id) for result_id in result_ids]
    named += [_first_sweep(store, sweep_id) for sweep_id in sweep_ids]
    chosen = {first.id: first for first in named or sweeps.first_sweeps(store, SweepRole.IRIS)}
    parts: dict[int | None, Fixture] = {part.id: part for part in fixtures.list_fixtures(store)}
    for first in chosen.values():
        if first.fixture_id not in parts:
            raise CalibError(
                f"The fixture of sweep {first.id} was removed. Export the sweep with 'calib "
                "results export --sweep', and pass the file to 'calib measure --file'."
            )
        fixture = parts[first.fixture_id]
        current = Selection(sweep_id=first.id, fixture=fixture.name, excluded=None)
        old = next(iter(results.list_results(store, current)), None)
        if not named and old is None and _was_abandoned(store, first):
            continue
        try:
            new = evaluate(store, fixture, first.id).result
        except CalibError as error:
            yield Reanalysis(fixture, first.id, old, error=str(error))
            continue
        unchanged = not named and old is not None and _essence(old) == _essence(new)
        yield Reanalysis(
            fixture, first.id, old, old if unchanged else results.add_result(store, new)
        )


def look_up(store: Store, result_id: int) -> TracedResult:
    """If the result was moved or its fixture mended, it is compared anew."""
    (result,) = as_of_today(store, [results.get_result(store, result_id)])
    taken = sweeps.measurement_sweeps(store, result.sweep_id) if result.sweep_id else []
    return TracedResult(result, taken, history_of(store, result))


def _was_abandoned(store: Store, first: StoredSweep) -> bool:
    """Whoever stopped a measurement half-way may have seen that it was of the wrong part."""
    return len(sweeps.measurement_sweeps(store, first.id)) < len(Plan(**first.options).steps())


def _essence(result: Result) -> tuple[str, str, str]:
    return result.method, result.method_version, f"{result.value:.6e}"


def _sweep_of(store: Store, result_id: int) -> StoredSweep:
    sweep_id = results.get_result(store, result_id).sweep_id
    if sweep_id is None:
        raise CalibError(
            f"Result {result_id} has no stored sweep, so it cannot be reanalysed. "
            "If you have the sweep's file, pass it to 'calib measure --file'."
        )
    return _first_sweep(store, sweep_id)


def _first_sweep(store: Store, sweep_id: int) -> StoredSweep:
    first = sweeps.get_sweep(store, sweep_id)
    if first.first_id is not None:
        first = sweeps.get_sweep(store, first.first_id)
    if first.fixture_id is None or first.role != SweepRole.IRIS:
        raise CalibError(
            f"Sweep {sweep_id} is not of a single iris, so it cannot be reanalysed here. "
            "Export it, and pass the file to the command that took it."
        )
    return first
