"""Quantities as people write them. Everything inside calib is SI."""

import math
import re
from collections.abc import Mapping
from datetime import UTC, datetime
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
PRESSURE_UNITS = {
    "hPa": 1.0,
    "mbar": 1.0,
    "Pa": 0.01,
    "kPa": 10.0,
    "bar": 1000.0,
    "mmHg": 1.33322,
    "Torr": 1.33322,
    "inHg": 33.8639,
    "psi": 68.9476,
}

_QUANTITY = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*([^\d\s.,]*)")


def parse_length(text: str) -> float:
    """Metres from `4.42mm`, `0.174in` or `174mil`. A bare number is mm."""
    return _parse(text, LENGTH_UNITS, bare=MM, example="4.42mm, 0.174in or 174mil")


def parse_frequency(text: str) -> float:
    """Hertz from `12GHz` or `54 MHz`. The unit is required."""
    return _parse(text, FREQUENCY_UNITS, bare=None, example="12GHz or 54MHz")


def parse_percent(text: str) -> float:
    """A fraction from `1.5%`. A bare number is per cent."""
    return _parse(_with_point(text), {"%": 0.01}, bare=0.01, example="1.5%")


def parse_temperature(text: str) -> float:
    """Degrees Celsius from `23C`, `-10 °C`, `296 K` or `73F`. A bare number is °C."""
    bare = re.sub(r"[°º]|deg(rees?)?", "", text.replace("℃", "C"), flags=re.IGNORECASE).strip()
    try:
        number = _parse(_with_point(bare), dict.fromkeys("CKF", 1.0), bare=1.0, example="")
    except CalibError:
        raise CalibError(f"'{text}' is no temperature. Write it like 23C, 296K or 73F.") from None
    celsius = {"K": number - 273.15, "F": (number - 32) / 1.8}.get(bare[-1].upper(), number)
    if not -273.15 < celsius <= 250:
        raise CalibError(f"'{text}' is {celsius:g} °C. Give up to 250 °C, and kelvin like 296K.")
    return celsius


def parse_pressure(text: str) -> float:
    """Hectopascals from `1013 hPa`, `101.3 kPa` or `29.9 inHg`. A bare number is hPa."""
    return _parse(_with_point(text), PRESSURE_UNITS, bare=1.0, example="1013hPa or 29.9inHg")


def parse_power(text: str) -> float:
    """Watts from `200 W` or `1.5 kW`. The unit is required."""
    return _parse(text, {"W": 1.0, "kW": 1e3}, bare=None, example="200W or 1.5kW")


def parse_conductivity(text: str) -> float:
    """Siemens per metre from `25 MS/m`. A bare number is S/m."""
    return _parse(text, {"S/m": 1.0, "MS/m": 1e6}, bare=1.0, example="25MS/m")


def parse_expansion(text: str) -> float:
    """The share per kelvin from `23.6 ppm/K`, which is also what a bare number is."""
    units = dict.fromkeys(("ppm/K", "ppm/C", "ppm/°C", "ppm"), 1e-6)
    return _parse(text, units, bare=1e-6, example="23.6ppm/K")


def format_power(watts: float) -> str:
    unit, scale = ("MW", 1e6) if watts >= 1e6 else ("kW", 1e3) if watts >= 1e3 else ("W", 1.0)
    return f"{float(f'{watts / scale:.3g}'):g} {unit}"


def format_frequency(hertz: float, digits: int = 6) -> str:
    unit = next((u for u in ("GHz", "MHz", "kHz") if abs(hertz) >= FREQUENCY_UNITS[u]), "Hz")
    return f"{hertz / FREQUENCY_UNITS[unit]:.{digits}g} {unit}"


def format_time(moment: datetime) -> str:
    """In UTC, as every time that calib shows."""
    return f"{moment.astimezone(UTC):%Y-%m-%d %H:%M}"


def format_uncertain(value: float, uncertainty: float | None) -> str:
    """`value ± u`, both rounded to the second digit of u; five digits where u is unknown."""
    if not uncertainty:
        return f"{value:.5g}"
    decimals = max(0, 1 - math.floor(math.log10(uncertainty)))
    return f"{value:.{decimals}f} ± {uncertainty:.{decimals}f}"


def _with_point(text: str) -> str:
    """A comma before one or two digits is a decimal mark. Before three it may mark thousands."""
    return re.sub(r"(?<=\d),(?=\d\d?(?!\d))", ".", text)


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
