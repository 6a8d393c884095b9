"""`calib results`: look at, move, exclude, reanalyse and export what was measured."""

from datetime import UTC, datetime
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from calib.cli import options, output
from calib.cli.views import changes, records
from calib.home import open_existing, open_store
from calib.iris.kind import Kind
from calib.workflows.records.results import detailed_json, sweep_json
from db.records import Selection

if TYPE_CHECKING:
    from db.store import Store

app = typer.Typer(
    name="results", help="List, move, exclude, reanalyse and export results.", no_args_is_help=True
)

Ids = Annotated[list[int], typer.Argument(metavar="ID...", help="From 'calib results list'.")]
IdsOrAll = Annotated[list[int] | None, typer.Argument(metavar="[ID]...", help="Default: all.")]
SweepIds = Annotated[
    list[int] | None,
    typer.Option("--sweep", metavar="ID", help="A sweep, from 'calib results list --failed'."),
]
OfFixture = Annotated[str | None, typer.Option("--fixture", help="Only this fixture's.")]
OfProcess = Annotated[str | None, typer.Option("--process", help="Only parts made this way.")]
OfKind = Annotated[
    Kind | None, typer.Option("--kind", case_sensitive=False, help="Only this kind of iris.")
]
Since = Annotated[
    datetime | None,
    typer.Option("--since", formats=["%Y-%m-%d"], metavar="YYYY-MM-DD", help="From this UTC day."),
]
Current = Annotated[
    bool, typer.Option("--current", help="Leave out excluded and superseded results.")
]


@app.command("list")
def list_some(
    limit: Annotated[int, typer.Option(min=0, max=10**9, help="How many; 0 for all.")] = 50,
    fixture: OfFixture = None,
    process: OfProcess = None,
    kind: OfKind = None,
    since: Since = None,
    current: Current = False,
    failed: Annotated[
        bool, typer.Option("--failed", help="List instead every sweep that gave no result.")
    ] = False,
    db: options.Db = None,
    as_json: options.Json = False,
) -> None:
    """The results, the last stored first."""
    from db.results import stream_results

    with open_existing(db, output.warn) as store:
        if failed:
            records.show_failed_sweeps(store, as_json)
            return
        selection = _selection(store, fixture, process, kind, since, current)
        results = stream_results(store, selection, newest_first=True)
        records.show_results(islice(results, limit or None), as_json)
        if next(results, None):
            output.note(f"These are the latest {limit}. For all, give --limit 0.")


@app.command()
def show(
    result_id: Annotated[int, typer.Argument(metavar="ID")],
    db: options.Db = None,
    as_json: options.Json = False,
) -> None:
    """A result, how it was measured, and what was changed since."""
    from calib.workflows.measuring.reanalysis import reviewed
    from db.results import get_result
    from db.sweeps import measurement_sweeps

    with open_existing(db, output.warn) as store:
        result, history = reviewed(store, get_result(store, result_id))
        sweeps = measurement_sweeps(store, result.sweep_id) if result.sweep_id else []
    if as_json:
        more = {"sweeps": [*map(sweep_json, sweeps)], "history": [e.as_json() for e in history]}
        output.emit(detailed_json(result) | more)
    else:
        records.describe_result(result, sweeps)
        changes.append_history(history)
        output.warn(result.warnings)


@app.command()
def move(
    ids: Ids,
    to: Annotated[str, typer.Option(metavar="NAME", help="The fixture that was measured.")],
    reason: Annotated[str, typer.Option(help="Why, for the history.")] = "",
    db: options.Db = None,
    as_json: options.Json = False,
) -> None:
    """Give results, with their sweeps, to the right fixture."""
    from calib.workflows.measuring.reanalysis import reviewed
    from calib.workflows.records.mending import move_results, stale_models

    with open_store(db, create=False) as store:
        moved = [reviewed(store, result)[0] for result in move_results(store, ids, to, reason)]
        stale = stale_models(store, moved[0].fixture)
    records.show_results(moved, as_json)
    output.warn([*(f"Result {r.id}: {doubt}" for r in moved for doubt in r.warnings), *stale])


@app.command()
def exclude(
    ids: Ids,
    reason: Annotated[str, typer.Option(help="What was wrong.")],
    db: options.Db = None,
    as_json: options.Json = False,
) -> None:
    """Keep results out of fits. They stay in the store."""
    _set_exclusion(ids, reason, db, as_json)


@app.command()
def include(ids: Ids, db: options.Db = None, as_json: options.Json = False) -> None:
    """Undo an exclusion."""
    _set_exclusion(ids, None, db, as_json)


@app.command()
def reanalyze(
    ids: IdsOrAll = None,
    sweep_ids: SweepIds = None,
    db: options.Db = None,
    as_json: options.Json = False,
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
    touchstone: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Where to write the raw sweeps.")
    ] = None,
    sweep_ids: SweepIds = None,
    fixture: OfFixture = None,
    process: OfProcess = None,
    kind: OfKind = None,
    since: Since = None,
    current: Current = False,
    db: options.Db = None,
    as_json: options.Json = False,
) -> None:
    """Write results as a CSV table, their sweeps as Touchstone files, or both."""
    if touchstone is None and (out is None or sweep_ids):
        raise typer.BadParameter(
            "Give --out FILE.csv for the table, --touchstone FOLDER for sweeps."
        )
    if out is not None and out.suffix.lower() != ".csv":
        raise typer.BadParameter("--out takes a .csv file. For sweeps, give --touchstone FOLDER.")
    if (ids or sweep_ids) and any((fixture, process, kind, since, current)):
        raise typer.BadParameter("Give ids or filters, not both.")
    from calib.workflows.records.exporting import export_results
    from db.results import get_result, stream_results

    with open_store(db, create=False) as store:
        selection = _selection(store, fixture, process, kind, since, current)
        named = [get_result(store, result_id) for result_id in ids or ()]
        results = named if ids or sweep_ids else stream_results(store, selection)
        count, files = export_results(store, results, sweep_ids or (), out, touchstone)
    if as_json:
        written = [str(path) for path in (out, *files) if path]
        output.emit({"exported": count, "files": written, "warnings": []})
        return
    if out:
        output.say(f"Results written to '{out}': {count}.")
    if touchstone:
        output.say(f"Sweeps written to '{touchstone}': {len(files)}.")


def _set_exclusion(ids: list[int], reason: str | None, db: str | None, as_json: bool) -> None:
    from db.results import set_exclusion

    with open_store(db, create=False) as store:
        records.show_results(set_exclusion(store, ids, reason), as_json)


def _selection(
    store: "Store",
    fixture: str | None,
    process: str | None,
    kind: Kind | None,
    since: datetime | None,
    current: bool,
) -> Selection:
    from db.fixtures import get_fixture

    return Selection(
        fixture=None if fixture is None else get_fixture(store, fixture).name,
        process=process,
        kind=kind,
        since=since.replace(tzinfo=UTC) if since else None,
        excluded=False if current else None,
        superseded=False if current else None,
    )
