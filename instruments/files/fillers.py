"""Numbers that a file holds where nothing was measured."""

from collections.abc import Mapping

import numpy as np

from instruments.errors import InstrumentError
from instruments.sweep import Complexes, Reals

# Analyzers write 0, -200 dB or 1e-10 in both parts; or else 1, which "0 dB, 0°" also is.
_NOTHING = 1.5e-10
_FEWEST_ALIKE = 5


def measured(
    traces: Mapping[str, Complexes], points: int, warnings: list[str]
) -> dict[str, Complexes]:
    """The traces that were measured, with NaN at each point that was dropped."""
    readings = {name: trace[np.isfinite(trace)] for name, trace in traces.items()}
    some_vary = any(np.any(values != values[:1]) for values in readings.values())
    found = {}
    for name, trace in traces.items():
        if _is_filler(readings[name], some_vary):
            continue
        trace = _without_dropped(trace)
        if np.isfinite(trace).sum() < points / 2:
            warnings.append(f"Left out {name}: most of its points hold no reading.")
        else:
            found[name] = trace
    if not found:
        raise InstrumentError(
            "It holds no measured trace, only fillers such as 0, 1 or -200 dB, or points without a "
            "reading. Let the analyzer finish a sweep, then save it again."
        )
    return found


def _is_filler(readings: Complexes, others_vary: bool) -> bool:
    if not np.any(np.abs(readings) > _NOTHING):
        return True
    constant = readings.size > 1 and not np.any(readings != readings[0])
    return constant and (readings[0] == 1 or (others_vary and readings.size >= _FEWEST_ALIKE))


def _without_dropped(trace: Complexes) -> Complexes:
    """A trace jumps to a dropped point. It comes gradually to a deep stopband or a rounded zero."""
    for filler in (0, 1):
        distance = np.abs(trace - filler)
        filled, others = np.flatnonzero(distance <= _NOTHING), np.flatnonzero(distance > _NOTHING)
        if filled.size and others.size:
            values = trace[others]
            jump = 0.1 if filler else max(1e-7, 10 * _step(values.real), 10 * _step(np.abs(values)))
            after = np.searchsorted(others, filled)
            edges = distance[others].take([after - 1, after], mode="clip")
            trace = trace.copy()
            trace[filled[edges.min(axis=0) > jump]] = np.nan
    return trace


def _step(values: Reals) -> float:
    """The last digit that the values were written with, or less if that is not to be seen."""
    steps = np.diff(np.unique(values))
    steps = steps[steps > 1e-12]
    return float(steps.min()) if steps.size else 0.0
