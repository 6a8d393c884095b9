"""`calib import` and `calib gauge`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from calib.cli import output
from calib.cli.options import Db, Document
from calib.home import open_store
from calib.workflows.options import Option, values
from calib.workflows.records.importing import import_table

TableFile = Annotated[Path, typer.Argument(metavar="TABLE", help="A CSV file, or a workbook.")]
_SHEET = Option("The workbook's sheet. Default: the first with a table.", metavar="NAME")


def import_(
    table: TableFile, sheet: Annotated[str | None, _SHEET] = None, db: Db = None
) -> Document:
    """Store a table of earlier measurements.

    The columns are name, kind, guide, f0, diameter or width, thickness, and k or qe, with units
    in the headings or the cells. A bad cell stops the whole import. Stored rows are skipped.
    """
    with open_store(db) as store:
        done = import_table(store, table, sheet)
    skipped = f" Skipped {done.duplicates} already in the store." if done.duplicates else ""
    output.say(f"Imported {done.imported} result{'' if done.imported == 1 else 's'}.{skipped}")
    return asdict(done)


def gauge(
    table: TableFile,
    sheet: Annotated[Path | None, values.path("Gauge a unit that was cut to this sheet.")] = None,
    out: Annotated[Path | None, values.path("The unit's sheet as gauged, a .csv file.")] = None,
    db: Db = None,
) -> Document:
    """Give fixtures, or a unit's sheet, their dimensions from a measuring machine's report.

    It has a row for each part, with columns like part, diameter and thickness; or a row for each
    feature, with columns like part, feature and actual.
    """
    from calib.workflows.records import gauging

    done = gauging.gauge(table, sheet, out, db)
    output.show(done.table())
    return done.as_json()
