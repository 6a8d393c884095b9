"""The walls, screws and flanges that suit a guide."""

import math
from dataclasses import dataclass
from typing import Self

from calib.hardware.flange import Flange, flanges_for
from calib.hardware.layout import Point
from calib.iris.guides import Guide
from calib.iris.screw import Screw, parse_thread
from calib.units import MM
from calib.workshop.cuts import Hole, Purpose, Z, bore

RUN_OUT = 3  # pitches that a blind hole is drilled beyond its thread
_ENGAGED = 2  # diameters of thread in a blind hole
# A cap screw's clearance hole and head, by its size (ISO 273, medium, and ISO 4762).
_CAP_SCREWS = {1.6: (1.8, 3), 2: (2.4, 3.8), 2.5: (2.9, 4.5), 3: (3.4, 5.5), 4: (4.5, 7)}
_CAP_SCREWS |= {5: (5.5, 8.5), 6: (6.6, 10), 8: (9, 13)}


@dataclass(frozen=True)
class Bolt:
    screw: Screw
    clearance: float
    head: float

    @classmethod
    def up_to(cls, diameter: float) -> Self:
        size = max((size for size in _CAP_SCREWS if size * MM <= diameter), default=1.6)
        clearance, head = _CAP_SCREWS[size]
        return cls(parse_thread(f"M{size}"), clearance * MM, head * MM)

    @property
    def diameter(self) -> float:
        return self.screw.outer_diameter

    @property
    def land(self) -> float:
        """From its axis to an edge."""
        return rounded_up(1.2 * self.diameter, MM / 4)

    @property
    def room(self) -> float:
        """From its axis to another's."""
        return self.head + 0.2 * MM


@dataclass(frozen=True)
class Fit:
    """What goes round the air."""

    guide: Guide
    flange: Flange
    bolt: Bolt

    @classmethod
    def of(cls, guide: Guide, flange: Flange | None = None) -> Self:
        """By default with the guide's usual flange, or else with room for one."""
        bolt, rim = Bolt.up_to(guide.a / 7), max(guide.a, 18 * MM)
        blank = Flange("", guide.a + rim, guide.b + rim, (), bolt.screw)
        return cls(guide, flange or next(iter(flanges_for(guide)), blank), bolt)

    @property
    def wall(self) -> float:
        return min(max(rounded_up(self.guide.a / 6), 2 * MM), 10 * MM)

    @property
    def boss(self) -> float:
        """The length of metal that holds a flange's screws."""
        return rounded_up(blind_depth(self.flange.screw) + MM)

    @property
    def feed(self) -> float:
        """At least a guide's width, over which an iris's higher modes die away."""
        return rounded_up(max(self.guide.a, self.boss + self.bolt.room / 2))

    @property
    def tuning_screw(self) -> Screw:
        """Where a design names none."""
        return self.bolt.screw if self.bolt.diameter < self.guide.a / 5 else parse_thread("M1.2")

    def flange_holes(self, face: Point, outward: int) -> list[Hole]:
        (z, x), screw = face, self.flange.screw
        span = z, z - outward * blind_depth(screw)
        boxes = (bore(Z, (x + u, v), span, screw.outer_diameter) for u, v in self.flange.centres)
        return [Hole(box, Z, Purpose.FLANGE, screw, is_blind=True) for box in boxes]


def blind_depth(screw: Screw) -> float:
    return rounded_up(_ENGAGED * screw.outer_diameter) + RUN_OUT * screw.pitch


def rounded_up(length: float, step: float = MM / 2) -> float:
    return math.ceil(length / step - 1e-6) * step
