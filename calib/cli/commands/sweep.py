"""`calib sweep show`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from calib.cli import output
from calib.cli.options import Document
from calib.units import format_frequency
from calib.workflows.options import files
from instruments.files.hints import FileHints

if TYPE_CHECKING:
    from instruments.sweep import Sweep

app = typer.Typer(name="sweep", help="Look into a sweep's file.")


@app.command()
def show(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Touchstone, CSV or CITIfile.")],
    freq_unit: files.FreqUnit = None,
    data_format: files.Format = None,
    parameter: files.Parameter = None,
) -> Document:
    """What calib reads from a file: its frequencies, and the parameters really measured."""
    from instruments.files.reading import read_whole_sweep

    sweep = read_whole_sweep(file, FileHints(freq_unit, data_format, parameter))
    start, stop, origin = float(sweep.frequency[0]), float(sweep.frequency[-1]), sweep.origin
    rows = {
        "File": str(file),
        "Points": str(sweep.frequency.size),
        "Frequency": f"{format_frequency(start, 9)} to {format_frequency(stop, 9)}",
        "Analyzer": origin.analyzer,
        "Correction": origin.correction,
        "Simulated": "yes" if origin.simulated else "",
        **{name: _summary(sweep, name) for name in sweep.s},
    }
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


def _summary(sweep: "Sweep", name: str) -> str:
    from instruments.sweep import decibels

    level = decibels(sweep.s[name])
    phase = ", without phase" if name in sweep.magnitude_only else ""
    return f"{level.min():.2f} to {level.max():.2f} dB{phase}"
