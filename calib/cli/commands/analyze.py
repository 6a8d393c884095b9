"""`calib analyze`."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from calib.cli import options, output
from calib.errors import CalibError
from calib.workflows.measuring.plan import Directivity, Port
from calib.workflows.options.files import FileOptions
from calib.workflows.options.iris import IrisKind
from instruments.errors import InstrumentError
from instruments.files.hints import FileHints

if TYPE_CHECKING:
    from calib.extract.resonators import Extraction
    from instruments.sweep import Sweep


def analyze(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="Touchstone, CSV or CITIfile.")
    ],
    *,
    kind: IrisKind,
    port: Port = 1,
    directivity: Directivity = None,
    plot: options.Plot = None,
    reading: FileOptions,
    as_json: options.Json = False,
) -> None:
    """Read k or Qe from saved sweeps. Nothing is stored."""
    from calib.extract.resonators import extract

    read = partial(extract, kind=kind, port=port, directivity_db=directivity)
    hints, plots = reading.hints, options.plot_paths(plot, len(files))
    entries = []
    for number, (file, picture) in enumerate(zip(files, plots, strict=True)):
        if not as_json:
            output.say("\n" * bool(number) + str(file))
        entry = _analyze(file, hints, read, picture, quiet=as_json, alone=len(files) == 1)
        entries.append({"file": str(file), **entry})
    if as_json:
        output.emit(entries)
    if any("error" in entry for entry in entries):
        raise typer.Exit(1)


def _analyze(
    file: Path,
    hints: FileHints,
    read: Callable[["Sweep"], "Extraction"],
    plot: Path | None,
    *,
    quiet: bool,
    alone: bool,
) -> dict[str, object]:
    """One file's entry. A file that fails does not stop the others, and is still drawn."""
    from calib.cli.views import trace
    from instruments.files.reading import read_sweep

    sweep = found = None
    try:
        sweep = read_sweep(file, hints)
        found = read(sweep)
        entry = found.as_json()
    except (CalibError, InstrumentError) as error:
        entry = {"error": str(error)}
    warnings = [*(sweep.warnings if sweep else ()), *(found.warnings if found else ())]
    if sweep and plot:
        from calib.report.page import save_figure
        from calib.report.trace import trace_figure

        save_figure(trace_figure(sweep, found, file.name), plot)
    if not quiet:
        if sweep and alone:
            trace.show_trace(sweep, found)
        if found:
            trace.show_extraction(found)
        output.warn(warnings)
    if not found:
        output.note(f"Error: {entry['error']}")
    return {**entry, "warnings": warnings}
