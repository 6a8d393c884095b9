"""From couplings and resonances to every iris's size and every cavity's length, and back."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache

import numpy as np

from calib.designer.couplings import Coupling, buildable_matrix, couplings_of
from calib.designer.holes import FIELD, SizedIris, check_reach, hole_for, hole_of_size, size_limits
from calib.designer.polish import as_inverters, polish
from calib.designer.screws import Screws, combined_effect
from calib.errors import CalibError
from calib.filters.target import Target
from calib.hardware.filter import Filter
from calib.hardware.parts import Iris, Pair
from calib.iris.conditions import Conditions
from calib.iris.geometry import Geometry
from calib.iris.guides import SPEED_OF_LIGHT
from calib.iris.model import Model
from calib.iris.solver import sensitivity, solve
from calib.units import MM, format_frequency
from instruments.sweep import Reals

# The polish may bring a hole that starts a little too large within its limit.
_SLACK = 0.05


@dataclass(frozen=True, eq=False)
class Sizing:
    """Lengths follow from the holes and the frequency at which each cavity is to resonate."""

    target: Target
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

    def _filter(self, shortening: Reals, sizes: Sequence[float]) -> Filter:
        couplings, spec = (hole.coupling for hole in self.holes), self.target.spec
        irises = (Iris(c.pair, c.geometry, size) for c, size in zip(couplings, sizes, strict=True))
        bare = Filter(self.closed_lengths - shortening, tuple(irises), spec.material, spec.plating)
        return bare.with_screws(self.screws)


def from_matrix(target: Target, model: Model, conditions: Conditions | None = None) -> Sizing:
    """Each iris sized for its own coupling, and each cavity shortened for the irises on it."""
    couplings = couplings_of(target, conditions)
    holes = tuple(hole_for(target, model, coupling, coupling.wanted) for coupling in couplings)
    return Sizing(target, holes, _resonances(target, couplings[0].geometry))


def polished(target: Target, model: Model = FIELD, conditions: Conditions | None = None) -> Sizing:
    """A filter whose field solution has the matrix's passband."""
    couplings = couplings_of(target, conditions)
    return _sized_as(_polished_bare(target, conditions), target, model, couplings)


@lru_cache(maxsize=32)  # A datasheet's orders are made again, with the user's model and choices.
def _polished_bare(target: Target, conditions: Conditions | None) -> Filter:
    couplings = couplings_of(target, conditions)
    holes = tuple(_first_hole(target, coupling) for coupling in couplings)
    start = Sizing(target, holes, _resonances(target, couplings[0].geometry))
    strengths = np.array([coupling.wanted**coupling.exponent for coupling in couplings])
    rough = as_inverters(start.equivalent.without_loss(), strengths, start.resonances)
    return polish(rough, target, buildable_matrix(target))


def cut_for(bare: Sizing, model: Model, screws: Screws, *, is_polished: bool) -> Sizing:
    """Metal that does with these screws in it what `bare` does with none."""
    target = bare.target
    pulls, gains = np.split(combined_effect(bare.equivalent.with_screws(screws)), [target.order])
    holes = tuple(
        hole_for(
            target,
            model,
            hole.coupling,
            hole.stated.value / math.exp(gain / hole.coupling.exponent),
        )
        for hole, gain in zip(bare.holes, gains.tolist(), strict=True)
    )
    start = Sizing(target, holes, bare.resonances - pulls, screws=screws)
    if not is_polished:
        return start
    part = polish(start.equivalent.without_loss(), target, buildable_matrix(target))
    return _sized_as(part, target, model, [hole.coupling for hole in holes])


def _sized_as(part: Filter, target: Target, model: Model, couplings: Sequence[Coupling]) -> Sizing:
    values, resonances = _as_it_acts(part, couplings)
    holes = tuple(hole_for(target, model, *each) for each in zip(couplings, values, strict=True))
    return Sizing(target, holes, resonances, screws=part.screws)


def sizing_of(part: Filter, target: Target) -> Sizing:
    """The couplings and resonances of a perfect part, in its own conditions."""
    couplings = couplings_of(target, part.conditions)
    holes = tuple(
        hole_of_size(FIELD, coupling, float(np.clip(iris.size, *size_limits(FIELD, coupling))))
        for coupling, iris in zip(couplings, part.irises, strict=True)
    )
    resonances = _resonances_of(part, [hole.loading for hole in holes])
    return Sizing(target, holes, resonances, screws=part.screws)


def rounded(exact: Sizing, model: Model, step: float, down: Collection[Pair]) -> Sizing:
    """Sizes at the nearest multiple of `step`, or the next below for the irises in `down`.

    The cavities keep their frequencies.
    """
    holes = []
    for hole in exact.holes:
        smallest, largest = size_limits(model, hole.coupling)
        steps = math.floor(hole.size / step + (0 if hole.coupling.pair in down else 0.5))
        size = step * min(steps, math.floor(largest / step))
        if size < smallest or abs(size / hole.size - 1) > 0.25:
            raise CalibError(
                f"Iris {hole.coupling.name} is {hole.size / MM:.3f} mm, and no multiple of "
                f"{step / MM:g} mm is near that. Give a finer step; a bare number is mm."
            )
        holes.append(hole_of_size(model, hole.coupling, size))
    return replace(exact, holes=tuple(holes))


def _as_it_acts(part: Filter, couplings: Sequence[Coupling]) -> tuple[list[float], Reals]:
    """Each k or Qe, carried on beyond the largest size that is covered, and each resonance."""
    values, loadings = [], []
    for coupling, iris in zip(couplings, part.irises, strict=True):
        nearest = FIELD.predict(iris.geometry, min(iris.size, size_limits(FIELD, coupling)[1]))
        beyond = sensitivity(FIELD, nearest) * (iris.size - nearest.size)
        values.append(nearest.value * math.exp(beyond))
        loadings.append(nearest.loading)
    return values, _resonances_of(part, loadings)


def _resonances_of(part: Filter, loadings: Sequence[float]) -> Reals:
    closed = part.lengths + np.array(loadings) @ part.incidence
    along = part.geometry.mode_index * SPEED_OF_LIGHT / (2 * closed)
    return np.asarray(np.hypot(part.guide.cutoff, along) / part.conditions.factor)


def _first_hole(target: Target, coupling: Coupling) -> SizedIris:
    check_reach(target, FIELD, coupling, coupling.wanted, _SLACK)
    largest = hole_of_size(FIELD, coupling, size_limits(FIELD, coupling)[1])
    if (coupling.wanted / largest.value) ** coupling.exponent > 1:
        return largest
    return hole_of_size(FIELD, coupling, solve(FIELD, coupling.geometry, coupling.wanted).size)


def _resonances(target: Target, geometry: Geometry) -> Reals:
    guide = geometry.guide
    for pair, resonance in zip(target.resonators, target.resonances, strict=True):
        if not 1.02 * guide.cutoff < resonance < guide.next_cutoff:
            raise CalibError(
                f"The matrix puts {target.name_of(pair)} at {format_frequency(resonance, 4)}, "
                f"outside the range of {guide.name}. Check that its entries are normalised."
            )
    return target.resonances
