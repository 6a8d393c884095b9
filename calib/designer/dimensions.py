"""Every iris and cavity of a filter."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from calib.designer.body import Body, Wall
from calib.designer.cascade import Cascade
from calib.designer.folded.body import folded_body
from calib.designer.holes import (
    FIELD,
    Hole,
    check_reach,
    hole_for,
    hole_of_size,
    size_limits,
)
from calib.designer.irises import Iris, geometries_of, is_in_line
from calib.designer.polish import polish
from calib.errors import CalibError
from calib.filters.circuit import frequency_of
from calib.filters.names import Pair
from calib.filters.spec import Spec
from calib.iris.conditions import Conditions
from calib.iris.guides import SPEED_OF_LIGHT, Guide
from calib.iris.model import Model
from calib.iris.solver import sensitivity, solve
from calib.units import MM, format_frequency
from instruments.sweep import Reals

# The polish may bring a hole that starts a little too large within its limit.
_SLACK = 0.05


@dataclass(frozen=True)
class Room:
    """What is left for screws to take up."""

    high: float  # Hz, of every cavity
    under: float  # a fraction of the normalised coupling
    screwed: tuple[Pair, ...]  # the irises that are cut under


@dataclass(frozen=True, eq=False)
class Dimensions:
    """Lengths follow from the holes and the frequency at which each cavity is to resonate."""

    spec: Spec
    holes: tuple[Hole, ...]  # in the order of `spec.couplings`
    resonances: Reals  # in the irises' conditions
    allowances: Reals | float = 0.0  # by which each cavity is cut short, because it acts long

    @property
    def guide(self) -> Guide:
        return self.holes[0].iris.geometry.guide

    @property
    def conditions(self) -> Conditions:
        return self.holes[0].iris.geometry.conditions

    @property
    def incidence(self) -> Reals:
        """1 where an iris opens into a cavity, as [iris, cavity]."""
        cavities = range(1, self.spec.order + 1)
        return np.array([[float(c in hole.iris.pair) for c in cavities] for hole in self.holes])

    @property
    def closed_lengths(self) -> Reals:
        """Of cavities without holes that resonate at the same frequencies."""
        ideal = self.resonances * self.conditions.factor
        wavelengths: Reals = np.array([self.guide.wavelength(f) for f in ideal])
        return self.spec.mode_index * wavelengths / 2

    @property
    def lengths(self) -> Reals:
        """To be cut, between the faces of the end walls."""
        loadings: Reals = np.array([hole.loading for hole in self.holes])
        offsets: Reals = np.array([hole.stated.cavity_offset for hole in self.holes])
        shares: Reals = self.incidence / self.incidence.sum(axis=0)
        return self.closed_lengths - loadings @ self.incidence - offsets @ shares - self.allowances

    def network(self, qu: float | None = None) -> Body:
        """The perfect part that acts as the one cut in the model's workshop will."""
        walls = tuple(Wall(hole.iris.geometry, hole.equivalent.size) for hole in self.holes)
        loadings = np.array([hole.equivalent.loading for hole in self.holes])
        return _body(self.spec, walls, self.closed_lengths - loadings @ self.incidence, qu)


def body_of(spec: Spec, sizes: Reals, conditions: Conditions, qu: float | None = None) -> Body:
    """A perfect part with these irises, in the order of `spec.couplings`, then these lengths."""
    geometries = geometries_of(spec, conditions)
    walls = tuple(map(Wall, geometries, sizes.tolist()))
    return _body(spec, walls, sizes[len(walls) :], qu)


def from_matrix(spec: Spec, model: Model, irises: Sequence[Iris], matrix: Reals) -> Dimensions:
    """Each iris sized for its own coupling, and each cavity shortened for the irises on it."""
    holes = tuple(hole_for(spec, model, iris, iris.target) for iris in irises)
    return Dimensions(spec, holes, _resonances(spec, irises[0].geometry.guide, matrix))


