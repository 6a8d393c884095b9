"""`calib predict` and `calib solve`."""

import typer

from calib.cli import options, output
from calib.iris.formula import Formula
from calib.iris.geometry import Geometry

app = typer.Typer()


@app.command()
def predict(
    kind: options.IrisKind,
    guide: options.GuideChoice,
    f0: options.F0,
    thickness: options.Thickness,
    diameter: options.Diameter,
    mode_index: options.ModeIndex = 1,
) -> None:
    """The k or Qe of a hole."""
    prediction = Formula().predict(Geometry(kind, guide, f0, thickness, mode_index), diameter)
    output.say(f"{kind.symbol} = {prediction.value:.5g}")
    output.warn(prediction.warnings)
