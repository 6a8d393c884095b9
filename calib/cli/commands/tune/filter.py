"""`calib tune filter` and `calib tune units`."""

import sys
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from calib.cli import options, output
from calib.cli.options import Document
from calib.errors import CalibError
from calib.home import open_existing, open_store
from calib.report.records import unit_table
from calib.workflows.measuring.hookup import Hookup, require_correction
from calib.workflows.options.files import FileOptions
from calib.workflows.options.unit import UnitOptions

SpecFile = Annotated[Path, typer.Argument(metavar="SPEC", help="The filter's TOML file.")]
Serial = Annotated[str, typer.Option(metavar="SERIAL", help="Which unit is on the bench.")]


def tune_filter(
    spec_file: SpecFile,
    unit: Serial,
    known: UnitOptions,
    analyzer: Hookup,
    reading: FileOptions,
    file: Annotated[
        Path | None, typer.Option("--file", metavar="FILE", help="A saved two-port sweep.")
    ] = None,
    turned: Annotated[
        list[str] | None,
        typer.Option(
            metavar="SCREW=TURNS",
            help="A move since the last sweep, like R3=-0.25; inward is +. Give it for each move.",
        ),
    ] = None,
    as_advised: Annotated[
        bool,
        typer.Option(
            "--as-advised", help="The last advice was carried out. --turned overrides a screw."
        ),
    ] = False,
    watch: Annotated[
        bool, typer.Option("--watch", help="Sweep until Ctrl+C, with a bar for each screw.")
    ] = False,
    restart: Annotated[
        bool,
        typer.Option("--restart", help="Count this as the unit's first sweep, as after rework."),
    ] = False,
    plot: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Draw the responses to a .png, .svg or .pdf."),
    ] = None,
    record: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="Write the one-page record, as .html. Default: in your data folder, at the end.",
        ),
    ] = None,
    store_couplings: Annotated[
        bool,
        typer.Option(
            "--store-couplings", help="Store the irises without screws as their fixtures' results."
        ),
    ] = False,
    db: options.Db = None,
    as_json: options.Json = False,
) -> None:
    """Find what is off in a whole filter, and the moves that bring it into spec."""
    if file and (watch or analyzer.is_given):
        raise typer.BadParameter("--file takes no --resource, --watch or option of the analyzer.")
    if record and record.suffix.lower() not in (".html", ".htm"):
        raise typer.BadParameter("The record is a page. End its name in .html.")
    options.plot_paths(plot, 1)

    from calib.cli.views.tuning import bars
    from calib.filters.reading import load_spec
    from calib.filters.target import target_of
    from calib.workflows.tuning.filter.identity import FinishedUnitError
    from calib.workflows.tuning.filter.step import tune_step
    from calib.workflows.tuning.filter.turns import parse_turns
    from instruments.files.reading import read_sweep

    spec = load_spec(spec_file)
    parts = target_of(spec)
    try:
        turns = parse_turns(turned or [], parts)
    except CalibError as error:
        raise typer.BadParameter(str(error), param_hint="--turned") from error
    sweep = read_sweep(file, reading.hints) if file else None
    if sweep and not analyzer.allow_uncorrected:
        require_correction(sweep)
    with open_store(db) as store, ExitStack() as stack:
        step = partial(
            tune_step,
            store,
            spec,
            unit,
            sweep or stack.enter_context(analyzer.open(output.caution)),
            turns,
            as_advised=as_advised,
            restart=restart,
            plot=plot,
            record=record,
            couplings=store_couplings,
            watcher=stack.enter_context(bars.display()) if watch else None,
        )
        try:
            document, _ = step(unit=known)
        except FinishedUnitError as error:
            if watch or as_json or not _is_the_same_unit(str(error)):
                raise CalibError(
                    f"{error} Nothing was stored. Check the serial; if it is right, add --again."
                ) from error
            document, _ = step(unit=replace(known, again=True))
    (output.emit if as_json else _show)(document)
    if "error" in document:
        output.note(f"Error: {document['error']}")
        raise typer.Exit(1)


def _is_the_same_unit(doubt: str) -> bool:
    return sys.stdin.isatty() and typer.confirm(f"{doubt} Is this the same unit?", err=True)


def _show(document: Document) -> None:
    from calib.cli.views.tuning.filter import show_step

    show_step(document)  # It has the warnings before the moves.
    if document["moves"]:
        output.say(
            "Then sweep again with --as-advised. For a screw that you turned otherwise, or left\n"
            f"alone, add what you did, like --turned {document['moves'][-1]['screw']}=0."
        )
    for result in document["results"]:
        output.say(f"Stored {result['fixture']} as result {result['id']}.")
    if document["record"]:
        output.say(f"The record is in '{document['record']}'.")


def units(
    design: Annotated[str | None, typer.Argument(help="A spec's name. Default: all.")] = None,
    db: options.Db = None,
) -> list[Document]:
    """List the units that have been on the bench, the latest first."""
    from calib.workflows.records.units import summary_json
    from db.tuning import list_units

    with open_existing(db, output.warn) as store:
        listed = list_units(store, design)
    entries = [summary_json(each.last, each.sweeps) for each in listed]
    if entries:
        output.show(unit_table(listed))
    else:
        output.say("No unit has been tuned yet. Begin with 'calib tune filter'.")
    return entries
