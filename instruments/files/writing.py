"""Touchstone 1 files that read back bit for bit, origin included."""

import re

import numpy as np

from instruments.errors import InstrumentError
from instruments.files.provenance import notes_of
from instruments.sweep import Sweep

_PAIRS_IN_A_LINE = 4


def touchstone_suffix(sweep: Sweep) -> str:
    """`.s1p` for S11 alone, else `.s2p` or as many ports as the sweep has."""
    return f".s{_ports(sweep)}p"


def touchstone_text(sweep: Sweep, ports: int = 1) -> str:
    """The sweep as a network of at least `ports` ports. What was not measured is zero."""
    ports = max(ports, _ports(sweep))
    names = [f"S{i}{j}" for i in range(1, ports + 1) for j in range(1, ports + 1)]
    if ports == 2:
        names = ["S11", "S21", "S12", "S22"]
    comments = notes_of(sweep)
    if absent := [name for name in names if name not in sweep.s]:
        comments.append(f"Not measured, and written as zero: {' '.join(absent)}")
    if sweep.magnitude_only:
        comments.append(f"Magnitude without phase: {' '.join(sorted(sweep.magnitude_only))}")
    traces = [sweep.s.get(name, np.zeros(sweep.frequency.size)) for name in names]
    table = np.column_stack([sweep.frequency, *(p for t in traces for p in (t.real, t.imag))])
    point = _point_template(ports)
    header = "".join(f"! {comment}\n" for comment in comments) + "# Hz S RI R 50\n"
    return header + "".join(point.format(*row) for row in table.tolist())


def _ports(sweep: Sweep) -> int:
    if others := [name for name in sweep.s if not re.fullmatch("S[1-9][1-9]", name)]:
        raise InstrumentError(
            f"Touchstone cannot hold '{others[0]}', which is not an S-parameter. Use the file "
            "that the sweep came from."
        )
    return sweep.ports[-1]


def _point_template(ports: int) -> str:
    """Beyond two ports, each row of the matrix starts a line."""
    in_a_row = [min(_PAIRS_IN_A_LINE, left) for left in range(ports, 0, -_PAIRS_IN_A_LINE)]
    lines = [ports**2] if ports <= 2 else in_a_row * ports
    return "{!r}" + "".join(" {!r} {!r}" * pairs + "\n" for pairs in lines)
