"""A filter's parts: their names, their one order, and their places in its coupling matrix.

Node 0 is the source S, nodes 1 to N are the resonators, and node N + 1 is the load L.
"""

import re
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from calib.errors import CalibError
from calib.iris.geometry import Geometry
from calib.iris.kind import Kind
from instruments.sweep import Reals

Pair = tuple[int, int]

_COUPLING = re.compile(r"(S|L|\d{1,3})\s*[-‐‑–−]\s*(S|L|\d{1,3})")
_RESONATOR = re.compile(r"R\s*(\d{1,3})")


@dataclass(frozen=True)
class Iris:
    pair: Pair
    geometry: Geometry
    size: float

    @property
    def exponent(self) -> float:
        return exponent_of(self.geometry)


class Topology(ABC):
    """Which parts there are. Every array over a filter's parts is in the order of `parts`."""

    @property
    @abstractmethod
    def order(self) -> int: ...

    @property
    @abstractmethod
    def couplings(self) -> list[Pair]:
        """The main line in signal order, then the cross couplings."""

    @property
    def crossing(self) -> list[Pair]:
        return [(i, j) for i, j in self.couplings if j > i + 1]

    @property
    def resonators(self) -> list[Pair]:
        return [(node, node) for node in range(1, self.order + 1)]

    @property
    def parts(self) -> list[Pair]:
        return self.resonators + self.couplings

    @property
    def names(self) -> list[str]:
        return [self.name_of(pair) for pair in self.parts]

    @property
    def mirror(self) -> list[int] | None:
        """Which part each becomes if the filter is turned round; None if it is lopsided."""
        parts, turned = self.parts, [self.turned(pair) for pair in self.parts]
        return [parts.index(part) for part in turned] if set(turned) == set(parts) else None

    @property
    def incidence(self) -> Reals:
        """1 where an iris opens into a cavity, as [iris, cavity]."""
        cavities = range(1, self.order + 1)
        return np.array([[float(cavity in pair) for cavity in cavities] for pair in self.couplings])

    def turned(self, pair: Pair) -> Pair:
        """The same part, counted from the other port."""
        return self.order + 1 - pair[1], self.order + 1 - pair[0]

    def name_of(self, pair: Pair) -> str:
        return name_of(pair, self.order)

    def is_port(self, pair: Pair) -> bool:
        return pair[0] == 0 or pair[1] > self.order


def exponent_of(geometry: Geometry) -> float:
    """The normalised coupling grows as this power of k or Qe."""
    return -0.5 if geometry.kind is Kind.IO else 1.0


def main_line(order: int) -> list[Pair]:
    return [(node, node + 1) for node in range(order + 1)]


def name_of(pair: Pair, order: int) -> str:
    """`R3` for a diagonal entry; `S-1`, `3-6` or `8-L` for a coupling."""
    if pair[0] == pair[1]:
        return f"R{pair[0]}"
    return "-".join({0: "S", order + 1: "L"}.get(node, str(node)) for node in pair)


def pair_of(name: str, order: int) -> Pair:
    """The row and column, lower node first, of `R3`, `3-3`, `S-1` or `6-3`."""
    text = name.strip().upper()
    if resonator := _RESONATOR.fullmatch(text):
        text = f"{resonator[1]}-{resonator[1]}"
    if coupling := _COUPLING.fullmatch(text):
        numbers = [int(node) for node in coupling.groups() if node.isdigit()]
        is_a_part = bool(numbers) or coupling[1] != coupling[2]
        if is_a_part and all(1 <= number <= order for number in numbers):
            ports = {"S": 0, "L": order + 1}
            low, high = sorted(ports[n] if n in ports else int(n) for n in coupling.groups())
            return low, high
    raise CalibError(
        f"'{name}' is no part of a filter of order {order}. Resonators are R1 to R{order}; "
        f"couplings are written like S-1, 1-2 and {order}-L."
    )
