"""Sweeps with more resonances than any fixture has, which are told without a long fit."""

import numpy as np

from calib.extract.resonators.result import ExtractionError
from calib.extract.resonators.selection import plain_fit
from calib.extract.resonators.starts import Poles
from calib.extract.resonators.traces import Span, SParameter, running_median

_WORST_MISFIT = 0.05
_DEEP = 0.7  # of the trace's top


def refuse_filter(data: Span, poles: Poles) -> None:
    """Raise if a reflection has many deep dips, and the poles do not explain the lead trace.

    Ripple and slow noise can also split a dip, but then the poles still fit.
    """
    reflections = [data.traces[row] for row in data.reflections]
    count, name = max(((_deep_dips(trace), trace.name) for trace in reflections), default=(0, ""))
    if count < 3:
        return
    lead = data.lead()
    lead = lead.where(~lead.spikes()).thinned(poles)
    left = plain_fit(lead, poles, rounds=1).scatters[0]
    top = np.abs(lead.traces[0].values).max()
    if left.misfit < _WORST_MISFIT and left.deviation < _WORST_MISFIT * top / 2:
        return
    raise ExtractionError(
        f"{name} has {count} deep dips: more resonances than a fixture of this --kind has. A whole "
        "filter is for `calib tune filter` or `calib recut`. For a fixture, narrow the span to the "
        "wanted mode, or give --from and --to."
    )


def _deep_dips(trace: SParameter) -> int:
    """The minima that are deep, and clear of its noise."""
    size = np.abs(trace.values)
    if size.min() > _DEEP * size.max():
        return 0
    size = running_median(size, 1)
    top = float(size.max())
    rise = max(0.02 * top, 12 * trace.noise)
    turns = np.flatnonzero(np.diff(np.sign(np.diff(size)))) + 1
    count, falling, extreme = 0, False, float(size[0])
    for level in size[[*turns, -1]].tolist():
        if abs(level - extreme) > rise and (level > extreme) == falling:
            count += falling and extreme < _DEEP * top
            falling, extreme = not falling, level
        else:
            extreme = min(extreme, level) if falling else max(extreme, level)
    return count
