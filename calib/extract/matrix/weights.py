"""How far each point of a sweep may be trusted, going by what a fit leaves of it."""

import numpy as np

from calib.extract.matrix.model import MatrixFit
from calib.extract.noise import white_noise
from instruments.sweep import Reals

_LOWEST_FLOOR = 1e-9
_HOPE = 0.1
_SHARED = 0.5
_NEIGHBOURHOODS = 24  # to a sweep


def noise_by_trace(fit: MatrixFit, points: int) -> Reals:
    """The white noise that would mislead a fit as much as its residuals do, as [trace, 1].

    However many `points` are fitted, a smooth residual is worth only as many as it has wiggles:
    about one a resonator.
    """
    white = white_noise(fit.residuals) ** 2
    total = np.mean(np.abs(fit.residuals) ** 2, axis=1)
    smooth = np.maximum(total - white * (1 + 2 / np.sqrt(fit.omega.size)), 0)
    # What the model lacks in one trace it lacks in all. Else a fit would write off its worst trace.
    sizes = np.max(np.abs(fit.network.at(fit.omega)) ** 2, axis=1)
    smooth = np.maximum(smooth, _SHARED**2 * sizes * np.max(smooth / sizes))
    noise = np.sqrt(white + smooth * points / len(fit.network.loss))
    return np.asarray(np.maximum(noise, 1e-6)[:, None])


def noise_by_point(fit: MatrixFit, omega: Reals, *, trust_notches: bool = False) -> Reals:
    """The same as [trace, point], with the stopband trusted as far down as its noise allows.

    What the model lacks shrinks with S21, so a notch at −100 dB can say more of a cross coupling
    than the whole passband. Where leakage fills the stopband, it stays in the residual, and counts
    as noise there. With `trust_notches`, the stopband is taken to be fittable to a tenth.
    """
    noise = np.tile(noise_by_trace(fit, omega.size), omega.size)
    if len(noise) < 2:
        return noise
    residual = fit.residuals[1]
    width = 2 * (residual.size // _NEIGHBOURHOODS // 2) + 3
    level = _around(np.abs(fit.network.at(fit.omega)[1] + residual) ** 2, width)
    roughness = np.pad(np.abs(np.diff(residual, 2)) ** 2 / 6, 1, "edge")
    floor = max(roughness[level <= np.quantile(level, 0.3)].mean(), _LOWEST_FLOOR**2)
    smooth = np.maximum(_around(np.abs(residual) ** 2, width) - floor * (1 + 4 / width**0.5), 0)
    lacking = smooth * omega.size / len(fit.network.loss)
    if trust_notches:
        lacking = np.minimum(lacking, _HOPE**2 * level)
    local = floor + np.maximum(lacking, noise[1, 0] ** 2 * level / level.max())
    noise[1] = np.minimum(noise[1], np.exp(np.interp(omega, fit.omega, np.log(local) / 2)))
    return noise


def _around(values: Reals, width: int) -> Reals:
    """The mean of each point's `width` neighbours."""
    return np.convolve(np.pad(values, width // 2, "reflect"), np.full(width, 1 / width), "valid")
