"""Arguments as a script gives them: text with a unit, or a number in mm, Hz, °C, % or hPa."""

from collections.abc import Sequence
from enum import StrEnum
from typing import TypeVar, overload

from calib.errors import CalibError
from calib.iris.geometry import Geometry
from calib.iris.guides import parse_guide
from calib.iris.kind import Kind
from calib.iris.shape import Shape, aperture_of
from calib.units import (
    parse_frequency,
    parse_length,
)
from instruments.files.hints import FileHints, parse_ports

Quantity = str | float
Ports = str | int | Sequence[int]
Choice = TypeVar("Choice", bound=StrEnum)


def length(given: Quantity | None) -> float | None:
    return None if given is None else parse_length(str(given))


def frequency(given: Quantity) -> float:
    return parse_frequency(given) if isinstance(given, str) else float(given)


@overload
def choice(choices: type[Choice], text: str) -> Choice: ...
@overload
def choice(choices: type[Choice], text: None) -> None: ...
def choice(choices: type[Choice], text: str | None) -> Choice | None:
    try:
        return None if text is None else choices(text.lower())
    except ValueError:
        name = choices.__name__.lower()
        raise CalibError(f"'{text}' is no {name}. Give one of {', '.join(choices)}.") from None


def port(number: int) -> int:
    if number not in (1, 2):
        raise CalibError(f"There is no port {number}. Give 1 or 2, and choose others by `ports`.")
    return number


def hints(
    ports: Ports | None, start: Quantity | None = None, stop: Quantity | None = None
) -> FileHints:
    if not isinstance(ports, str | int | None):
        ports = ",".join(map(str, ports))
    return FileHints(
        ports=None if ports is None else parse_ports(str(ports)),
        start=None if start is None else frequency(start),
        stop=None if stop is None else frequency(stop),
    )


def aperture(
    shape: str | None, diameter: Quantity | None, width: Quantity | None
) -> tuple[Shape, float]:
    return aperture_of(choice(Shape, shape), length(diameter), length(width))


def geometry(
    kind: str,
    guide: str,
    f0: Quantity,
    thickness: Quantity,
    mode_index: int,
    shape: Shape,
    corner_radius: Quantity | None,
) -> Geometry:
    wall = choice(Kind, kind), parse_guide(guide), frequency(f0), parse_length(str(thickness))
    return Geometry(*wall, mode_index, shape, length(corner_radius) or 0.0)
