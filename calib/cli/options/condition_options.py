"""The air and the metal that a part works in. `stated_conditions` takes these, and checks them."""

from typing import Annotated

import typer

from calib.cli.options import parser
from calib.iris.conditions import Medium
from calib.units import parse_percent, parse_pressure, parse_temperature

_PANEL = "Conditions"

MediumChoice = Annotated[
    Medium | None,
    typer.Option(
        "--medium",
        case_sensitive=False,
        rich_help_panel=_PANEL,
        help="What fills the cavities. Default: air.",
    ),
]
Temperature = Annotated[
    float | None,
    typer.Option(
        "--temperature",
        parser=parser(parse_temperature),
        metavar="TEMPERATURE",
        rich_help_panel=_PANEL,
        help="Of the part and its air, like 23C. Default: 20C.",
    ),
]
Humidity = Annotated[
    float | None,
    typer.Option(
        "--humidity",
        parser=parser(parse_percent),
        metavar="PERCENT",
        rich_help_panel=_PANEL,
        help="Relative humidity. Default: 50%.",
    ),
]
Pressure = Annotated[
    float | None,
    typer.Option(
        "--pressure",
        parser=parser(parse_pressure),
        metavar="PRESSURE",
        rich_help_panel=_PANEL,
        help="In the room, not reduced to sea level. Default: 1013hPa.",
    ),
]
Material = Annotated[
    str | None,
    typer.Option(
        "--material",
        metavar="METAL",
        rich_help_panel=_PANEL,
        help="The body's metal, like aluminium, brass or invar.",
    ),
]
UnloadedQ = Annotated[
    float | None,
    typer.Option(
        "--qu",
        rich_help_panel=_PANEL,
        help="The cavities' unloaded Q. Default: that of smooth walls of --material.",
    ),
]
