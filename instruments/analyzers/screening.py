"""From the numbers that an analyzer sent to traces that can be trusted."""

from collections.abc import Mapping

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from instruments.errors import InstrumentError
from instruments.sweep import Complexes, Reals

Flags = NDArray[np.bool_]

_LARGEST = 1e6  # 9.91E37 stands for NaN; no S-parameter comes near either
_ROUNDING = 1e-6  # of a frequency sent with seven digits
_MOST_LEFT_OUT = 0.01
_WILD = 12  # times the distance that the trace moves between the points around


def screen(
    axis: Reals | None, traces: Mapping[str, Reals], start: float, stop: float, points: int
) -> tuple[Reals, dict[str, Complexes], list[str]]:
    """The axis and the complex traces without their few bad points, and a warning for each kind."""
    frequency, warnings = _frequencies(axis, start, stop, points)
    repeated = np.concatenate([[False], np.diff(frequency) == 0])
    faults = {"a repeated frequency": repeated | np.roll(repeated, -1)}  # either may be wrong
    s = {}
    for name, values in traces.items():
        _check_count(name, values.size, 2 * points)
        if not values.any():
            warnings.append(f"The analyzer gave only zeros for {name}; left out.")
            continue
        missing = ~np.all(np.abs(values.reshape(-1, 2)) < _LARGEST, axis=1)
        s[name] = np.where(np.repeat(missing, 2), 0.0, values).view(np.complex128)
        wild = np.zeros(points, bool)
        wild[~missing] = _wild(s[name][~missing])
        faults |= {f"no number for {name}": missing, f"a wild value of {name}": wild}
    bad = np.zeros(points, bool)
    for fault, where in faults.items():
        if count := int(where.sum()):
            report = f"The analyzer gave {fault} at {count} of {points} points"
            if count > max(2, _MOST_LEFT_OUT * points):
                raise InstrumentError(
                    f"{report}. Check that it is set to a linear sweep, that nothing interrupts "
                    "the sweep, and that no receiver is overloaded; then sweep again."
                )
            warnings.append(f"{report}; left out.")
            bad |= where
    return frequency[~bad], {name: trace[~bad] for name, trace in s.items()}, warnings


def _frequencies(
    axis: Reals | None, start: float, stop: float, points: int
) -> tuple[Reals, list[str]]:
    even = np.linspace(start, stop, points)
    if axis is None:
        return even, []
    _check_count("the frequency axis", axis.size, points)
    near = np.isclose(axis, even, rtol=_ROUNDING, atol=0)
    if near.all() and np.any(np.diff(axis) == 0):
        return even, ["The analyzer's frequencies were rounded, so they were computed instead."]
    ends = np.allclose(axis[[0, -1]], [start, stop], rtol=_ROUNDING, atol=even[1] - even[0])
    if not (ends and np.isfinite(axis).all() and np.all(np.diff(axis) >= 0)):
        raise InstrumentError(
            f"The analyzer's frequencies do not rise from {start:.9g} to {stop:.9g} Hz as it was "
            f"set to, but run from {axis[0]:.9g} to {axis[-1]:.9g} Hz. Set it to a linear "
            "frequency sweep with no time-domain transform, and check --dialect."
        )
    return axis, []


def _check_count(name: str, found: int, expected: int) -> None:
    if found != expected:
        raise InstrumentError(
            f"The analyzer sent {found} numbers for {name} instead of {expected}. Check that "
            "nobody changed its sweep meanwhile, and that --dialect suits it; then sweep again."
        )


def _wild(trace: Complexes) -> Flags:
    """Single points far off a trace that runs on smoothly without them."""
    if trace.size < 8:
        return np.zeros(trace.size, bool)
    steps = abs(np.diff(trace))
    jump = np.minimum(np.append(steps, np.inf), np.append(np.inf, steps))
    outer = np.pad(steps, 2)
    across = np.pad(abs(trace[2:] - trace[:-2]), 1)
    # Noise grows with the level, and three steps of it may all happen to be small.
    usual = np.median(sliding_window_view(np.pad(steps, 10, "reflect"), 20), axis=1)
    around = np.max([outer[:-3], across, outer[3:], usual], axis=0)
    last_digit = 1e-4 * np.median(abs(trace))
    return np.asarray(jump > _WILD * (around + last_digit))
