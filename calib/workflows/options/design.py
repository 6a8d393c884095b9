"""How a filter is to be made, for its first cut and its second."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Annotated

from calib.designer.choices import MAX_TRIALS, Choices
from calib.errors import CalibError
from calib.iris.guides import Guide, parse_guide
from calib.workflows.options import Option, Options, values
from calib.workflows.options.air import Air, Material


class LengthUnits(StrEnum):
    MM = "mm"
    INCH = "inch"


Units = Annotated[LengthUnits, values.choice(LengthUnits, "Of the tables, sheet and drawing.")]


def _end(given: str) -> str:
    if str(given).upper() not in ("S", "L"):
        raise CalibError(f"'{given}' is no end of a filter. Give S or L.")
    return given.upper()


PortOne = Annotated[
    str | None,
    Option("Which end was at port 1. Without it, only what both share is corrected.", _end, "S|L"),
]


@dataclass(frozen=True)
class CutChoices(Choices, Options):
    tolerance: Annotated[
        float, values.length("± on every dimension, taken as 3 sigma. Default: 10um.")
    ] = Choices.tolerance
    trials: Annotated[
        int, values.whole(0, MAX_TRIALS, "Of the Monte Carlo; 0 skips it. Default: 1000.")
    ] = Choices.trials
    seed: Annotated[int, values.whole(0, 2**63, "Of the Monte Carlo.")] = Choices.seed
    accept_db: Annotated[
        float | None,
        values.small_number(
            "The return loss that counts for yield. Default: that of [acceptance], else 2 dB "
            "below the spec."
        ),
    ] = None
    screw_room: Annotated[
        bool, values.switch("Cut cavities high and irises under, by what the tolerance needs.")
    ] = False
    cavities_high: Annotated[
        float | None, values.frequency("Set that room yourself, like 20MHz.")
    ] = None
    irises_under: Annotated[
        float | None, values.percent("Likewise, of each normalised coupling.")
    ] = None


@dataclass(frozen=True)
class DesignChoices(CutChoices):
    step: Annotated[
        float | None, values.length("Round the irises' sizes to this step, as of a drill.")
    ] = None


@dataclass(frozen=True)
class ResponseOptions(Options):
    """What is not given is as the spec has it, else as the sheet has it, else as in lab air."""

    air: Air
    guide: Annotated[
        Guide | None, Option("If the sheet does not give its size.", parse_guide, "GUIDE")
    ] = None
    start: Annotated[float | None, values.frequency("Default: below the band.", flag="from")] = None
    stop: Annotated[float | None, values.frequency("Default: above the band.", flag="to")] = None
    points: Annotated[int | None, values.whole(2, 100_001, "Default: 2001.")] = None
    material: Material = ""
    qu: Annotated[float | None, values.number("The cavities' unloaded Q.")] = None
