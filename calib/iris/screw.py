"""A tuning screw: its thread, and the plain rod that stands for it in the fields."""

import re
from dataclasses import dataclass, replace

from calib.errors import CalibError
from calib.iris.guides import Guide
from calib.units import INCH, MM

DEEPEST = 0.4  # of the guide's height
FINEST_TURN = 1 / 32  # that a hand sets
U_PRESET = 0.06 * MM  # of a depth that is set by hand, on each unit anew
_FILL = 0.9  # of a window's width, that a screw may take
_TO_PITCH_DIAMETER = 0.649519  # pitches less than the nominal one, in a 60° thread
_COARSE_PITCHES = {1: 0.25, 1.2: 0.25, 1.4: 0.3, 1.6: 0.35, 2: 0.4, 2.5: 0.45, 3: 0.5, 3.5: 0.6}
_COARSE_PITCHES |= {4: 0.7, 5: 0.8, 6: 1.0, 8: 1.25, 10: 1.5, 12: 1.75, 16: 2.0}
_METRIC = re.compile(r"m\s*(\d+(?:[.,]\d+)?)(?:\s*[x×*]\s*(\d*[.,]?\d+))?")
_UNIFIED = re.compile(r"#?\s*(?:(\d+)/([1-9]\d*)\"?|(\d+))\s*-\s*([1-9]\d*)\s*(?:un[a-z]*)?")


@dataclass(frozen=True)
class Screw:
    """A rod with a flat tip. It enters through the broad wall, on the guide's centre line."""

    diameter: float  # a thread's pitch diameter
    depth: float = 0.0  # from the wall's inner face
    pitch: float = 0.0  # zero where nobody stated it
    thread: str = ""

    @property
    def outer_diameter(self) -> float:
        return self.diameter + _TO_PITCH_DIAMETER * self.pitch * bool(self.thread)

    @property
    def name(self) -> str:
        return self.thread or f"{self.diameter / MM:g} mm rod"

    @property
    def narrowest_window(self) -> float:
        return self.outer_diameter / _FILL * (1 + 1e-9)

    def at(self, depth: float) -> "Screw":
        return replace(self, depth=depth)

    def check_in_window(self, guide: Guide, width: float) -> None:
        self._check(guide, _FILL * width, f"a window {width / MM:.4g} mm wide")

    def check_in_cavity(self, guide: Guide, length: float) -> None:
        self._check(guide, min(length, guide.a) / 2, f"a cavity of {guide.name}")

    def _check(self, guide: Guide, room: float, place: str) -> None:
        if not 0 < self.outer_diameter <= room:
            fitting = [size for size in _COARSE_PITCHES if size * MM <= room]
            raise CalibError(
                f"The screw, {self.name}, does not fit {place}. Use one of at most "
                f"{room / MM:.3g} mm" + (f", such as M{max(fitting):g}." if fitting else ".")
            )
        if not 0 <= self.depth <= DEEPEST * guide.b * (1 + 1e-4):
            raise CalibError(
                f"A screw cannot be {self.depth / MM:g} mm deep. The field solution covers 0 to "
                f"{DEEPEST * guide.b / MM:.4g} mm in {guide.name}, from the wall's inner face."
            )


def parse_thread(text: str) -> Screw:
    """From `M3`, `M2x0.25`, `4-40` or `1/4-28`."""
    plain = text.strip().lower()
    nominal = pitch = 0.0
    if metric := _METRIC.fullmatch(plain):
        size, stated = (float((number or "0").replace(",", ".")) for number in metric.groups())
        nominal, pitch = size * MM, (stated or _COARSE_PITCHES.get(size, 0)) * MM
    elif unified := _UNIFIED.fullmatch(plain):
        over, under, gauge, count = (int(number or 0) for number in unified.groups())
        inches = over / under if under else (0.060 + 0.013 * gauge) * (gauge <= 12)
        nominal, pitch = inches * INCH, INCH / count
    if not 0 < pitch < 0.4 * nominal:
        raise CalibError(
            f"'{text}' is no thread. Write it like M3, M2x0.25 or 4-40, or give its diameter and "
            'pitch, like { diameter = "2 mm", pitch = "0.25 mm" }.'
        )
    name = text.strip().upper().replace("X", "x").replace(" ", "").lstrip("#")
    return Screw(nominal - _TO_PITCH_DIAMETER * pitch, pitch=pitch, thread=name)
