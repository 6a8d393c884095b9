"""The kinds of option. A quantity is text with a unit, or a number in mm, Hz, °C, % or hPa."""

import math
from collections.abc import Callable
from contextlib import suppress
from datetime import date
from enum import StrEnum
from functools import partial
from pathlib import Path
from time import strptime

from calib.errors import CalibError
from calib.units import parse_frequency, parse_length, parse_percent
from calib.workflows.options import Option

_MOST_IN_A_METAVAR = 4
_SWITCH = {"on": True, "true": True, "yes": True, "1": True}
_SWITCH |= {"off": False, "false": False, "no": False, "0": False}


def quantity(parse: Callable[[str], object], metavar: str) -> Callable[..., Option]:
    return partial(Option, read=lambda given: parse(str(given)), metavar=metavar)


def choice(choices: type[StrEnum], help: str) -> Option:
    def read(given: str) -> StrEnum:
        with suppress(ValueError):
            return choices(str(given).lower())
        raise CalibError(f"'{given}' is not one of {', '.join(choices)}. Give one of those.")

    if len(choices) > _MOST_IN_A_METAVAR:
        return Option(f"{', '.join(choices)}. {help}", read, choices.__name__.upper())
    return Option(help, read, "|".join(choices))


def whole(least: int, most: int, help: str = "") -> Option:
    def read(given: str | int) -> int:
        with suppress(ValueError):
            if least <= int(str(given)) <= most:
                return int(given)
        raise CalibError(f"Give a whole number from {least} to {most}, not {given}.")

    return Option(help, read, "N")


def parse_number(text: str) -> float:
    with suppress(ValueError):
        if math.isfinite(value := float(text.replace("−", "-"))):
            return value
    raise CalibError(f"'{text}' is not a finite number. Write it like 0.25.")


def parse_small_number(text: str) -> float:
    """One that never runs to thousands, so that a comma can only be its decimal point."""
    return parse_number(text.replace(",", "."))


def _frequency(given: str | float) -> float:
    return parse_frequency(given) if isinstance(given, str) else float(given)


def _day(given: str | date) -> date:
    with suppress(ValueError):
        return given if isinstance(given, date) else date(*strptime(str(given), "%Y-%m-%d")[:3])
    raise CalibError(f"'{given}' is no day. Write it like 2026-03-31.")


def _is_on(given: str | bool) -> bool:
    with suppress(KeyError):
        return _SWITCH[str(given).lower()]
    raise CalibError(f"'{given}' is neither true nor false. Give one of those.")


length = quantity(parse_length, "LENGTH")
percent = quantity(parse_percent, "PERCENT")
number = quantity(parse_number, "NUMBER")
small_number = quantity(parse_small_number, "NUMBER")
frequency = partial(Option, read=_frequency, metavar="FREQUENCY")
day = partial(Option, read=_day, metavar="YYYY-MM-DD")
path = partial(Option, read=Path, metavar="FILE")
switch = partial(Option, read=_is_on, metavar="")
