"""`calib tune undo` and `calib tune screws`."""

from typing import Annotated

import typer

from calib.cli import options, output
from calib.cli.commands.tune.filter import Serial, SpecFile
from calib.cli.options import Document
from calib.home import open_existing
from calib.report.table import Table
from calib.tuning.hand import describe_move


def undo(spec_file: SpecFile, unit: Serial, db: options.Db = None) -> Document:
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
        show_moves(previous, output.say)
    return document


def screws(
    spec_file: SpecFile,
    clear: Annotated[bool, typer.Option("--clear", help="Forget what the units taught.")] = False,
    db: options.Db = None,
) -> Document:
    """List what a design's units have taught of its screws, which the next unit starts from."""
    from calib.filters.reading import load_spec
    from calib.tuning.filter.document import describe_effect
    from calib.workflows.tuning.filter import mending

    spec = load_spec(spec_file)
    with open_existing(db, output.warn) as store:
        cleared = mending.clear_screws(store, spec) if clear else 0
        document = mending.learned_screws(store, spec)
    document["cleared"] = cleared
    forgotten = {"Units forgotten": str(cleared) * clear}
    output.fields(
        {"Design": document["design"], "Units that teach": str(document["units"])} | forgotten
    )
    output.say()
    rows = [(screw["name"], describe_effect(screw)) for screw in document["screws"]]
    output.show(Table("", ["Screw", "One turn in"], rows, "<>"))
    return document
