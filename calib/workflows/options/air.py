"""The air and the metal that a part works in. `stated_conditions` takes these, and checks them."""

from dataclasses import dataclass
from typing import Annotated

from calib.iris.conditions import Medium
from calib.units import parse_pressure, parse_temperature
from calib.workflows.options import Option, Options, values

_temperature = values.quantity(parse_temperature, "TEMPERATURE")
_pressure = values.quantity(parse_pressure, "PRESSURE")

MediumChoice = Annotated[
    Medium | None, values.choice(Medium, "What fills the cavities. Default: air.")
]
Temperature = Annotated[
    float | None,
    _temperature("Of the part and its air, like 23C. Default: 20C.", name="temperature"),
]
Humidity = Annotated[float | None, values.percent("Relative humidity. Default: 50%.")]
Pressure = Annotated[
    float | None,
    _pressure("In the room, not reduced to sea level. Default: 1013hPa.", name="pressure"),
]
Material = Annotated[
    str, Option("The body's metal, like aluminium, brass or invar.", metavar="METAL")
]


@dataclass(frozen=True)
class Air(Options):
    """What is None is as in lab air."""

    medium: MediumChoice = None
    celsius: Temperature = None
    humidity: Humidity = None
    pressure_hpa: Pressure = None
