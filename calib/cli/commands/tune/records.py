"""`calib tune report` and `certificate`, and the commands that mend a unit's record."""

from contextlib import AbstractContextManager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from calib.cli import output
from calib.cli.commands.tune.filter import Serial, SpecFile
from calib.cli.options import Db, Document, Reason
from calib.workflows.options.units import Particulars, ReportOptions

if TYPE_CHECKING:
    from calib.workflows.records.units import UnitEntry
    from db.store import Store

To = Annotated[str, typer.Option(metavar="SERIAL", help="The right serial.")]


def report(spec_file: SpecFile, given: ReportOptions, db: Db = None) -> Document:
    """A design's units together: their yield, their screws, and the errors that they share."""
    from calib.report.production import production_tables, summary_fields
    from calib.workflows.tuning.filter.reporting import deliver_report

    document = deliver_report(spec_file, given, db)
    delivered = {
        "Written": document["file"] or "",
        "Results stored": str(len(document["results"]) or ""),
    }
    output.fields(summary_fields(document) | delivered)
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

    with _design(spec_file, db) as (store, design):
        document = certify(store, design, unit, given).write(out)
    output.say(f"The certificate is in '{out}'.")
    return document


def rename(
    spec_file: SpecFile, unit: Serial, to: To, reason: Reason = "", db: Db = None
) -> Document:
    """Give a unit another serial. Its sweeps stay with it."""
    from calib.workflows.records.units import rename_unit

    with _design(spec_file, db) as (store, design):
        return _said(rename_unit(store, design, unit, to, reason))


def remove(spec_file: SpecFile, unit: Serial, reason: Reason, db: Db = None) -> Document:
    """Take a unit out of lists and reports, and free its serial. Its sweeps stay in the store."""
    from calib.workflows.records.units import remove_unit

    with _design(spec_file, db) as (store, design):
        return _said(remove_unit(store, design, unit, reason))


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

    with _design(spec_file, db) as (store, design):
        return _said(move_sweeps(store, design, unit, sweep, to, reason))


def history(spec_file: SpecFile, unit: Serial, db: Db = None) -> Document:
    """A serial's sweeps, and what was renamed, moved or removed."""
    from calib.report.records import step_table
    from calib.workflows.records.units import changes_table, unit_history, unit_json
    from db import tuning

    with _design(spec_file, db) as (store, design):
        document = unit_json(store, design, unit.strip())
        steps = step_table(enumerate(tuning.history(store, design, unit.strip()), start=1))
        changes = changes_table(unit_history(store, design, unit.strip()))
    output.show(*(replace(table, note="") for table in (steps, changes) if table.rows))
    return document


def _design(spec_file: Path, db: str | None) -> AbstractContextManager[tuple["Store", str]]:
    from calib.workflows.tuning.filter.stored import open_design

    return open_design(spec_file, db)


def _said(entry: "UnitEntry") -> Document:
    output.say(f"Unit {entry.change.serial}: {entry.describe()}.")
    return entry.as_json()
