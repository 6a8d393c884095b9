"""The metal of a filter, and the response that its fields give."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from calib.hardware.cascade import Cascade
from calib.hardware.folded.fields import Folded
from calib.hardware.layout import Layout, lay_out
from calib.hardware.parts import Iris, Pair, Topology
from calib.hardware.rods import pull
from calib.iris.conditions import Conditions, Medium, stated_conditions
from calib.iris.fullwave.rod.panels import Site
from calib.iris.fullwave.rod.table import highest_frequency
from calib.iris.fullwave.shapes import cutoffs_of
from calib.iris.geometry import Geometry
from calib.iris.guides import SPEED_OF_LIGHT, Guide
from calib.iris.kind import Kind
from calib.iris.screw import Screw
from instruments.sweep import Reals, SParameters, Sweep

_AIR = ("medium", "celsius", "humidity", "pressure_hpa")


@dataclass(frozen=True, eq=False)
class Filter(Topology):
    """Its ports are the outer faces of the first and the last iris of the main line."""

    lengths: Reals  # of the cavities, between the faces of their end walls
    irises: tuple[Iris, ...]  # their geometry holds the guide, the conditions and the walls' Qu
    material: str | None = None
    plating: str | None = None
    # Side-wall holes follow the lengths as the layout places them, unless they are held.
    held_offsets: Reals | None = None
    is_lossless: bool = False  # the walls still have their reactance
    anchors: tuple[float, ...] = ()  # the irises' sizes before `resized`: see `WallTable`
    screws: Mapping[Pair, Screw] = field(default_factory=dict)  # in the order of `parts`

    @property
    def order(self) -> int:
        return len(self.lengths)

    @property
    def couplings(self) -> list[Pair]:
        return [iris.pair for iris in self.irises]

    @property
    def geometry(self) -> Geometry:
        return self.irises[0].geometry

    @property
    def guide(self) -> Guide:
        return self.geometry.guide

    @property
    def conditions(self) -> Conditions:
        return self.geometry.conditions

    @property
    def sizes(self) -> Reals:
        """Of each part: the cavities' lengths, then the irises' diameters or widths."""
        return np.array([*self.lengths, *(iris.size for iris in self.irises)])

    @property
    def depths(self) -> Reals:
        """Of each of `screws`."""
        return np.array([screw.depth for screw in self.screws.values()])

    @property
    def is_in_line(self) -> bool:
        return not self.crossing and all(i.geometry.kind is not Kind.SIDE for i in self.irises)

    @cached_property
    def layout(self) -> Layout:
        return lay_out(self.lengths, self.irises, self.held_offsets)

    @property
    def frequency_range(self) -> tuple[float, float]:
        """From the guide's cutoff to where the field solution ends."""
        first, *_, last = cutoffs_of(self.geometry)
        highest = 0.995 * last
        if not self.is_in_line:  # In a tall guide, well below the resonances that vary with height.
            highest = min(highest, 0.75 * SPEED_OF_LIGHT / self.guide.b)
        if self.screws:
            highest = min(highest, highest_frequency(self.guide))
        return 1.005 * first / self.conditions.factor, highest / self.conditions.factor

    def resized(self, sizes: Reals) -> Self:
        lengths, widths = np.split(sizes.copy(), [self.order])
        irises = (replace(i, size=w) for i, w in zip(self.irises, widths.tolist(), strict=True))
        return replace(self, lengths=lengths, irises=tuple(irises), anchors=self._anchors)

    def with_screws(self, screws: Mapping[Pair, Screw]) -> Self:
        for iris in sorted(self.irises, key=lambda iris: iris.size):
            if iris.pair in screws:
                replace(iris.geometry, screw=screws[iris.pair]).check_size(iris.size)
        for pair, length in zip(self.resonators, self.lengths, strict=True):
            if pair in screws:
                room = length - 2 * abs(self.screw_offset(pair))
                screws[pair].check_in_cavity(self.guide, room)
        return replace(self, screws={pair: screws[pair] for pair in self.parts if pair in screws})

    def set_to(self, depths: Reals) -> Self:
        """With its screws at other depths. One that is withdrawn acts as if it were flush."""
        screws = zip(self.screws.items(), depths.tolist(), strict=True)
        return replace(self, screws={pair: screw.at(depth) for (pair, screw), depth in screws})

    def screw_offset(self, pair: Pair) -> float:
        """From the middle of its part towards the load. An even mode has a null in the middle."""
        waves = self.geometry.mode_index
        return 0.0 if pair[0] != pair[1] or waves % 2 else -self.lengths[pair[0] - 1] / (2 * waves)

    def under(self, conditions: Conditions) -> Self:
        """The same part in other air, at another temperature, or with another Qu."""
        irises = (
            replace(iris, geometry=replace(iris.geometry, conditions=conditions))
            for iris in self.irises
        )
        return replace(self, irises=tuple(irises))

    def without_loss(self) -> Self:
        return replace(self, is_lossless=True)

    def response(self, frequency: Reals) -> SParameters:
        """Below the guide's cutoff, nothing passes."""
        lowest = self.frequency_range[0]
        found = self.fields.response(np.maximum(frequency, lowest) * self.conditions.factor)
        return SParameters(*np.where(frequency < lowest, [[-1], [0], [-1]], found))

    def sweep(self, frequency: Reals, source: str = "") -> Sweep:
        return computed_in(self.conditions, self.response(frequency).on(frequency, source))

    def slopes(self, frequency: Reals) -> SParameters:
        """The change of each S-parameter per metre of each of `sizes`, as [size, frequency]."""
        return self.fields.slopes(frequency * self.conditions.factor)

    def screw_effects(self, pair: Pair, depths: Reals) -> Reals:
        """Of one screw at each depth, against flush, as errors of `variants`: [depth, part]."""
        fields, geometry = self.fields, self.geometry
        if pair in self.couplings and isinstance(fields, Cascade):
            effects = fields.window_effects(pair, depths)
        else:
            effects, f0 = np.zeros((depths.size, len(self.parts))), np.array([geometry.ideal_f0])
            effects[:, pair[0] - 1] = pull(self._site(pair), depths, geometry.mode_index, f0)
        effects[:, : self.order] /= self.conditions.factor
        return effects

    def variants(self, frequency: Reals, errors: Reals) -> SParameters:
        """Of many slightly different filters, as [filter, frequency].

        `errors` is [filter, part]: each cavity's detuning in Hz, then the change of the logarithm
        of each normalised coupling.
        """
        factor = self.conditions.factor
        detuning, couplings = np.hsplit(errors, [self.order])
        frequency = np.maximum(frequency, self.frequency_range[0])
        return self.fields.variants(frequency * factor, detuning * factor, couplings)

    @cached_property
    def fields(self) -> Cascade | Folded:
        """The solution for the empty part, which does at `factor` times f what this one does."""
        qu = None if self.is_lossless else self.conditions.qu
        screws = {pair: (self._site(pair), screw.depth) for pair, screw in self.screws.items()}
        if self.is_in_line:
            return Cascade(self.lengths, self.irises, qu, self._anchors, screws)
        offsets = self.layout.offsets if self.held_offsets is None else self.held_offsets
        return Folded(self.lengths, self.irises, qu, offsets, screws)

    def _site(self, pair: Pair) -> Site:
        radius, size = self.screws[pair].diameter / 2, float(self.sizes[self.parts.index(pair)])
        if pair in self.resonators:
            return Site(self.guide, radius, size - 2 * abs(self.screw_offset(pair)))
        return Site(self.guide, radius, size, self.irises[pair[0]].geometry.thickness)

    @property
    def _anchors(self) -> tuple[float, ...]:
        return self.anchors or tuple(iris.size for iris in self.irises)


def computed_in(air: Conditions, sweep: Sweep) -> Sweep:
    """With a record of its air, which lasts through a Touchstone file."""
    settings = {name: getattr(air, name) for name in _AIR}
    return replace(sweep, origin=replace(sweep.origin, settings=settings))


def air_of(sweep: Sweep, material: str | None) -> Conditions | None:
    """The conditions in which calib computed a sweep. Any other does not say."""
    medium, *numbers = (sweep.origin.settings.get(name) for name in _AIR)
    known = [number for number in numbers if isinstance(number, int | float)]
    if medium not in tuple(Medium) or len(known) < len(numbers):
        return None
    air = Medium(str(medium))
    return stated_conditions(air, *known[: 3 if air is Medium.AIR else 1], material=material)
