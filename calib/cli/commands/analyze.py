"""`calib analyze`."""

from pathlib import Path
from typing import Annotated

import typer

from calib.cli import options, output
from calib.errors import CalibError
from calib.workflows.measuring.plan import Directivity, Port
from calib.workflows.options.files import FileOptions
from calib.workflows.options.iris import IrisKind
from instruments.errors import InstrumentError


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
    from calib.cli.views import trace
    from calib.extract.resonators import extract
    from instruments.files.reading import read_sweep

    hints, entries = reading.hints, list[options.Document]()
    for file, picture in zip(files, options.plot_paths(plot, len(files)), strict=True):
        sweep = found = None
        try:
            sweep = read_sweep(file, hints)
            found = extract(sweep, kind, port, directivity_db=directivity)
            entry = found.as_json()
        except (CalibError, InstrumentError) as error:  # It stops no other file, and is drawn.
            entry = {"error": str(error)}
        warnings = [*(sweep.warnings if sweep else ()), *(found.warnings if found else ())]
        if sweep and picture:
            trace.save_trace(sweep, found, file.name, picture)
        if not as_json:
            output.say("\n" * bool(entries) + str(file))
            if sweep and len(files) == 1:
                trace.show_trace(sweep, found)
            if found:
                trace.show_extraction(found)
            output.warn(warnings)
        if not found:
            output.note(f"Error: {entry['error']}")
        entries.append({"file": str(file), **entry, "warnings": warnings})
    if as_json:
        output.emit(entries)
    if any("error" in entry for entry in entries):
        raise typer.Exit(1)
