"""A filter as metal: its walls and cavities, and the response that their fields give."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from calib.filters.circuit import Response
from calib.iris.conditions import Conditions
from calib.iris.fullwave.shapes import cutoffs_of
from calib.iris.geometry import Geometry
from instruments.sweep import Complexes, Reals

_NUDGE = 1e-7  # of a size


@dataclass(frozen=True)
class Wall:
    geometry: Geometry
    size: float


@dataclass(frozen=True, eq=False)
class Body(ABC):
    """A subclass solves the ideal part, and the walls' conditions make it the real one.

    The ports are the outer faces of the first and the last wall of the main line.
    """

    walls: tuple[Wall, ...]  # in the order of `spec.couplings`
    lengths: Reals  # of the cavities, between the faces of their end walls
    qu: float | None = None  # for the loss alone: the walls' reactance is one of the conditions

    @property
    def geometry(self) -> Geometry:
        return self.walls[0].geometry

    @property
    def factor(self) -> float:
        """This part does at f what the ideal one does at `factor` times f."""
        return self.geometry.conditions.factor

    @property
    def sizes(self) -> Reals:
        """Of the irises, then the cavities' lengths."""
        return np.array([*(wall.size for wall in self.walls), *self.lengths])

    @property
    def frequency_range(self) -> tuple[float, float]:
        """Where the response can be computed."""
        first, *_, last = cutoffs_of(self.geometry)
        return 1.005 * first / self.factor, 0.995 * last / self.factor

    def resized(self, sizes: Reals) -> Self:
        count = len(self.walls)
        walls = map(Wall, (wall.geometry for wall in self.walls), sizes[:count].tolist())
        return replace(self, walls=tuple(walls), lengths=sizes[count:].copy())

    def under(self, conditions: Conditions) -> Self:
        """The same part in other air, or at another temperature."""
        walls = (Wall(replace(w.geometry, conditions=conditions), w.size) for w in self.walls)
        return replace(self, walls=tuple(walls))

    def with_loss(self, qu: float | None) -> Self:
        return replace(self, qu=qu)

    def response(self, frequency: Reals) -> Response:
        return self._ideal_response(frequency * self.factor)

    def slopes(self, frequency: Reals) -> Response:
        """The change of each S-parameter per metre of each of `sizes`, as [size, frequency]."""

        def parameters(body: Body) -> Complexes:
            found = body.response(frequency)
            return np.array([found.s11, found.s21, found.s22])

        sizes, here = self.sizes, parameters(self)
        steps = np.diag(-_NUDGE * sizes)
        slopes = [(parameters(self.resized(sizes + step)) - here) / step.sum() for step in steps]
        return Response(*np.stack(slopes, axis=1))

    def cross_couplings(self, f0: float) -> Reals:
        """The k of each iris beyond the main line, as it acts in this body."""
        return np.empty(0)

    @abstractmethod
    def variants(
        self, frequency: Reals, couplings: Reals, detuning: Reals
    ) -> tuple[Complexes, Complexes]:
        """S11 and S21 of many slightly different filters, as [filter, frequency].

        `couplings` is the change of the logarithm of each normalised coupling, as [filter, iris].
        `detuning` is in Hz, as [filter, cavity].
        """

    @abstractmethod
    def _ideal_response(self, frequency: Reals) -> Response:
        """Of the empty part at its drawn dimensions, with loss but without the walls' reactance."""
