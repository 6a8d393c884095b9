"""The turns that bring a filter's reflection under a level, and keep it nearest its design.

The response decides, not the matrix: so the screws that exist make up for those that do not, and
for whatever the model lacks.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from calib.extract.matrix import MatrixExtraction
from calib.extract.matrix.descent import descend
from calib.filters.circuit import PASSBAND, modes
from calib.tuning.hand import hand_step
from instruments.sweep import Complexes, Reals, decibels

# These three cost the same: an entry this far from its target; a reflection too high by this
# share of the level, at one frequency; and one more screw to turn.
DEPARTURE = 0.012
EXCESS = 0.015
MOVE_COST = 1.0
_OMEGA = PASSBAND[::2]


@dataclass(frozen=True, eq=False)
class Problem:
    """Vectors run over `Spec.parts`. `low` and `high` bound the turns, to 0 without a screw."""

    found: MatrixExtraction
    slopes: Reals  # [part, screw]
    low: Reals
    high: Reals
    level: float  # the reflection to stay under
    strictness: float = 1  # how much more than usual that counts at the input, which is judged

    @cached_property
    def places(self) -> tuple[list[int], list[int]]:
        parts = self.found.spec.parts
        return [row for row, _ in parts], [column for _, column in parts]

    @cached_property
    def errors(self) -> Reals:
        return np.asarray((self.found.trusted.network.matrix - self.found.target)[self.places])

    def matrices(self, changes: Reals) -> Reals:
        """The filter after a change of its parts, or after each of several."""
        rows, columns = self.places
        added = np.zeros((*changes.shape[:-1], *self.found.target.shape))
        added[..., rows, columns] = added[..., columns, rows] = changes
        return self.found.trusted.network.matrix + added

    def return_loss_db(self, changes: Reals) -> Reals:
        """At the input."""
        s11 = modes(self.matrices(changes), self.loss).response(_OMEGA).s11
        return -decibels(np.abs(s11 + self._unexplained[0]).max(axis=-1))

    def reflections(self, turns: Reals) -> tuple[Complexes, Complexes]:
        """At both ports over the passband, and their slopes as [screw, point]."""
        found = modes(self.matrices(self.slopes @ turns), self.loss)
        columns = np.hstack(found.port_columns(_OMEGA))
        first, second = self.places
        twice = np.where(np.equal(first, second), 1, 2)[:, None]
        s = found.response(_OMEGA)
        values = np.concatenate([s.s11, s.s22]) + self._unexplained.ravel()
        return values, self.slopes.T @ (-2j * twice * columns[first] * columns[second])

    def residuals(self, turns: Reals, reflections: Complexes) -> Reals:
        """Of one set of turns, or of rows of them."""
        excess = np.maximum(np.abs(reflections) - self.level, 0) * self.weight
        return np.concatenate([excess, (self.errors + turns @ self.slopes.T) / DEPARTURE], axis=-1)

    @cached_property
    def weight(self) -> Reals:
        return np.repeat(np.array([self.strictness, 1.0]) / (EXCESS * self.level), _OMEGA.size)

    @property
    def loss(self) -> Reals:
        return np.maximum(self.found.trusted.network.loss, 0)

    @cached_property
    def _unexplained(self) -> Complexes:
        measured = self.found.unexplained[::2, ::2]
        return np.pad(measured, ((0, 2 - len(measured)), (0, 0)))


def solve(problem: Problem) -> tuple[Problem, Reals]:
    """The best turns, unrounded, and the problem with its level raised to what can be reached."""
    free = problem.low < problem.high
    turns = np.zeros(len(free))
    turns[free] = -np.linalg.lstsq(problem.slopes[:, free], problem.errors)[0]
    turns = np.clip(turns, problem.low, problem.high)
    for _ in range(8):
        turns = _descended(problem, turns) if free.any() else turns
        excess = np.maximum(np.abs(problem.reflections(turns)[0][: _OMEGA.size]) - problem.level, 0)
        if excess.max() < 0.015 * problem.level:
            break
        if problem.strictness == 1:
            problem = replace(problem, strictness=15)
        else:
            # Newton's step towards the least worst reflection, which it never oversteps.
            problem = replace(problem, level=problem.level + excess @ excess / excess.sum())
    return problem, turns


def _descended(problem: Problem, start: Reals) -> Reals:
    free = problem.low < problem.high
    wall = 1e3 * np.abs(problem.slopes.diagonal()) / DEPARTURE

    def whole(values: Reals) -> Reals:
        turns = start.copy()
        turns[free] = values
        return turns

    def evaluate(values: Reals) -> tuple[Reals, Callable[[], Reals]]:
        turns = whole(values)
        reflections, slopes = problem.reflections(turns)
        beyond = turns - np.clip(turns, problem.low, problem.high)

        def jacobian() -> Reals:
            size = np.abs(reflections) + 1e-12
            rising = (slopes * reflections.conj()).real / size * (size > problem.level)
            blocks = [(rising * problem.weight).T, problem.slopes / DEPARTURE]
            return np.vstack([*blocks, np.diag(wall * (beyond != 0))])[:, free]

        return np.concatenate([problem.residuals(turns, reflections), wall * beyond]), jacobian

    return np.clip(whole(descend(evaluate, start[free], 40).values), problem.low, problem.high)


def _grid(problem: Problem, exact: Reals, finest: float) -> tuple[Reals, Reals, Reals]:
    """Each screw's step, and the furthest steps outward and inward that its travel allows."""
    steps = np.array([hand_step(turns, finest) for turns in exact])
    return steps, np.ceil(problem.low / steps) * steps, np.floor(problem.high / steps) * steps


def nearest_by_hand(problem: Problem, exact: Reals, finest: float) -> Reals:
    steps, low, high = _grid(problem, exact, finest)
    return np.asarray(np.clip(np.round(exact / steps) * steps, low, high))


def by_hand(problem: Problem, exact: Reals, finest: float) -> Reals:
    """Turns that a hand can make, as good together as can be found, and as few."""
    reflections, slopes = problem.reflections(exact)
    free = np.flatnonzero(problem.low < problem.high)
    steps, low, high = _grid(problem, exact, finest)
    turns = nearest_by_hand(problem, exact, finest)

    def costs(trials: Reals) -> Reals:
        residuals = problem.residuals(trials, reflections + (trials - exact) @ slopes)
        return np.asarray(np.sum(residuals**2, axis=-1) + MOVE_COST * np.sum(trials != 0, axis=-1))

    units = np.eye(len(exact))[free]
    for _ in range(30):
        nudges = np.vstack([0 * exact, units * steps, -units * steps, -units * turns])
        first, second = np.triu_indices(len(nudges))
        trials = np.clip(turns + nudges[first] + nudges[second], low, high)
        if (best := np.argmin(costs(trials))) == 0:
            break
        turns = trials[best]
    return turns + 0.0


def benefits(problem: Problem, turns: Reals) -> Reals:
    """For each screw, the rms change of the reflection if its move alone were left out."""
    after = problem.slopes @ turns
    changes = np.vstack([after, after - (problem.slopes * turns).T])
    found = modes(problem.matrices(changes), problem.loss).response(_OMEGA)
    both = np.hstack([np.abs(found.s11), np.abs(found.s22)])
    return np.asarray(np.sqrt(np.mean((both[1:] - both[0]) ** 2, axis=1)))
