"""`calib analyze`."""

from pathlib import Path
from typing import Annotated

import typer

from calib.cli import options, output
from calib.errors import CalibError
from calib.iris.kind import Kind
from calib.workflows.measuring.plan import Port
from calib.workflows.options.files import FileOptions
from calib.workflows.options.iris import IrisKind
from instruments.errors import InstrumentError
from instruments.files.hints import FileHints


def analyze(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="Touchstone, CSV or CITIfile.")
    ],
    *,
    kind: IrisKind,
    port: Port = 1,
    plot: options.Plot = None,
    reading: FileOptions,
    as_json: options.Json = False,
) -> None:
    """Read k or Qe from saved sweeps. Nothing is stored."""
    hints, plots = reading.hints, options.plot_paths(plot, len(files))
    entries = []
    for number, (file, picture) in enumerate(zip(files, plots, strict=True)):
        if not as_json:
            output.say("\n" * bool(number) + str(file))
        entry = _analyze(file, hints, kind, port, picture, quiet=as_json, alone=len(files) == 1)
        entries.append({"file": str(file), **entry})
    if as_json:
        output.emit(entries)
    if any("error" in entry for entry in entries):
        raise typer.Exit(1)


def _analyze(
    file: Path,
    hints: FileHints,
    kind: Kind,
    port: int,
    plot: Path | None,
    *,
    quiet: bool,
    alone: bool,
) -> dict[str, object]:
    """One file's entry. A file that fails does not stop the others, and is still drawn."""
    from calib.cli.views import trace
    from calib.extract.resonators import extract
    from instruments.files.reading import read_sweep

    sweep = found = None
    try:
        sweep = read_sweep(file, hints)
        found = extract(sweep, kind, port)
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
