"""`calib design`."""

from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from calib.cli import options, output

if TYPE_CHECKING:
    from calib.designer.design import Choices


class Units(StrEnum):
    MM = "mm"
    INCH = "inch"


SpecFile = Annotated[Path, typer.Argument(metavar="SPEC", help="The filter's TOML file.")]
Out = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="Write the dimension sheet, drawings, .s2p and report here."),
]
UnitChoice = Annotated[
    Units, typer.Option(case_sensitive=False, help="Of the tables, sheet and drawing.")
]
ScrewRoom = Annotated[
    bool,
    typer.Option(
        "--screw-room", help="Cut cavities high and irises under, by what the tolerance needs."
    ),
]
CavitiesHigh = Annotated[
    float | None,
    options.frequency_option("--cavities-high", help="Set that room yourself, like 20MHz."),
]
IrisesUnder = Annotated[
    float | None, typer.Option(metavar="PERCENT", help="Likewise, of each normalised coupling.")
]
Tolerance = Annotated[
    float | None,
    options.length_option(
        "--tolerance", help="± on every dimension, taken as 3 sigma. Default: 10um."
    ),
]
Trials = Annotated[int, typer.Option(min=0, help="Of the Monte Carlo; 0 skips it.")]
Seed = Annotated[int, typer.Option(min=0, help="Of the Monte Carlo.")]
AcceptDb = Annotated[
    float | None,
    typer.Option(
        help="The return loss that counts for yield. Default: that of [acceptance], else 2 dB "
        "below the spec."
    ),
]


def design(
    spec: SpecFile,
    model: options.ModelChoice = None,
    out: Out = None,
    units: UnitChoice = Units.MM,
    step: Annotated[
        float | None,
        options.length_option(
            "--step", help="Round the irises' sizes to this step, as of a drill."
        ),
    ] = None,
    screw_room: ScrewRoom = False,
    cavities_high: CavitiesHigh = None,
    irises_under: IrisesUnder = None,
    tolerance: Tolerance = None,
    trials: Trials = 1000,
    seed: Seed = 0,
    accept_db: AcceptDb = None,
    register: Annotated[
        bool, typer.Option("--register", help="Store the irises as fixtures.")
    ] = False,
    process: Annotated[str, typer.Option(help="How the registered irises will be made.")] = "",
    db: options.Db = None,
    as_json: options.Json = False,
) -> None:
    """A filter's dimensions, response and drawing."""
    from calib.cli.views.design import show_design, show_outcome
    from calib.filters.reading import load_spec
    from calib.workflows.designing.design import design_filter

    choices = choices_of(
        tolerance, trials, seed, accept_db, screw_room, cavities_high, irises_under
    )
    result = design_filter(load_spec(spec), model, db=db, choices=replace(choices, step=step))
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


def choices_of(
    tolerance: float | None,
    trials: int,
    seed: int,
    accept_db: float | None,
    screw_room: bool,
    cavities_high: float | None,
    irises_under: float | None,
) -> "Choices":
    from calib.designer.design import Choices

    return Choices(
        tolerance=Choices.tolerance if tolerance is None else tolerance,
        trials=trials,
        seed=seed,
        accept_db=accept_db,
        screw_room=screw_room,
        cavities_high=cavities_high,
        irises_under=None if irises_under is None else irises_under / 100,
    )
