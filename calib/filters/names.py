"""The names of a filter's parts, and their places in its coupling matrix.

Node 0 is the source S, nodes 1 to N are the resonators, and node N + 1 is the load L.
"""

import re

from calib.errors import CalibError

Pair = tuple[int, int]

_COUPLING = re.compile(r"(S|L|\d{1,3})\s*[-‐‑–−]\s*(S|L|\d{1,3})")
_RESONATOR = re.compile(r"R\s*(\d{1,3})")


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
        if numbers and all(1 <= number <= order for number in numbers):
            ports = {"S": 0, "L": order + 1}
            low, high = sorted(ports[n] if n in ports else int(n) for n in coupling.groups())
            return low, high
    raise CalibError(
        f"'{name}' is no part of a filter of order {order}. Resonators are R1 to R{order}; "
        f"couplings are written like S-1, 1-2 and {order}-L."
    )