def polished(spec: Spec, model: Model, irises: Sequence[Iris], matrix: Reals) -> Dimensions:
    """A filter whose field solution has the matrix's passband."""
    guide = irises[0].geometry.guide
    holes = tuple(_first_hole(spec, iris) for iris in irises)
    start = Dimensions(spec, holes, _resonances(spec, guide, matrix))
    body = start.network()
    if isinstance(body, Cascade):
        couplings = np.array([iris.target**iris.exponent for iris in irises])
        body = body.as_inverters(couplings, start.resonances)
    body = polish(body, spec, matrix)
    values, loadings = [], []
    for iris, wall in zip(irises, body.walls, strict=True):
        nearest = FIELD.predict(iris.geometry, min(wall.size, size_limits(FIELD, iris)[1]))
        beyond = sensitivity(FIELD, nearest) * (wall.size - nearest.size)
        values.append(nearest.value * math.exp(beyond))
        loadings.append(nearest.loading)
    closed = body.lengths + np.array(loadings) @ start.incidence
    return Dimensions(
        spec,
        tuple(hole_for(spec, model, *wanted) for wanted in zip(irises, values, strict=True)),
        np.hypot(guide.cutoff, spec.mode_index * SPEED_OF_LIGHT / (2 * closed)) / body.factor,
    )


def with_room(ideal: Dimensions, model: Model, room: Room) -> Dimensions:
    def weakened(hole: Hole) -> Hole:
        value = hole.stated.value * (1 - room.under) ** (1 / hole.iris.exponent)
        return hole_for(ideal.spec, model, hole.iris, value)

    holes = (weakened(hole) if hole.iris.pair in room.screwed else hole for hole in ideal.holes)
    return replace(ideal, holes=tuple(holes), resonances=ideal.resonances + room.high)


def once_tuned(cut: Dimensions, ideal: Dimensions, room: Room) -> Dimensions:
    """An iris without a screw stays as it was cut."""
    both = zip(cut.holes, ideal.holes, strict=True)
    holes = (meant if made.iris.pair in room.screwed else made for made, meant in both)
    return replace(ideal, holes=tuple(holes))


def rounded(exact: Dimensions, model: Model, step: float, down: Collection[Pair]) -> Dimensions:
    """Sizes at the nearest multiple of `step`, or the next below for the irises in `down`.

    The cavities keep their frequencies.
    """
    holes = []
    for hole in exact.holes:
        smallest, largest = size_limits(model, hole.iris)
        steps = math.floor(hole.size / step + (0 if hole.iris.pair in down else 0.5))
        size = step * min(steps, math.floor(largest / step))
        if size < smallest or abs(size / hole.size - 1) > 0.25:
            raise CalibError(
                f"Iris {hole.iris.name} is {hole.size / MM:.3f} mm, and no multiple of "
                f"{step / MM:g} mm is near that. Give a finer step; a bare number is mm."
            )
        holes.append(hole_of_size(model, hole.iris, size))
    return replace(exact, holes=tuple(holes))


def _body(spec: Spec, walls: tuple[Wall, ...], lengths: Reals, qu: float | None) -> Body:
    return (
        Cascade(walls, lengths, qu) if is_in_line(spec) else folded_body(spec, walls, lengths, qu)
    )


def _first_hole(spec: Spec, iris: Iris) -> Hole:
    check_reach(spec, FIELD, iris, iris.target, _SLACK)
    largest = hole_of_size(FIELD, iris, size_limits(FIELD, iris)[1])
    if (iris.target / largest.value) ** iris.exponent > 1:
        return largest
    return hole_of_size(FIELD, iris, solve(FIELD, iris.geometry, iris.target).size)


def _resonances(spec: Spec, guide: Guide, matrix: Reals) -> Reals:
    resonances = frequency_of(-np.diagonal(matrix)[1:-1], spec.f0, spec.bandwidth)
    for pair, resonance in zip(spec.resonators, resonances, strict=True):
        if not 1.02 * guide.cutoff < resonance < guide.next_cutoff:
            raise CalibError(
                f"The matrix puts {spec.name_of(pair)} at {format_frequency(resonance, 4)}, "
                f"outside the range of {guide.name}. Check that its entries are normalised."
            )
    return resonances
