"""The power that a filter carries before its air breaks down, or its vacuum multipacts."""

from dataclasses import dataclass

import numpy as np

from calib.hardware.cascade import Cascade
from calib.hardware.filter import Filter
from calib.iris.cavity import length_per_frequency
from calib.iris.conditions import LAB_AIR, Conditions, Medium
from calib.iris.fullwave.aperture import wavenumber
from calib.iris.shape import Shape
from instruments.sweep import Reals

MARGIN_DB = 6.0  # half the field, as guides are rated, and as ECSS-E-ST-20-01C asks
_BREAKDOWN = 3e6  # V/m, peak, in lab air
# Peak volts per Hz·m of gap, under every point of the ECSS chart from 3 to 100 GHz·mm.
_MULTIPACTION_SILVER, _MULTIPACTION_ALUMINIUM = 49e-6, 42e-6
_IMPEDANCE_OF_SPACE = 376.730
_PLACES = np.linspace(0, 1, 31)  # along a cavity
_NUDGE = 1e-7  # of the frequency


@dataclass(frozen=True, eq=False)
class Threshold:
    """Of a discharge, with the source at port 1 and a matched load."""

    frequency: Reals
    watts: Reals  # as [place, frequency]
    places: tuple[str, ...]  # like `R2` or `screw R2`

    @property
    def least(self) -> float:
        return float(self.watts.min())

    @property
    def rated(self) -> Reals:
        """At each frequency, with the margin."""
        return np.asarray(self.watts.min(axis=0) / 10 ** (MARGIN_DB / 10))

    @property
    def place(self) -> str:
        return self.places[int(self.watts.min(axis=1).argmin())]

    @property
    def worst_frequency(self) -> float:
        return float(self.frequency[self.rated.argmin()])

    @property
    def is_at_a_screw(self) -> bool:
        return self.place.startswith("screw")


@dataclass(frozen=True, eq=False)
class Rating:
    breakdown: Threshold
    multipaction: Threshold
    medium: Medium
    peak_field: float  # V/m at one watt, away from screws
    heat: float  # the greatest share of the power that stays in the walls

    @property
    def threshold(self) -> Threshold:
        return self.breakdown if self.medium is Medium.AIR else self.multipaction

    @property
    def watts(self) -> float:
        return float(self.threshold.rated.min())


def rating_of(part: Filter, frequency: Reals, air: Conditions) -> Rating:
    """Over these frequencies. `air` is the thinnest that the part will work in."""
    fields, height = peak_fields(part, frequency), part.guide.b
    peaks = fields[: part.order]
    places, in_air, across_gap = part.names[: part.order], [*peaks], [*peaks]
    for pair, screw in part.screws.items():
        field, depth = fields[part.parts.index(pair)], max(screw.depth, 0)
        places.append(f"screw {part.name_of(pair)}")
        # As at the rounded tip of a post on a plane; and the same voltage across a shorter gap.
        in_air.append(field * (2 + 2 * depth / screw.diameter))
        across_gap.append(field * height / (height - depth))
    is_silver = (part.plating or part.material) == "silver"
    multipacting = frequency * (_MULTIPACTION_SILVER if is_silver else _MULTIPACTION_ALUMINIUM)
    breaking = _BREAKDOWN * air.density / LAB_AIR.density
    s = part.response(frequency)
    return Rating(
        Threshold(frequency, (breaking / np.array(in_air)) ** 2, tuple(places)),
        Threshold(frequency, (multipacting / np.array(across_gap)) ** 2, tuple(places)),
        air.medium,
        float(peaks.max()),
        float(np.max(1 - abs(s.s11) ** 2 - abs(s.s21) ** 2)),
    )


def peak_fields(part: Filter, frequency: Reals) -> Reals:
    """In V/m for one watt into port 1, as [part, frequency]. Of irises, only windows have one."""
    k, guide = wavenumber(frequency * part.conditions.factor), part.guide
    beta = np.sqrt(k**2 - (np.pi / guide.a) ** 2)
    if isinstance(cascade := part.fields, Cascade):
        waves = _in_line(part, cascade, frequency)
    else:
        waves = _by_reciprocity(part, frequency, beta)
    return np.asarray(waves * np.sqrt(4 * _IMPEDANCE_OF_SPACE * k / beta / (guide.a * guide.b)))


def _in_line(part: Filter, cascade: Cascade, frequency: Reals) -> Reals:
    """The highest field on each cavity's centre line, then that in each window's faces.

    Beside a window, TE30 and the like add a few per cent. A round hole's are left out.
    """
    ideal = frequency * part.conditions.factor
    waves = cascade.waves(ideal, modes := cascade.modes_carried(ideal))
    modes = modes if part.geometry.shape is Shape.WINDOW else 1
    at_walls = np.array([waves[pair] for pair in part.couplings])[..., :modes, 0]
    from_source, from_load, to_source, to_load = at_walls.swapaxes(0, 1)
    gamma = cascade.gamma(ideal, modes)
    # As [place, cavity, frequency, mode].
    decay = np.exp(-np.multiply.outer(np.outer(_PLACES, part.lengths), gamma))
    onward, back = to_load[:-1] * decay, to_source[1:] * decay[::-1]
    higher = (onward + back)[..., 1:] @ (-1.0) ** np.arange(1, modes)  # sines, in the middle
    # A screw in between changes TE10, so that is taken from either wall.
    sides = onward + from_load[:-1] / decay, back + from_source[1:] / decay[::-1]
    in_cavities = np.max([abs(side[..., 0] + higher) for side in sides], axis=(0, 1))
    at_faces = np.maximum(abs(from_source + to_source), abs(from_load + to_load))[..., 0]
    width = part.sizes[part.order :, None] / part.guide.a
    overlap = width * (np.sinc((1 - width) / 2) + np.sinc((1 + width) / 2))  # of two half sines
    return np.vstack([in_cavities, at_faces / overlap])


def _by_reciprocity(part: Filter, frequency: Reals, beta: Reals) -> Reals:
    """Stretching a cavity changes S11 by 2β times the product of its two equal waves."""
    detunings = np.eye(part.order + 1, len(part.parts), -1) * _NUDGE * part.geometry.f0
    s11 = part.variants(frequency, detunings).s11
    stretch = _NUDGE * length_per_frequency(part.geometry)
    return np.asarray(2 * np.sqrt(abs((s11[1:] - s11[0]) / (2 * beta * stretch))))
