"""`calib db`: back up, check and copy the store."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated

import typer

from calib.cli import options, output
from calib.home import open_store

app = typer.Typer(name="db", help="Back up, check and copy the store.", no_args_is_help=True)


@app.command()
def backup(
    file: Annotated[
        Path | None,
        typer.Argument(help="A new file, or a folder. Default: a dated file beside the store."),
    ] = None,
    db: options.Db = None,
    as_json: options.Json = False,
) -> None:
    """Check the store and copy it to a file, while others go on working."""
    from db.upkeep import back_up

    with open_store(db, create=False) as store:
        path = back_up(store, file)
    if as_json:
        output.emit({"file": str(path), "warnings": []})
    else:
        output.say(f"Backed up '{store.location.shown}' to '{path}'.")


@app.command()
def check(db: options.Db = None, as_json: options.Json = False) -> None:
    """Read the whole store and report any damage."""
    from db import upkeep

    with open_store(db, create=False) as store:
        health = upkeep.check(store)
    shown, problems = store.location.shown, health.problems
    if as_json:
        output.emit({"ok": not problems, "rows": health.rows, "problems": problems, "warnings": []})
    elif not problems:
        output.say(f"'{shown}' is sound.")
        _show_counts(health.rows)
    if problems:
        for problem in problems:
            output.note(problem)
        output.note(f"Error: '{shown}' is damaged. Keep it, and go on with your latest backup.")
        raise typer.Exit(1)


@app.command()
def copy(
    target: Annotated[str, typer.Argument(help="The path or URL of the store to copy into.")],
    db: options.Db = None,
    as_json: options.Json = False,
) -> None:
    """Copy this store into another. What that one has already is skipped."""
    from db.location import locate
    from db.upkeep import copy_into

    with open_store(db, create=False) as source:
        receiver = locate(target)
        merged = copy_into(source, receiver)
    if as_json:
        output.emit({"added": merged.added, "warnings": merged.warnings})
        return
    output.say(f"Copied '{source.location.shown}' into '{receiver.shown}'. New there:")
    _show_counts(merged.added)
    output.warn(merged.warnings)


def _show_counts(rows: Mapping[str, int]) -> None:
    output.fields({name.replace("_", " "): str(count) for name, count in sorted(rows.items())})
