"""Quantities as people write them. Everything inside calib is SI."""

import math
import re
from collections.abc import Callable, Mapping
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
_PER_KELVIN = dict.fromkeys(("ppm/K", "ppm/C", "ppm/°C", "ppm"), 1e-6)

_QUANTITY = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*([^\d\s.,]*)")


def _parser(
    units: Mapping[str, float], example: str, bare: float | None = None, takes_comma: bool = False
) -> Callable[[str], float]:
    """Reads text with one of these `units`. `bare` is the scale of a number that has none."""
    spellings = {name.casefold(): name for name in units}

    def parse(text: str) -> float:
        if takes_comma:  # as a decimal mark, but not before three digits: that may mark thousands
            text = re.sub(r"(?<=\d),(?=\d\d?(?!\d))", ".", text)
        hint = f"Write it like {example}."
        match = _QUANTITY.fullmatch(text.strip().replace("−", "-"))
        if match is None:
            raise CalibError(f"'{text}' is not a number with a unit. {hint}")
        number, unit = match.groups()
        if unit and unit.casefold() not in spellings:
            if nearest := get_close_matches(unit.casefold(), spellings, n=1, cutoff=0.5):
                hint = f"Did you mean {spellings[nearest[0]]}?"
            raise CalibError(f"'{text}' has the unknown unit '{unit}'. {hint}")
        scale = units[spellings[unit.casefold()]] if unit else bare
        if scale is None:
            raise CalibError(f"'{text}' needs a unit. {hint}")
        if not math.isfinite(value := float(number) * scale):
            raise CalibError(f"'{text}' is too large. {hint}")
        return value

    return parse


parse_length = _parser(LENGTH_UNITS, "4.42mm, 0.174in or 174mil", bare=MM)
parse_frequency = _parser(FREQUENCY_UNITS, "12GHz or 54MHz")
parse_percent = _parser({"%": 0.01}, "1.5%", bare=0.01, takes_comma=True)  # gives a fraction
parse_pressure = _parser(PRESSURE_UNITS, "1013hPa or 29.9inHg", bare=1.0, takes_comma=True)  # hPa
parse_power = _parser({"W": 1.0, "kW": 1e3}, "200W or 1.5kW")
parse_conductivity = _parser({"S/m": 1.0, "MS/m": 1e6}, "25MS/m", bare=1.0)
parse_expansion = _parser(_PER_KELVIN, "23.6ppm/K", bare=1e-6)
_parse_degrees = _parser(dict.fromkeys("CKF", 1.0), "23C", bare=1.0, takes_comma=True)


def parse_temperature(text: str) -> float:
    """Degrees Celsius from `23C`, `-10 °C`, `296 K` or `73F`. A bare number is °C."""
    bare = re.sub(r"[°º]|deg(rees?)?", "", text.replace("℃", "C"), flags=re.IGNORECASE).strip()
    try:
        number = _parse_degrees(bare)
    except CalibError:
        raise CalibError(f"'{text}' is no temperature. Write it like 23C, 296K or 73F.") from None
    celsius = {"K": number - 273.15, "F": (number - 32) / 1.8}.get(bare[-1].upper(), number)
    if not -273.15 < celsius <= 250:
        raise CalibError(f"'{text}' is {celsius:g} °C. Give up to 250 °C, and kelvin like 296K.")
    return celsius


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
