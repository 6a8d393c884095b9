"""From couplings and resonances to every iris's size and every cavity's length, and back."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache

import numpy as np

from calib.designer.couplings import couplings_of
from calib.designer.holes import FIELD, SizedIris, hole_for, hole_of_size, size_limits
from calib.designer.polish import as_inverters, polish
from calib.designer.screws import Screws, combined_effect
from calib.errors import CalibError
from calib.filters.target import Target
from calib.hardware.filter import Filter
from calib.hardware.parts import Iris, Pair
from calib.iris.conditions import Conditions
from calib.iris.formula import Formula
from calib.iris.fullwave import FullWave
from calib.iris.geometry import Geometry
from calib.iris.guides import SPEED_OF_LIGHT
from calib.iris.model import Model
from calib.iris.solver import sensitivity
from calib.units import MM, format_frequency
from instruments.sweep import Reals

# The polish may bring a hole that starts a little too large within its limit.
_SLACK = 0.05


@dataclass(frozen=True, eq=False)
class Sizing:
    """Lengths follow from the holes and the frequency at which each cavity is to resonate."""

    target: Target
    model: Model
    holes: tuple[SizedIris, ...]  # in the order of the target's couplings
    resonances: Reals  # in the holes' conditions
    allowances: Reals | float = 0.0  # by which each cavity is cut short, because it acts long
    screws: Screws = field(default_factory=dict)  # The holes and resonances are those without them.

    @property
    def geometry(self) -> Geometry:
        return self.holes[0].coupling.geometry

    @property
    def tuning(self) -> Reals:
        """Of each part, as `Filter.variants` takes errors: Hz, then the logarithm of a coupling."""
        couplings = [hole.coupling.exponent * math.log(hole.value) for hole in self.holes]
        return np.append(self.resonances, couplings)

    @property
    def closed_lengths(self) -> Reals:
        """Of cavities without holes that resonate at the same frequencies."""
        geometry = self.geometry
        ideal = self.resonances * geometry.conditions.factor
        return np.array([geometry.mode_index * geometry.guide.wavelength(f) / 2 for f in ideal])

    @cached_property
    def drawn(self) -> Filter:
        """What the model's workshop is to cut."""
        incidence = self.target.incidence
        loadings, offsets = np.transpose([(h.loading, h.stated.cavity_offset) for h in self.holes])
        shortening = loadings @ incidence + offsets @ (incidence / incidence.sum(axis=0))
        return self._filter(shortening + self.allowances, [hole.size for hole in self.holes])

    @cached_property
    def equivalent(self) -> Filter:
        """The perfect part that acts as that one will."""
        loadings = np.array([hole.equivalent.loading for hole in self.holes])
        sizes = [hole.equivalent.size for hole in self.holes]
        return self._filter(loadings @ self.target.incidence, sizes)

    def retuned(self, change: Reals) -> "Sizing":
        """With so much added to its `tuning`."""

        def changed(hole: SizedIris, gain: float) -> SizedIris:
            value = hole.stated.value * math.exp(gain / hole.coupling.exponent)
            return hole_for(self.target, self.model, hole.coupling, value) if gain else hole

        higher, gains = np.split(change, [self.target.order])
        holes = tuple(map(changed, self.holes, gains.tolist()))
        return replace(self, holes=holes, resonances=self.resonances + higher)

    def _filter(self, shortening: Reals, sizes: Sequence[float]) -> Filter:
        couplings, spec = (hole.coupling for hole in self.holes), self.target.spec
        irises = (Iris(c.pair, c.geometry, size) for c, size in zip(couplings, sizes, strict=True))
        bare = Filter(self.closed_lengths - shortening, tuple(irises), spec.material, spec.plating)
        return bare.with_screws(self.screws)


