"""`calib measure`."""

from pathlib import Path
from typing import Annotated

import typer

from calib.cli import options, output
from calib.home import open_existing
from calib.workflows.measuring.hookup import Hookup
from calib.workflows.measuring.plan import Plan
from calib.workflows.options.files import FileOptions


def measure(
    names: Annotated[
        list[str],
        typer.Argument(metavar="NAME", help="A fixture. Several are measured in turn."),
    ],
    *,
    files: Annotated[
        list[Path] | None,
        typer.Option("--file", metavar="FILE", help="A saved sweep. Give it again for each more."),
    ] = None,
    plan: Plan,
    resume: Annotated[
        bool, typer.Option("--resume", help="Carry on the last interrupted repeats.")
    ] = False,
    plot: options.Plot = None,
    hookup: Hookup,
    reading: FileOptions,
    db: options.Db = None,
    as_json: options.Json = False,
) -> None:
    """Sweep a fixture, read its k or Qe, and store both."""
    if files and hookup.is_given:
        raise typer.BadParameter("--file takes no --resource or other option of the analyzer.")
    if resume and plan != Plan():
        raise typer.BadParameter("--resume keeps the repeats, conditions and note that were given.")
    if not files and (reading.start, reading.stop) != (None, None):
        raise typer.BadParameter("--from and --to go with --file. On an analyzer, set its span.")
    if files and len(files) % len(names):
        raise typer.BadParameter("Give each fixture the same number of files, in their order.")
    plots = options.plot_paths(plot, len(names))
    if not files:
        hookup.address()  # before anyone is asked to connect anything

    from calib.cli.views.measuring import Batch

    with open_existing(db, output.warn) as store:
        batch = Batch(store, plan, hookup, reading.hints, resume, quiet=as_json)
        entries = batch.measure_all(names, files or [], plots)
    if as_json:
        output.emit(entries if len(names) > 1 else entries[0])
    if any("error" in entry for entry in entries):
        raise typer.Exit(1)
