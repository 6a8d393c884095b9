"""A network in memory, as scikit-rf holds one."""

import numpy as np

from instruments.errors import InstrumentError
from instruments.files.rows import check_points
from instruments.files.sources import NetworkLike
from instruments.files.touchstone import MAX_PORTS
from instruments.files.traces import Contents


def read_network(network: NetworkLike) -> Contents:
    try:
        frequency, s = np.array(network.f, dtype=float), np.array(network.s, dtype=complex)
    except (AttributeError, TypeError, ValueError):
        raise InstrumentError(
            f"A {type(network).__name__} is no sweep. Give a file's path, or a scikit-rf Network."
        ) from None
    ports = s.shape[-1] if s.ndim == 3 else 0
    if not 0 < ports <= MAX_PORTS or s.shape != (*frequency.shape, ports, ports):
        raise InstrumentError(
            f"It does not hold a matrix of 1 to {MAX_PORTS} ports at each frequency. Check its "
            "`f` and `s`."
        )
    check_points(frequency.size)
    traces = {f"S{i + 1}{j + 1}": s[:, i, j] for j in range(ports) for i in range(ports)}
    return Contents(frequency, traces, str(getattr(network, "comments", "")).splitlines(), ())
