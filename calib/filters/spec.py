"""A spec: what the user wrote. `target` resolves it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from calib.filters.environment import Environment
from calib.filters.limits import Limit
from calib.hardware.flange import Flange
from calib.hardware.parts import Pair
from calib.iris.guides import Guide
from calib.iris.metals import MACHINED, METALS, ROOM_CELSIUS, BulkMetal
from calib.iris.screw import Screw
from calib.iris.shape import Shape
from calib.units import MICRON


@dataclass(frozen=True)
class Acceptance:
    """What a datasheet promises. Whatever is None is left to the design."""

    start: float | None = None
    stop: float | None = None
    return_loss_db: float | None = None
    insertion_loss_db: float | None = None
    power: float | None = None  # W


@dataclass(frozen=True)
class CrossCoupling:
    """A coupling across four resonators. One of the two frequencies (Hz) is given."""

    pair: Pair
    zero_offset: float | None = None  # transmission zeros this far either side of the centre
    flat_delay: float | None = None  # group delay as flat as can be over this width


@dataclass(frozen=True)
class ScrewRating:
    """A tuning screw, with the rough effect of one turn inward where that is known.

    The effect is in Hz for a resonator and a fraction of the target for a coupling. `travel` is
    in turns, outward and inward, from where the screw stands at a unit's first sweep.
    """

    per_turn: float | None = None
    travel: tuple[float, float] = (-math.inf, math.inf)


@dataclass(frozen=True)
class Spec:
    name: str
    f0: float
    bandwidth: float
    order: int
    return_loss_db: float
    part_number: str = ""
    guide: Guide | None = None
    thickness: float | None = None
    own_thickness: Mapping[Pair, float] = field(default_factory=dict)  # where the walls differ
    shape: Shape = Shape.ROUND
    corner_radius: float = 0.0
    side_wall: tuple[Pair, ...] = ()
    side_wall_thickness: float | None = None  # `thickness` where the file gives none
    mode_index: int = 1
    material: str | None = None
    plating: str | None = None
    conductivity: float | None = None  # of the surface, in place of its metal's
    roughness: float = MACHINED  # rms
    qu: float | None = None
    cross_coupling: CrossCoupling | None = None
    matrix: Mapping[Pair, float] = field(default_factory=dict)  # typed, or read from its file
    zeros: tuple[complex, ...] = ()  # Hz
    topology: tuple[Pair, ...] = ()  # the cross couplings; none with zeros is the folded form
    golden: Path | None = None  # a good unit's sweep
    acceptance: Acceptance = Acceptance()
    environment: Environment = field(default_factory=Environment)
    screws: Mapping[Pair, ScrewRating] = field(default_factory=dict)
    cavity_screw: Screw | None = None  # in each cavity
    iris_screw: Screw | None = None  # in each window
    flange: Flange | None = None  # None is the guide's usual one
    masks: tuple[Limit, ...] = ()
    text: str = field(default="", compare=False, repr=False)  # the TOML that it was read from

    @property
    def band_edges(self) -> tuple[float, float]:
        return band_edges(self.f0, self.bandwidth)

    @property
    def accepted_band(self) -> tuple[float, float]:
        low, high = self.band_edges
        return self.acceptance.start or low, self.acceptance.stop or high

    @property
    def names_hardware(self) -> bool:
        return bool(self.guide and self.thickness)

    @property
    def surface(self) -> BulkMetal | None:
        if self.conductivity:
            return BulkMetal(self.conductivity, self.environment.expansion, resistivity_rise=0.0)
        return METALS.get(self.plating or self.material or "")

    @property
    def walls(self) -> str:
        """Like `silver, 0.5 µm rough`."""
        stated = f"{self.conductivity / 1e6:g} MS/m" if self.conductivity else None
        finish = f"{self.roughness / MICRON:g} µm rough" if self.roughness else "smooth"
        hottest = self.environment.celsius[1]
        warm = f", at {hottest:.4g} °C" if hottest > ROOM_CELSIUS and not stated else ""
        return f"{stated or self.plating or self.material}, {finish}{warm}"

    def thickness_of(self, pair: Pair) -> float | None:
        usual = self.side_wall_thickness if pair in self.side_wall else None
        return self.own_thickness.get(pair) or usual or self.thickness


def band_edges(f0: float, bandwidth: float) -> tuple[float, float]:
    """The equiripple edges, whose geometric mean is f0."""
    middle = math.hypot(f0, bandwidth / 2)
    return middle - bandwidth / 2, middle + bandwidth / 2
