"""The commands of `calib tune` that list, report on and mend what is stored of units."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from calib.cli import output
from calib.cli.options import Db, Document, Reason, Serial, SpecFile
from calib.home import open_existing
from calib.report.records import step_table, unit_table
from calib.report.table import Table
from calib.tuning.hand import describe_move
from calib.workflows.options.units import Particulars, ReportOptions
from calib.workflows.options.values import switch

To = Annotated[str, typer.Option(metavar="SERIAL", help="The right serial.")]


def undo(spec_file: SpecFile, unit: Serial, db: Db = None) -> Document:
    """Take back a unit's last sweep, the turns reported with it, and what they taught."""
    from calib.cli.views.tuning.filter import show_moves
    from calib.filters.reading import load_spec
    from calib.workflows.tuning.filter import mending
    from calib.workflows.tuning.filter.session import Session

    spec = load_spec(spec_file)
    with open_existing(db, output.warn) as store:
        document = mending.undo(Session(store, spec, unit.strip()))
    output.say(f"Sweep {document['undone']} of unit {document['unit']} was taken back.")
    if moves := "; ".join(describe_move(*move) for move in document["turned"].items()):
        output.say(f"So were its turns: {moves}.\nReport those that were made with the next sweep.")
    if previous := document["previous"]:
        output.say(f"\nAfter sweep {previous['sweep']}:")
        show_moves(previous)
    return document


def screws(
    spec_file: SpecFile,
    clear: Annotated[bool, switch("Forget what the units taught.")] = False,
    db: Db = None,
) -> Document:
    """List what a design's units have taught of its screws, which the next unit starts from."""
    from calib.filters.reading import load_spec
    from calib.tuning.filter.document import describe_effect
    from calib.workflows.tuning.filter import mending

    spec = load_spec(spec_file)
    with open_existing(db, output.warn) as store:
        cleared = mending.clear_screws(store, spec) if clear else 0
        document = mending.learned_screws(store, spec)
    facts = {"Design": document["design"], "Units that teach": str(document["units"])}
    output.fields(facts | {"Units forgotten": str(cleared) * clear})
    output.say()
    rows = [(screw["name"], describe_effect(screw)) for screw in document["screws"]]
    output.show(Table("", ["Screw", "One turn in"], rows, "<>"))
    return document | {"cleared": cleared}


def units(
    design: Annotated[str | None, typer.Argument(help="A spec's name. Default: all.")] = None,
    db: Db = None,
) -> list[Document]:
    """List the units that have been on the bench, the latest first."""
    from calib.workflows.records.units import summary_json
    from db.tuning import list_units

    with open_existing(db, output.warn) as store:
        listed = list_units(store, design)
    if listed:
        output.show(unit_table(listed))
    else:
        output.say("No unit has been tuned yet. Begin with 'calib tune filter'.")
    return [summary_json(each.last, each.sweeps) for each in listed]


def report(spec_file: SpecFile, given: ReportOptions, db: Db = None) -> Document:
    """A design's units together: their yield, their screws, and the errors that they share."""
    from calib.report.production import production_tables, summary_fields
    from calib.workflows.tuning.filter.reporting import deliver_report

    document = deliver_report(spec_file, given, db)
    written, stored = document["file"] or "", str(len(document["results"]) or "")
    output.fields(summary_fields(document) | {"Written": written, "Results stored": stored})
    output.show(*production_tables(document))
    return document


def certificate(
    spec_file: SpecFile,
    unit: Serial,
    out: Annotated[Path, typer.Option(metavar="FILE.pdf", help="Where to write it.")],
    given: Particulars,
    db: Db = None,
) -> Document:
    """Write a unit's certificate for the customer, from its last sweep."""
    from calib.workflows.tuning.filter.certificate import certify
    from calib.workflows.tuning.filter.stored import open_design

    with open_design(spec_file, db) as (store, design):
        document = certify(store, design, unit, given).write(out)
    output.say(f"The certificate is in '{out}'.")
    return document


def history(spec_file: SpecFile, unit: Serial, db: Db = None) -> Document:
    """A serial's sweeps, and what was renamed, moved or removed."""
    from calib.workflows.records import units as records
    from calib.workflows.tuning.filter.stored import open_design
    from db import tuning

    with open_design(spec_file, db) as (store, design):
        document = records.unit_json(store, design, unit.strip())
        steps = step_table(enumerate(tuning.history(store, design, unit.strip()), start=1))
        changes = records.changes_table(records.unit_history(store, design, unit.strip()))
    output.show(*(replace(table, note="") for table in (steps, changes) if table.rows))
    return document


def rename(
    spec_file: SpecFile, unit: Serial, to: To, reason: Reason = "", db: Db = None
) -> Document:
    """Give a unit another serial. Its sweeps stay with it."""
    from calib.workflows.records.units import rename_unit

    return _mend(spec_file, db, rename_unit, unit, to, reason)


def move(
    spec_file: SpecFile,
    unit: Serial,
    sweep: Annotated[list[int], typer.Option(metavar="N", help="As 'tune history' numbers it.")],
    to: To,
    reason: Reason = "",
    db: Db = None,
) -> Document:
    """Give sweeps to the unit that was really on the bench."""
    from calib.workflows.records.units import move_sweeps

    return _mend(spec_file, db, move_sweeps, unit, sweep, to, reason)


def remove(spec_file: SpecFile, unit: Serial, reason: Reason, db: Db = None) -> Document:
    """Take a unit out of lists and reports, and free its serial. Its sweeps stay in the store."""
    from calib.workflows.records.units import remove_unit

    return _mend(spec_file, db, remove_unit, unit, reason)


def _mend(spec_file: Path, db: str | None, change: Callable[..., Any], *how: object) -> Document:
    from calib.workflows.tuning.filter.stored import open_design

    with open_design(spec_file, db) as (store, design):
        entry = change(store, design, *how)
    output.say(f"Unit {entry.serial}: {entry.describe()}.")
    return dict(entry.as_json())


COMMANDS = (undo, screws, units, report, certificate, history, rename, move, remove)
