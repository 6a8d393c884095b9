"""`calib results`: look at, move, exclude, reanalyse and export what was measured."""

from collections.abc import Iterable
from itertools import islice
from pathlib import Path
from typing import Annotated

import typer

from calib.cli import output
from calib.cli.options import Db, Document, Json, Reason
from calib.cli.views import records
from calib.home import open_existing, open_store
from calib.report.records import result_table
from calib.workflows.measuring.today import as_of_today
from calib.workflows.options import air, values
from calib.workflows.options.results import ResultFilters
from calib.workflows.records import mending
from calib.workflows.records.results import result_json
from db.fixtures import get_fixture
from db.records import Result, Selection
from db.results import count_results, get_result, set_exclusion, stream_results
from db.store import Store

app = typer.Typer()

Ids = Annotated[list[int], typer.Argument(metavar="ID...", help="From 'calib results list'.")]
IdsOrAll = Annotated[list[int] | None, typer.Argument(metavar="[ID]...", help="Default: all.")]
SweepIds = Annotated[
    list[int] | None,
    typer.Option("--sweep", metavar="ID", help="A sweep, from 'calib results list --failed'."),
]


@app.command("list")
def list_some(
    filters: ResultFilters,
    limit: Annotated[int, typer.Option(min=0, max=10**9, help="How many; 0 for all.")] = 50,
    failed: Annotated[bool, values.switch("List instead every sweep that gave no result.")] = False,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """The results, the last stored first."""
    with open_existing(db, output.warn) as store:
        if failed:
            records.show_failed_sweeps(store, as_json)
            return
        results = stream_results(store, _selection(store, filters), newest_first=True)
        records.show_results(as_of_today(store, islice(results, limit or None)), as_json)
        if next(results, None):
            output.note(f"These are the latest {limit}. For all, give --limit 0.")


@app.command()
def show(result_id: Annotated[int, typer.Argument(metavar="ID")], db: Db = None) -> Document:
    """A result, how it was measured, and what was changed since."""
    from calib.workflows.measuring.reanalysis import look_up

    with open_existing(db, output.warn) as store:
        found = look_up(store, result_id)
    records.describe_result(found)
    return found.as_json()


@app.command()
def move(
    to: Annotated[str, typer.Option(metavar="NAME", help="The fixture that was measured.")],
    ids: Annotated[list[int] | None, typer.Argument(metavar="[ID]...")] = None,
    sweep_ids: SweepIds = None,
    reason: Reason = "",
    db: Db = None,
) -> list[Document]:
    """Give results with their sweeps, or sweeps that gave no result, to the right fixture."""
    if bool(ids) == bool(sweep_ids):
        raise typer.BadParameter("Give the ids of results, or --sweep.")
    with open_store(db, create=False) as store:
        if ids:
            return _shown(store, mending.move_results(store, ids, to, reason))
        mending.move_failed_sweeps(store, sweep_ids or (), to, reason)
        return records.show_failed_sweeps(store)


@app.command()
def edit(
    ids: Ids,
    reason: Reason,
    celsius: air.Temperature = None,
    humidity: air.Humidity = None,
    pressure_hpa: air.Pressure = None,
    db: Db = None,
) -> list[Document]:
    """Correct the air that results were measured in. What you leave out stays as it is."""
    right = {"celsius": celsius, "humidity": humidity, "pressure_hpa": pressure_hpa}
    with open_store(db, create=False) as store:
        return _shown(store, mending.correct_air(store, ids, reason, **right))


@app.command()
def exclude(ids: Ids, reason: Reason, db: Db = None) -> list[Document]:
    """Keep results out of fits. They stay in the store."""
    with open_store(db, create=False) as store:
        return _shown(store, set_exclusion(store, ids, reason))


@app.command()
def include(ids: Ids, reason: Reason = "", db: Db = None) -> list[Document]:
    """Undo an exclusion. The history keeps its reason."""
    with open_store(db, create=False) as store:
        return _shown(store, set_exclusion(store, ids, None, reason))


@app.command()
def reanalyze(
    ids: IdsOrAll = None, sweep_ids: SweepIds = None, db: Db = None, as_json: Json = False
) -> None:
    """Run today's method on stored sweeps. The old results stay, marked as superseded."""
    from calib.workflows.measuring.reanalysis import reanalyse

    entries, failures = [], 0
    with open_existing(db, output.warn) as store:
        for outcome in reanalyse(store, ids or (), sweep_ids or ()):
            entries.append(outcome.as_json())
            # Among all sweeps, one that never gave a result is no news.
            failures += bool(outcome.error and (outcome.old or ids or sweep_ids))
            if not as_json:
                records.describe_reanalysis(outcome)
    if as_json:
        output.emit(entries)
    elif not entries:
        output.say("The store holds no finished measurement of a fixture.")
    if failures:
        raise typer.Exit(1)


@app.command()
def export(
    ids: IdsOrAll = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE.csv", help="The table.")] = None,
    touchstone: Annotated[Path | None, values.path("For the raw sweeps.", metavar="FOLDER")] = None,
    sweep_ids: SweepIds = None,
    *,
    filters: ResultFilters,
    db: Db = None,
) -> Document:
    """Write results as a CSV table, their sweeps as Touchstone files, or both.

    With no ids and no filters, the sweeps of tuned units are written too.
    """
    if touchstone is None and (out is None or sweep_ids):
        raise typer.BadParameter(
            "Give --out FILE.csv for the table, --touchstone FOLDER for sweeps."
        )
    if out is not None and out.suffix.lower() != ".csv":
        raise typer.BadParameter("--out takes a .csv file. For sweeps, give --touchstone FOLDER.")
    if (ids or sweep_ids) and filters != ResultFilters():
        raise typer.BadParameter("Give ids or filters, not both.")
    from calib.workflows.records import exporting

    with open_store(db, create=False) as store:
        selection, is_named = _selection(store, filters), bool(ids or sweep_ids)
        named = [get_result(store, result_id) for result_id in ids or ()]

        def chosen() -> Iterable[Result]:
            return named if is_named else stream_results(store, selection)

        files: list[Path] = []
        if touchstone:
            files += exporting.export_sweeps(store, sweep_ids or (), chosen(), touchstone)
            if not is_named and filters == ResultFilters():
                files += exporting.export_units(store, touchstone)
            output.say(f"Sweeps written to '{touchstone}': {len(files)}.")
        count = len(named) if is_named else count_results(store, selection)
        if out:
            exporting.export_table(as_of_today(store, chosen()), out)
            output.say(f"Results written to '{out}': {count}.")
    return {"exported": count, "files": [str(path) for path in (out, *files) if path]}


def _shown(store: Store, mended: list[Result]) -> list[Document]:
    mended = list(as_of_today(store, mended))
    output.show(result_table(mended))
    output.warn(f"Result {result.id}: {doubt}" for result in mended for doubt in result.warnings)
    output.warn(mending.stale_models(store, *(result.fixture for result in mended)))
    return [result_json(result) for result in mended]


def _selection(store: Store, filters: ResultFilters) -> Selection:
    if filters.fixture is not None:
        get_fixture(store, filters.fixture)  # refuses a mistyped name
    return filters.selection
