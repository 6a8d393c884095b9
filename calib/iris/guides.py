"""Rectangular waveguides, by standard name or by size."""

import math
import re
from dataclasses import dataclass, field

from calib.errors import CalibError
from calib.units import INCH, MICRON, MM, parse_length

SPEED_OF_LIGHT = 299_792_458.0


@dataclass(frozen=True)
class Guide:
    """An air-filled guide of inner width `a` and height `b`, in metres."""

    a: float
    b: float
    name: str = field(default="", compare=False)

    def __post_init__(self) -> None:
        if not 1e-5 < self.b <= self.a < 10:
            raise CalibError(
                f"A guide of {self.a / MM:g} by {self.b / MM:g} mm cannot be used. "
                "Give the inner width first, then the smaller height, like 22.86x10.16mm."
            )
        if not self.name:
            object.__setattr__(self, "name", f"{self.a / MM:.10g}x{self.b / MM:.10g}mm")

    @property
    def cutoff(self) -> float:
        """The frequency below which TE10 does not propagate."""
        return SPEED_OF_LIGHT / (2 * self.a)

    @property
    def next_cutoff(self) -> float:
        """The frequency above which TE20 or TE01 propagates too."""
        return SPEED_OF_LIGHT / max(self.a, 2 * self.b)

    def wavelength(self, frequency: float) -> float:
        """The guide wavelength of TE10."""
        return SPEED_OF_LIGHT / math.sqrt(frequency**2 - self.cutoff**2)


# EIA number, British WG number, IEC R number, and the inner size in inches.
_STANDARD = (
    (650, "6", 14, 6.500, 3.250),
    (510, "7", 18, 5.100, 2.550),
    (430, "8", 22, 4.300, 2.150),
    (340, "9A", 26, 3.400, 1.700),
    (284, "10", 32, 2.840, 1.340),
    (229, "11A", 40, 2.290, 1.145),
    (187, "12", 48, 1.872, 0.872),
    (159, "13", 58, 1.590, 0.795),
    (137, "14", 70, 1.372, 0.622),
    (112, "15", 84, 1.122, 0.497),
    (102, None, None, 1.020, 0.510),
    (90, "16", 100, 0.900, 0.400),
    (75, "17", 120, 0.750, 0.375),
    (62, "18", 140, 0.622, 0.311),
    (51, "19", 180, 0.510, 0.255),
    (42, "20", 220, 0.420, 0.170),
    (34, "21", 260, 0.340, 0.170),
    (28, "22", 320, 0.280, 0.140),
    (22, "23", 400, 0.224, 0.112),
    (19, "24", 500, 0.188, 0.094),
    (15, "25", 620, 0.148, 0.074),
    (12, "26", 740, 0.122, 0.061),
    (10, "27", 900, 0.100, 0.050),
)
_LARGE_AND_SMALL = (
    (2300, "00", 3, 23.00, 11.50),
    (2100, "0", 4, 21.00, 10.50),
    (1800, "1", 5, 18.00, 9.000),
    (1500, "2", 6, 15.00, 7.500),
    (1150, "3", 8, 11.50, 5.750),
    (975, "4", 9, 9.750, 4.875),
    (770, "5", 12, 7.700, 3.850),
    (8, "28", 1200, 0.080, 0.0400),
    (6, "29", 1400, 0.065, 0.0325),
    (5, "30", 1800, 0.051, 0.0255),
    (4, "31", 2200, 0.043, 0.0215),
    (3, "32", 2600, 0.034, 0.0170),
)
# IEEE 1785.1 names a guide by its width in µm. It is half as high.
_WM = (2540, 2032, 1651, 1295, 1092, 864, 710, 570, 470, 380, 310, 250, 200, 164, 130, 106, 86)
_ALSO_CALLED = {"WR7": "WR6", "WR6.5": "WR6", "WR5.1": "WR5", "WR4.3": "WR4", "WR3.4": "WR3"}

_BY_ALIAS = {
    f"{prefix}{number}": Guide(round(a * INCH, 9), round(b * INCH, 9), f"WR-{wr}")
    for wr, wg, r, a, b in _STANDARD + _LARGE_AND_SMALL
    for prefix, number in (("WR", wr), ("WG", wg), ("R", r), ("BJ", r))
    if number is not None
} | {f"WM{a}": Guide(round(a * MICRON, 9), round(a * MICRON / 2, 9), f"WM-{a}") for a in _WM}
STANDARD_GUIDES = tuple(_BY_ALIAS[f"WR{wr}"] for wr, *_ in _STANDARD)  # those that calib offers

_SIZE = re.compile(r"([\d.]+)\s*([^\d\s.x×]*)\s*[x×]\s*([\d.]+)\s*(\D*)")


def parse_guide(text: str) -> Guide:
    """A guide from `WR-90`, `wr90`, `WG16`, `R100`, `BJ100`, `WM-570` or `22.86x10.16mm`."""
    alias = re.sub(r"[\s_\-‐‑–]", "", text).upper().replace("WR0", "WR")
    if guide := _BY_ALIAS.get(_ALSO_CALLED.get(alias, alias)):
        return guide_of_size(guide.a, guide.b)
    if size := _SIZE.fullmatch(text.strip().lower()):
        a, a_unit, b, b_unit = size.groups()
        return guide_of_size(parse_length(a + (a_unit or b_unit)), parse_length(b + b_unit))
    raise CalibError(
        f"'{text}' is not a known guide. Give a size like 22.86x10.16mm, or a name from "
        "WR-2300 to WR-3, like WR-90, WG16, R100, BJ100 or WM-570."
    )


def guide_of_size(a: float, b: float) -> Guide:
    """The guide of this size, under its standard name if it has one."""
    guide = Guide(round(a, 9), round(b, 9))
    return next((standard for standard in _BY_ALIAS.values() if standard == guide), guide)