def from_matrix(
    target: Target, model: Model, conditions: Conditions | None = None, slack: float = 0.0
) -> Sizing:
    """Each iris sized for its own coupling, and each cavity shortened for the irises on it."""
    couplings = couplings_of(target, conditions)
    holes = tuple(hole_for(target, model, each, each.wanted, slack) for each in couplings)
    guide = couplings[0].geometry.guide
    for name, resonance in zip(target.names, target.resonances, strict=False):
        if not 1.02 * guide.cutoff < resonance < guide.next_cutoff:
            raise CalibError(
                f"The matrix puts {name} at {format_frequency(resonance, 4)}, outside the range "
                f"of {guide.name}. Check that its entries are normalised."
            )
    return Sizing(target, model, holes, target.resonances)


def polished(target: Target, model: Model = FIELD, conditions: Conditions | None = None) -> Sizing:
    """A filter whose field solution has the matrix's passband."""
    return _sized_as(_polished_bare(target, conditions), target, model)


@lru_cache(maxsize=32)  # A datasheet's orders are made again, with the user's model and choices.
def _polished_bare(target: Target, conditions: Conditions | None) -> Filter:
    start = from_matrix(target, FIELD, conditions, _SLACK)
    strengths = np.array([hole.coupling.wanted**hole.coupling.exponent for hole in start.holes])
    return polish(
        as_inverters(start.equivalent.without_loss(), strengths, start.resonances), target
    )


def cut_for(bare: Sizing, screws: Screws) -> Sizing:
    """Metal that does with these screws in it what `bare` does with none."""
    effect = combined_effect(bare.equivalent.with_screws(screws))
    start = replace(bare.retuned(-effect), screws=screws)
    if isinstance(bare.model, Formula):
        return start
    return _sized_as(polish(start.equivalent.without_loss(), bare.target), bare.target, bare.model)


def sizing_of(part: Filter, target: Target) -> Sizing:
    """The couplings and resonances of a perfect part, in its own conditions."""
    holes = tuple(
        hole_of_size(FIELD, coupling, float(np.clip(iris.size, *size_limits(FIELD, coupling))))
        for coupling, iris in zip(couplings_of(target, part.conditions), part.irises, strict=True)
    )
    closed = part.lengths + np.array([hole.loading for hole in holes]) @ part.incidence
    along = part.geometry.mode_index * SPEED_OF_LIGHT / (2 * closed)
    resonances = np.hypot(part.guide.cutoff, along) / part.conditions.factor
    return Sizing(target, FIELD, holes, resonances, screws=part.screws)


def _sized_as(part: Filter, target: Target, model: Model) -> Sizing:
    """What the model's workshop must cut to get a perfect part. A hole too large is refused."""

    def like(hole: SizedIris, iris: Iris) -> SizedIris:
        if isinstance(model, FullWave) and hole.size == iris.size:
            return hole
        beyond = sensitivity(FIELD, hole.stated) * (iris.size - hole.size)
        return hole_for(target, model, hole.coupling, hole.value * math.exp(beyond))

    perfect = sizing_of(part, target)
    return replace(perfect, model=model, holes=tuple(map(like, perfect.holes, part.irises)))


def rounded(exact: Sizing, step: float, down: Collection[Pair]) -> Sizing:
    """Sizes at the nearest multiple of `step`, or the next below for the irises in `down`.

    The cavities keep their frequencies.
    """
    holes = []
    for hole in exact.holes:
        smallest, largest = size_limits(exact.model, hole.coupling)
        steps = math.floor(hole.size / step + (0 if hole.coupling.pair in down else 0.5))
        size = step * min(steps, math.floor(largest / step))
        if size < smallest or abs(size / hole.size - 1) > 0.25:
            raise CalibError(
                f"Iris {hole.coupling.name} is {hole.size / MM:.3f} mm, and no multiple of "
                f"{step / MM:g} mm is near that. Give a finer step; a bare number is mm."
            )
        holes.append(hole_of_size(exact.model, hole.coupling, size))
    return replace(exact, holes=tuple(holes))
