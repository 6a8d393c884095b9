"""`calib fixture`: register the parts that are to be measured, and mend what was entered."""

from pathlib import Path
from typing import Annotated, Any

import typer

from calib.cli import output
from calib.cli.options import Db, Document, ModelChoice, Reason
from calib.cli.views import records
from calib.home import open_existing, open_store
from calib.report.records import fixture_table
from calib.workflows.measuring.description import history_table
from calib.workflows.measuring.today import as_of_today
from calib.workflows.options import AnyOf
from calib.workflows.options.design import LengthUnits, Units
from calib.workflows.options.iris import FixtureOptions
from calib.workflows.records import mending
from calib.workflows.records.fixtures import geometry_of
from calib.workflows.records.history import history_of
from calib.workflows.records.results import fixture_json, result_json
from db.fixtures import get_fixture, list_fixtures
from db.records import Selection
from db.results import counts_by_fixture, list_results

app = typer.Typer()

Name = Annotated[str, typer.Argument(help="The name on the part's label.")]
NewName = Annotated[str, typer.Argument(help="What it is to be called.")]
_LATEST_RESULTS = 20


@app.command()
def add(name: Name, part: FixtureOptions, db: Db = None) -> Document:
    """Register a part with its measured dimensions."""
    given = part.fixture(name)
    with open_store(db) as store:
        return records.show_registered(mending.register_fixture(store, given))


@app.command("list")
def list_all(db: Db = None) -> list[Document]:
    """Every fixture, and how many of its results count."""
    with open_existing(db, output.warn) as store:
        fixtures, counts = list_fixtures(store), counts_by_fixture(store)
    if fixtures:
        output.show(fixture_table(fixtures, counts, {}))
    else:
        output.say("No fixtures yet. Register one with 'calib fixture add'.")
    return [fixture_json(part) | {"result_count": counts.get(part.id, 0)} for part in fixtures]


@app.command()
def show(name: Name, db: Db = None) -> Document:
    """A fixture, its history and its latest results."""
    with open_existing(db, output.warn) as store:
        found = mending.look_up(store, name)
        own = Selection(fixture=found.fixture.name, excluded=None)
        latest = list(as_of_today(store, list_results(store, own, limit=_LATEST_RESULTS)))
    document = records.show_registered(found)
    if latest:
        output.say("\nLatest results:")
        records.show_results(latest)
    return document | {"results": [result_json(result) for result in latest]}


@app.command()
def draw(
    name: Name,
    out: Annotated[Path, typer.Option(file_okay=False, metavar="DIR", help="Where to write.")],
    model: ModelChoice = None,
    units: Units = LengthUnits.MM,
    db: Db = None,
) -> Document:
    """A fixture's drawings and solids, for the machinist."""
    from calib.workflows.models.choosing import choose_model
    from calib.workflows.models.drawing import draw_stored

    with open_existing(db, output.warn) as store:
        fixture = get_fixture(store, name)
    chosen = choose_model(model, db, geometry_of(fixture), process=fixture.process)
    files, warnings = draw_stored(fixture, chosen, out, units)
    output.say(f"Wrote {len(files)} files to '{out}'.")
    return {"fixture": fixture.name, "files": list(map(str, files)), "warnings": list(warnings)}


@app.command()
def edit(
    name: Name,
    reason: Reason,
    right: Annotated[dict[str, Any], AnyOf(FixtureOptions)],
    db: Db = None,
) -> Document:
    """Correct what was entered for a part. Give only the values that were wrong.

    Its results stay with it, so a part that was cut again is a new fixture, not an edit.
    """
    with open_store(db, create=False) as store:
        return records.show_registered(mending.edit_fixture(store, name, right, reason))


@app.command()
def rename(name: Name, new_name: NewName, reason: Reason = "", db: Db = None) -> Document:
    """Give a fixture another name. Its results stay with it."""
    return edit(name, reason, {"name": new_name}, db)


@app.command()
def remove(name: Name, reason: Reason = "", db: Db = None) -> Document:
    """Remove a fixture that was never measured. Its history stays."""
    with open_store(db, create=False) as store:
        removed = mending.remove_fixture(store, name, reason)
    output.say(f"Removed '{removed.fixture.name}'.")
    return removed.as_json()


@app.command()
def history(db: Db = None) -> list[Document]:
    """Every change to a fixture or a result, the oldest first."""
    with open_existing(db, output.warn) as store:
        entries = history_of(store)
    if entries:
        output.show(history_table(entries, title=""))
    else:
        output.say("Nothing has been changed.")
    return [entry.as_json() for entry in entries]
