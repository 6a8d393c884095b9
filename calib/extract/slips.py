"""What a sweep holds that is not of the filter: a copied trace, a wild point, another channel."""

from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from calib.extract.noise import roughness
from instruments.sweep import Complexes, Reals, Sweep

_QUIETEST = 3e-6  # No analyzer has less noise.
_NEIGHBOURS = 5  # on each side, so that a burst of three points still stands out
_WILD, _LEAST_WILD = 10.0, 0.01  # times its neighbours' scatter; and of a full reflection
_ABSORBED, _LEAST_CHANNEL = 0.6, 0.3  # of the reflection; and over this much of Ω


def without_copy(sweep: Sweep) -> Sweep:
    """Some one-path analyzers fill S22 with S11. Two real traces never share their noise."""
    if not {"S11", "S22"} <= sweep.s.keys() or sweep.frequency.size < 16:
        return sweep
    s11, noise = sweep.s["S11"], roughness(sweep.s["S11"], 12)
    if noise < _QUIETEST or np.abs(sweep.s["S22"] - s11).max() > min(noise, 1e-5):
        return sweep
    remark = "S22 is a copy of S11, so it was not measured, and was left out."
    traces = {name: trace for name, trace in sweep.s.items() if name != "S22"}
    return replace(sweep, s=traces, warnings=(*sweep.warnings, remark))


def wild_points(residuals: Complexes) -> NDArray[np.bool_]:
    """Where what a fit leaves of any trace leaps away from its neighbours."""
    padded = np.pad(residuals, [(0, 0), (_NEIGHBOURS, _NEIGHBOURS)], "reflect")
    around = sliding_window_view(padded, 2 * _NEIGHBOURS + 1, axis=1)
    usual = np.median(around.real, axis=2) + 1j * np.median(around.imag, axis=2)
    scatter = np.median(np.abs(around - usual[..., None]), axis=2)
    scatter = np.maximum(scatter, np.median(scatter, axis=1, keepdims=True))
    leaps = np.abs(residuals - usual) > np.maximum(_WILD * scatter, _LEAST_WILD)
    return np.asarray(leaps.any(axis=0))


def second_channel(omega: Reals, measured: Complexes) -> Reals:
    """The Ω beside the band where one port's power is neither reflected nor passed on."""
    sizes = np.abs(measured)
    if sizes[1].max() < sizes.max() / 3:  # Resonators that are far off and lossy absorb too.
        return omega[:0]
    is_stopped = (np.abs(omega) > 1.1) & (sizes[1] < 0.3 * sizes[1].max())
    for reflected in sizes[::2]:
        is_lost = is_stopped & (reflected < _ABSORBED * reflected.max())
        for side in omega < 0, omega > 0:
            if np.gradient(omega)[is_lost & side].sum() > _LEAST_CHANNEL:
                return np.asarray(omega[is_lost & side])
    return omega[:0]
