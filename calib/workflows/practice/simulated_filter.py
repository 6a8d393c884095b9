"""A badly made filter with screws, for the simulator to sweep."""

from collections.abc import Mapping

import numpy as np

from calib.errors import CalibError
from calib.filters.circuit import response
from calib.filters.target import Target
from calib.tuning.filter.prior import nominal_slopes
from calib.tuning.filter.screws import HAND_ERROR
from calib.workflows.tuning.filter.turns import parse_turns
from instruments.sweep import Complexes, Reals

_CABLE_GAIN = np.array([0.98 * np.exp(0.4j), 0.97 * np.exp(-1.1j)])
_CABLE_DELAY = np.array([1.9e-9, 2.3e-9])


class SimulatedFilter:
    """Resonators are up to 0.3 bandwidth off, and couplings that have a screw up to 6 % weak.

    Each screw is up to 30 % off the spec's figure, is not linear, and pulls its neighbours.
    """

    def __init__(self, target: Target, seed: int = 0) -> None:
        """`target` is as it lies on the bench."""
        self.target = target
        self._random = random = np.random.default_rng(seed)
        nodes, self._start = np.arange(1, target.order + 1), target.matrix.copy()
        self._start[nodes, nodes] += random.uniform(-0.6, 0.6, target.order)
        self._effects: dict[str, Reals] = {}
        for (i, j), nominal in zip(target.parts, nominal_slopes(target), strict=True):
            if i != j and (i, j) not in target.spec.screws:
                continue
            slope = (nominal or (0.4 if i == j else 0.03 * target.matrix[i, j])) * random.uniform(
                0.7, 1.3
            )
            effect = np.zeros_like(target.matrix)
            pulled = np.intersect1d(nodes, (i - 1, i + 1) if i == j else (i, j))
            share = random.uniform(0.02, 0.08, pulled.size) * (1 if i == j else 20)
            effect[pulled, pulled] = slope * share
            effect[i, j] = effect[j, i] = slope
            self._effects[target.name_of((i, j))] = effect
            if i != j:
                self._start[i, j] = self._start[j, i] = target.matrix[i, j] * random.uniform(
                    0.94, 1
                )
        self._bends = {name: random.uniform(0, 0.2) for name in self._effects}
        self._positions = dict.fromkeys(self._effects, 0.0)

    @property
    def is_touched(self) -> bool:
        return any(self._positions.values())

    @property
    def screws(self) -> list[str]:
        return list(self._effects)

    def turn(self, turns: Mapping[str, float]) -> None:
        """As a hand would: not exactly. If one of the screws does not exist, none is turned."""
        if missing := [screw for screw in turns if screw not in self._effects]:
            raise CalibError(f"{missing[0]} has no screw. Choose from {', '.join(self.screws)}.")
        for screw, amount in turns.items():
            self._positions[screw] += amount * (1 + HAND_ERROR * self._random.normal())

    def turn_as_typed(self, line: str) -> dict[str, float]:
        """Make the moves on a line like `R1=-1/4 R2=0.5`, and return them."""
        self.turn(turns := parse_turns([line], self.target))
        return turns

    def __call__(self, frequency: Reals) -> Complexes:
        matrix, target = self._start.copy(), self.target
        for name, position in self._positions.items():
            steepening = 1 + self._bends[name] * np.tanh(position / 2)
            matrix += self._effects[name] * position * steepening
        found = response(matrix, frequency, target.f0, target.bandwidth, target.qu)
        s = np.moveaxis(np.array([[found.s11, found.s21], [found.s21, found.s22]]), 2, 0)
        cables = _CABLE_GAIN * np.exp(-2j * np.pi * np.outer(frequency, _CABLE_DELAY))
        return np.asarray(cables[:, :, None] * s * cables[:, None, :])
