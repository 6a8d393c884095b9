"""From the right minimum to the best values: every point weighed, and imperfections allowed."""

from dataclasses import replace

import numpy as np

from calib.extract.matrix.model import Detail, MatrixFit, refine
from calib.extract.matrix.traces import LowpassTraces, rms
from calib.extract.noise import white_noise
from instruments.sweep import Reals

_POINTS, MOST_POINTS = 401, 1601
_SLIGHT_MISFIT = 0.004
_WORTH_STRAYS = 0.1  # the least share of the residual that they must explain
_LOWEST_FLOOR = 1e-9
_HOPE = 0.1
_SHARED = 0.5
_NEIGHBOURHOODS = 24  # to a sweep


def polish(
    traces: LowpassTraces, target: Reals, fit: MatrixFit, skip: float | None = None
) -> MatrixFit:
    """A known `skip` is kept, whether or not this sweep alone would call for one."""
    few, fit = traces.thinned(_POINTS), replace(fit, network=replace(fit.network, skip=skip))
    fit = _reweighed(few, target, _held_to_notches(few, target, fit), fit.detail)
    for detail in list(Detail)[fit.detail + 1 :]:
        if fit.is_exact and not skip:
            break
        finer = _reweighed(few, target, fit, detail)
        gain = np.log(noise_by_point(fit, few.omega) / noise_by_point(finer, few.omega)).mean()
        if detail < Detail.STRAYS or gain > _WORTH_STRAYS or skip:
            fit = finer
    if few is traces:
        return fit
    every = traces.thinned(MOST_POINTS)
    noise = noise_by_point(fit, every.omega)
    return refine(every, target, fit.network, noise, detail=fit.detail, steps=2)


def _held_to_notches(traces: LowpassTraces, target: Reals, fit: MatrixFit) -> MatrixFit:
    """A fit that misses the notches takes them for noise, unless it is once made to try.

    It is let off if the passband pays dearly: the stopband then shows more than the spec has.
    """
    noise = noise_by_point(fit, traces.omega, trust_notches=True)
    if np.all(noise > noise_by_point(fit, traces.omega) / 1.5):
        return fit
    held = refine(traces, target, fit.network, noise, detail=fit.detail, steps=30)
    return held if held.misfit < max(2 * fit.misfit, _SLIGHT_MISFIT) else fit


def _reweighed(traces: LowpassTraces, target: Reals, fit: MatrixFit, detail: Detail) -> MatrixFit:
    noise = noise_by_point(fit, traces.omega)
    for _ in range(4):
        fit = refine(traces, target, fit.network, noise, detail=detail, steps=12, tolerance=1e-4)
        before, noise = noise, noise_by_point(fit, traces.omega)
        if rms(np.log(noise / before)) < 0.25:
            break
    return fit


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
