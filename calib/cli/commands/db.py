"""`calib db`: back up, check and copy the store."""

from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from calib.cli import output
from calib.cli.options import Db, Document
from calib.home import open_store
from db import upkeep
from db.location import locate

app = typer.Typer()


@app.command()
def backup(
    file: Annotated[
        Path | None,
        typer.Argument(help="A new file, or a folder. Default: a dated file beside the store."),
    ] = None,
    db: Db = None,
) -> Document:
    """Check the store and copy it to a file, while others go on working."""
    with open_store(db, create=False) as store:
        path = upkeep.back_up(store, file)
    output.say(f"Backed up '{store.location.shown}' to '{path}'.")
    return {"file": str(path)}


@app.command()
def check(db: Db = None) -> Document:
    """Read the whole store and report any damage."""
    with open_store(db, create=False) as store:
        health = upkeep.check(store)
    shown, problems = store.location.shown, health.problems
    document = {"ok": not problems, "rows": health.rows, "problems": problems}
    if problems:
        output.note("\n".join(problems))
        return document | {
            "error": f"'{shown}' is damaged. Keep it, and go on with your latest backup."
        }
    output.say(f"'{shown}' is sound.")
    _show_counts(health.rows)
    return document


@app.command()
def copy(
    target: Annotated[str, typer.Argument(help="The path or URL of the store to copy into.")],
    db: Db = None,
) -> Document:
    """Copy this store into another. What that one has already is skipped."""
    with open_store(db, create=False) as source:
        receiver = locate(target)
        merged = upkeep.copy_into(source, receiver)
    output.say(f"Copied '{source.location.shown}' into '{receiver.shown}'. New there:")
    _show_counts(merged.added)
    return asdict(merged)


def _show_counts(rows: Mapping[str, int]) -> None:
    output.fields({name.replace("_", " "): str(count) for name, count in sorted(rows.items())})
