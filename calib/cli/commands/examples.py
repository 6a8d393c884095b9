"""`calib examples`."""

import shutil
from pathlib import Path
from typing import Annotated

import typer

from calib.cli import output
from calib.cli.options import Document

_EXAMPLES = Path(__file__).parents[2] / "examples"


def examples(
    folder: Annotated[Path, typer.Argument(file_okay=False, help="Made if it does not exist.")],
) -> Document:
    """Copy the manual's sweeps, table and specs to a folder. Nothing is overwritten."""
    folder.mkdir(parents=True, exist_ok=True)
    copied, warnings = [], []
    for example in sorted(path for path in _EXAMPLES.rglob("*") if path.is_file()):
        copy = folder / example.name
        if copy.exists():
            warnings.append(f"'{copy}' exists already, and is unchanged.")
        else:
            copied.append(str(shutil.copyfile(example, copy)))
    output.say(f"Copied {len(copied)} files to '{folder}'. The sweeps are simulated.")
    return {"files": copied, "warnings": warnings}
