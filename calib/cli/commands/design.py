"""`calib design`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from calib.cli import options, output


class Units(StrEnum):
    MM = "mm"
    INCH = "inch"


def design(
    spec: Annotated[Path, typer.Argument(metavar="SPEC", help="The filter's TOML file.")],
    model: options.ModelChoice = None,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR", help="Write the dimension sheet, drawings, .s2p and report here."
        ),
    ] = None,
    units: Annotated[
        Units, typer.Option(case_sensitive=False, help="Of the tables, sheet and drawing.")
    ] = Units.MM,
    step: Annotated[
        float | None,
        options.length_option(
            "--step", help="Round the irises' sizes to this step, as of a drill or reamer."
        ),
    ] = None,
    screw_room: Annotated[
        bool,
        typer.Option(
            "--screw-room", help="Cut cavities high and irises under, by what the tolerance needs."
        ),
    ] = False,
    cavities_high: Annotated[
        float | None,
        options.frequency_option("--cavities-high", help="Set that room yourself, like 20MHz."),
    ] = None,
    irises_under: Annotated[
        float | None, typer.Option(metavar="PERCENT", help="Likewise, of each normalised coupling.")
    ] = None,
    tolerance: Annotated[
        float | None,
        options.length_option(
            "--tolerance", help="± on every dimension, taken as 3 sigma. Default: 10um."
        ),
    ] = None,
    trials: Annotated[int, typer.Option(min=0, help="Of the Monte Carlo; 0 skips it.")] = 1000,
    seed: Annotated[int, typer.Option(min=0, help="Of the Monte Carlo.")] = 0,
    accept_db: Annotated[
        float | None,
        typer.Option(help="The return loss that counts for yield. Default: 2 dB below the spec."),
    ] = None,
    register: Annotated[
        bool, typer.Option("--register", help="Store the irises as fixtures.")
    ] = False,
    process: Annotated[str, typer.Option(help="How the registered irises will be made.")] = "",
    db: options.Db = None,
    as_json: options.Json = False,
) -> None:
    """A filter's dimensions, response and drawing."""
    from calib.cli.views.design import show_design, show_outcome
    from calib.designer.design import Choices
    from calib.filters.spec import load_spec
    from calib.workflows.designing.design import design_filter

    choices = Choices(
        tolerance=Choices.tolerance if tolerance is None else tolerance,
        trials=trials,
        seed=seed,
        accept_db=accept_db,
        step=step,
        screw_room=screw_room,
        cavities_high=cavities_high,
        irises_under=None if irises_under is None else irises_under / 100,
    )
    result = design_filter(load_spec(spec), model, db=db, choices=choices)
    document = result.deliver(out, units)
    fixtures, warnings = result.register(db, process) if register else ([], [])
    document["fixtures"] = [fixture.name for fixture in fixtures]
    document["warnings"] += warnings
    if as_json:
        output.emit(document)
        return
    show_design(result.design, units)
    show_outcome({"Wrote": document["files"], "Registered": document["fixtures"]})
    output.warn(document["warnings"])
