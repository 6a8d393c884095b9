"""From the right minimum to the best values: every point weighed, and imperfections allowed."""

from dataclasses import replace

import numpy as np

from calib.extract.matrix.model import Detail, MatrixFit, refine
from calib.extract.matrix.traces import LowpassTraces, rms
from calib.extract.matrix.weights import noise_by_point
from instruments.sweep import Reals

_POINTS, MOST_POINTS = 401, 1601
_SLIGHT_MISFIT = 0.004
_WORTH_STRAYS = 0.1  # the least share of the residual that they must explain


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
