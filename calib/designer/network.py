"""What predicts a filter's response: the circuit model here, or the full-wave cascade."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from calib.filters import circuit
from calib.filters.circuit import Response
from calib.filters.spec import Spec
from calib.iris.cavity import unloaded_q
from instruments.sweep import Complexes, Reals

__all__ = ["Circuit", "Network", "unloaded_q"]


class Network(Protocol):
    def response(self, frequency: Reals) -> Response: ...

    def variants(
        self, frequency: Reals, couplings: Reals, detuning: Reals
    ) -> tuple[Complexes, Complexes]:
        """S11 and S21 of many slightly different filters, as [filter, frequency].

        `couplings` is the change of the logarithm of each normalised coupling, as [filter, iris].
        `detuning` is in Hz, as [filter, cavity].
        """


@dataclass(frozen=True, eq=False)
class Circuit:
    spec: Spec
    matrix: Reals
    qu: float | None = None

    def response(self, frequency: Reals) -> Response:
        return circuit.response(self.matrix, frequency, self.spec.f0, self.spec.bandwidth, self.qu)

    def variants(
        self, frequency: Reals, couplings: Reals, detuning: Reals
    ) -> tuple[Complexes, Complexes]:
        spec = self.spec
        matrices = np.tile(self.matrix, (len(couplings), 1, 1))
        rows, columns = np.transpose(spec.couplings)
        matrices[:, rows, columns] *= np.exp(couplings)
        matrices[:, columns, rows] *= np.exp(couplings)
        resonators = np.arange(1, spec.order + 1)
        matrices[:, resonators, resonators] -= 2 * detuning / spec.bandwidth
        found = circuit.response(matrices, frequency, spec.f0, spec.bandwidth, self.qu)
        return found.s11, found.s21
