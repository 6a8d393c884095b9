"""`calib sweep show`."""

from pathlib import Path
from typing import Annotated

import typer

from calib.cli import output
from calib.cli.options import Document
from calib.units import format_frequency
from calib.workflows.options.files import TraceOptions

app = typer.Typer()


@app.command()
def show(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Touchstone, CSV or CITIfile.")],
    reading: TraceOptions,
) -> Document:
    """What calib reads from a file: its frequencies, and the parameters really measured."""
    from instruments.files.reading import read_whole_sweep
    from instruments.sweep import decibels

    sweep = read_whole_sweep(file, reading.hints)
    start, stop, origin = float(sweep.frequency[0]), float(sweep.frequency[-1]), sweep.origin
    rows = {
        "File": str(file),
        "Points": str(sweep.frequency.size),
        "Frequency": f"{format_frequency(start, 9)} to {format_frequency(stop, 9)}",
        "Analyzer": origin.analyzer,
        "Correction": origin.correction,
        "Simulated": "yes" if origin.simulated else "",
    }
    for name, trace in sweep.s.items():
        level, phase = decibels(trace), ", without phase" * (name in sweep.magnitude_only)
        rows[name] = f"{level.min():.2f} to {level.max():.2f} dB{phase}"
    output.fields(rows)
    return {
        "file": str(file),
        "points": sweep.frequency.size,
        "start_hz": start,
        "stop_hz": stop,
        "parameters": list(sweep.s),
        "magnitude_only": [name for name in sweep.s if name in sweep.magnitude_only],
        "simulated": origin.simulated,
        "warnings": list(sweep.warnings),
    }
