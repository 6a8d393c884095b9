"""What a filter must do, and what it is made of."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

from calib.filters import toml_text
from calib.filters.names import Pair, main_line, name_of
from calib.filters.requirements import Acceptance, Environment
from calib.iris.conditions import Conditions
from calib.iris.guides import Guide
from calib.iris.metals import METALS
from calib.iris.shape import Shape
from calib.units import format_frequency

_TARGET_KEYS = ("matrix", "cross_coupling", "zeros", "topology", "golden", "matrix_file")

MaskKind = Literal["ripple", "rejection", "group_delay"]


@dataclass(frozen=True)
class Mask:
    """A limit that holds from `start` to `stop` (Hz).

    For ripple it is the largest variation of insertion loss in dB, for rejection the least
    insertion loss in dB, and for group delay the largest variation in seconds.
    """

    kind: MaskKind
    start: float
    stop: float
    limit: float

    @property
    def description(self) -> str:
        return (
            f"The {self.kind.replace('_', ' ')} mask from {format_frequency(self.start)} to "
            f"{format_frequency(self.stop)}"
        )


@dataclass(frozen=True)
class CrossCoupling:
    """A coupling across four resonators. One of the two frequencies (Hz) is given."""

    pair: Pair
    zero_offset: float | None = None  # transmission zeros this far either side of the centre
    flat_delay: float | None = None  # group delay as flat as can be over this width


@dataclass(frozen=True)
class Screw:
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
    qu: float | None = None
    cross_coupling: CrossCoupling | None = None
    matrix: Mapping[Pair, float] = field(default_factory=dict)
    zeros: tuple[complex, ...] = ()  # Hz; `matrix` has been synthesised from them
    topology: tuple[Pair, ...] = ()  # the cross couplings of a golden unit, until it is read
    golden: Path | None = None  # a good unit's sweep, which has yet to become `matrix`
    stated_acceptance: Acceptance | None = None
    environment: Environment = field(default_factory=Environment)
    warnings: tuple[str, ...] = field(default=(), compare=False)
    screws: Mapping[Pair, Screw] = field(default_factory=dict)
    masks: tuple[Mask, ...] = ()
    text: str = field(default="", compare=False, repr=False)  # the TOML that it was read from

    @property
    def fractional_bandwidth(self) -> float:
        return self.bandwidth / self.f0

    def is_port(self, pair: Pair) -> bool:
        return pair[0] == 0 or pair[1] > self.order

    def k_or_qe(self, pair: Pair, m: float) -> float:
        """What the normalised coupling `m` means at this place in the matrix."""
        fbw = self.fractional_bandwidth
        return 1 / (fbw * m**2) if self.is_port(pair) else fbw * abs(m)

    @property
    def band_edges(self) -> tuple[float, float]:
        """The equiripple edges, whose geometric mean is f0."""
        middle = math.hypot(self.f0, self.bandwidth / 2)
        return middle - self.bandwidth / 2, middle + self.bandwidth / 2

    @property
    def conductivity(self) -> float | None:
        """Of the walls' surface, in S/m. A stated Qu overrules it."""
        surface = self.plating or self.material
        return METALS[surface].conductivity if surface and not self.qu else None

    @property
    def expansion(self) -> float:
        """Of the body, per kelvin."""
        return METALS[self.material].expansion if self.material else 0.0

    @property
    def acceptance(self) -> Acceptance:
        return self.stated_acceptance or Acceptance(*self.band_edges, self.return_loss_db)

    def conditions_at(self, celsius: float, qu: float | None) -> Conditions:
        """In the filter's own environment."""
        own = self.environment
        return Conditions(own.medium, celsius, own.humidity, own.pressure_hpa, self.expansion, qu)

    def thickness_of(self, pair: Pair) -> float | None:
        usual = self.side_wall_thickness if pair in self.side_wall else None
        return self.own_thickness.get(pair) or usual or self.thickness

    def with_matrix(self, entries: Mapping[Pair, float]) -> "Spec":
        """With these targets in place of any others. Its `text` then needs no other file."""
        matrix = {pair: float(value) for pair, value in entries.items() if value}
        document = toml_text.read_toml(self.text)
        kept = {key: value for key, value in document.items() if key not in _TARGET_KEYS}
        table = {self.name_of(pair): value for pair, value in matrix.items()}
        text = toml_text.write_toml({"name": self.name} | kept | {"matrix": table})
        others: dict[str, Any] = {
            "cross_coupling": None,
            "zeros": (),
            "topology": (),
            "golden": None,
        }
        return replace(self, matrix=matrix, text=text, **others)

    @property
    def couplings(self) -> list[Pair]:
        """The main line in signal order, then the cross couplings."""
        line = main_line(self.order)
        others = [pair for pair, value in self.matrix.items() if value and pair[0] != pair[1]]
        if self.cross_coupling:
            others.append(self.cross_coupling.pair)
        return line + sorted({*others, *self.topology} - set(line))

    @property
    def resonators(self) -> list[Pair]:
        return [(node, node) for node in range(1, self.order + 1)]

    @property
    def parts(self) -> list[Pair]:
        """The resonators, then the couplings."""
        return self.resonators + self.couplings

    def name_of(self, pair: Pair) -> str:
        return name_of(pair, self.order)
