"""Quantities as people write them. Everything inside calib is SI."""

import math
import re
from collections.abc import Mapping
from datetime import datetime
from difflib import get_close_matches

from calib.errors import CalibError

MM = 1e-3
MICRON = 1e-6
INCH = 0.0254

LENGTH_UNITS = {
    "mm": MM,
    "cm": 1e-2,
    "m": 1.0,
    "um": MICRON,
    "µm": MICRON,
    "in": INCH,
    "inch": INCH,
    "inches": INCH,
    '"': INCH,
    "mil": INCH / 1000,
    "mils": INCH / 1000,
    "thou": INCH / 1000,
}
FREQUENCY_UNITS = {"Hz": 1.0, "kHz": 1e3, "MHz": 1e6, "GHz": 1e9}

_QUANTITY = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*([^\d\s.,]*)")


def parse_length(text: str) -> float:
    """Metres from `4.42mm`, `0.174in` or `174mil`. A bare number is mm."""
    return _parse(text, LENGTH_UNITS, bare=MM, example="4.42mm, 0.174in or 174mil")


def parse_frequency(text: str) -> float:
    """Hertz from `12GHz` or `54 MHz`. The unit is required."""
    return _parse(text, FREQUENCY_UNITS, bare=None, example="12GHz or 54MHz")


def parse_percent(text: str) -> float:
    """A fraction from `1.5%`. A bare number is per cent."""
    return _parse(text, {"%": 0.01}, bare=0.01, example="1.5%")


def format_frequency(hertz: float, digits: int = 6) -> str:
    unit = next((u for u in ("GHz", "MHz", "kHz") if abs(hertz) >= FREQUENCY_UNITS[u]), "Hz")
    return f"{hertz / FREQUENCY_UNITS[unit]:.{digits}g} {unit}"


def format_time(moment: datetime) -> str:
    return f"{moment:%Y-%m-%d %H:%M}"


def format_uncertain(value: float, uncertainty: float | None) -> str:
    """`value ± u`, both rounded to the second digit of u; five digits where u is unknown."""
    if not uncertainty:
        return f"{value:.5g}"
    decimals = max(0, 1 - math.floor(math.log10(uncertainty)))
    return f"{value:.{decimals}f} ± {uncertainty:.{decimals}f}"


def _parse(text: str, units: Mapping[str, float], bare: float | None, example: str) -> float:
    match = _QUANTITY.fullmatch(text.strip().replace("−", "-"))
    if match is None:
        raise CalibError(f"'{text}' is not a number with a unit. Write it like {example}.")
    number, unit = match.groups()
    spellings = {name.casefold(): name for name in units}
    if not unit:
        if bare is None:
            raise CalibError(f"'{text}' needs a unit. Write it like {example}.")
        scale = bare
    elif unit.casefold() in spellings:
        scale = units[spellings[unit.casefold()]]
    else:
        nearest = get_close_matches(unit.casefold(), spellings, n=1, cutoff=0.5)
        hint = f"Did you mean {spellings[nearest[0]]}?" if nearest else f"Write it like {example}."
        raise CalibError(f"'{text}' has the unknown unit '{unit}'. {hint}")
    value = float(number) * scale
    if not math.isfinite(value):
        raise CalibError(f"'{text}' is too large. Write it like {example}.")
    return value
