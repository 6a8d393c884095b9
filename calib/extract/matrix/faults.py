"""Faults of one unit or one bench, which are fitted only where they explain most of what is left.

Such are a resonator that loses far more than the others, and a reflection at a port.
"""

from dataclasses import replace

from calib.extract.matrix.model import Detail, MatrixFit, likeliest_mismatch, refine
from calib.extract.matrix.polish import noise_by_trace, polish
from calib.extract.matrix.traces import FEW_POINTS, LowpassTraces, rms
from instruments.sweep import Reals

REAL_MISFIT = 0.005  # what real filters leave
_MODEL_MISFIT = 5e-4  # what the fields of a faultless filter leave of any matrix
_WORTHWHILE = 0.7  # of the misfit, that a fault may leave
_MOST_MISMATCHES = 4


def with_faults(
    traces: LowpassTraces, target: Reals, plain: MatrixFit, polished: MatrixFit
) -> MatrixFit:
    """`polished`, unless faults do better. `plain` is the fit that it was polished from."""
    skip, few = polished.network.skip, traces.thinned(FEW_POINTS)
    is_exact = polished.is_exact and (polished.detail < Detail.STRAYS or skip)
    # A large mismatch, traded against the end iris and cavity, can explain any tiny misfit.
    if is_exact or plain.smooth_misfit < _MODEL_MISFIT:
        return polished
    # Stray couplings mimic a fault so well that they may have left none of it to find.
    if polished.detail is Detail.STRAYS and not skip:
        simpler = _explained(few, target, plain)
        if simpler and simpler.is_exact:
            return polish(traces, target, simpler)
    is_explained = polished.is_exact or polished.smooth_misfit < _MODEL_MISFIT
    found = None if is_explained else _explained(few, target, polished)
    if found and (found.is_exact or polished.smooth_misfit > REAL_MISFIT):
        return polish(traces, target, found, skip)
    return polished


def with_own_losses(traces: LowpassTraces, target: Reals, fit: MatrixFit) -> MatrixFit:
    """With each resonator free to lose what it will. None can gain."""
    found = _refitted(traces, target, fit, loss_spread=1.0)
    if found.misfit < _WORTHWHILE * fit.misfit:
        found = _refitted(traces, target, found, loss_spread=1.0)
    return found if found.network.loss.min() > -0.005 else fit


def _explained(traces: LowpassTraces, target: Reals, fit: MatrixFit) -> MatrixFit | None:
    start = fit = _refitted(traces, target, fit)
    for _ in range(_MOST_MISMATCHES):
        if fit.is_exact:
            break
        trials = [with_own_losses(traces, target, fit)] if fit is start else []
        network, left = likeliest_mismatch(traces, target, fit, _noise(traces, fit))
        if (1 - left**2) * fit.misfit**2 > (1 - _WORTHWHILE**2) * (fit.misfit**2 - fit.noise**2):
            trials.append(_refitted(traces, target, replace(fit, network=network)))
        best = min(trials, key=lambda trial: trial.misfit, default=fit)
        if best.smooth_misfit >= _WORTHWHILE * fit.smooth_misfit:
            break
        fit = best
    return None if fit is start else fit


def _refitted(
    traces: LowpassTraces, target: Reals, fit: MatrixFit, loss_spread: float = 0.0
) -> MatrixFit:
    detail = max(fit.detail, Detail.UNEVEN)
    noise = _noise(traces, fit)
    return refine(
        traces, target, fit.network, noise, detail=detail, loss_spread=loss_spread, steps=25
    )


def _noise(traces: LowpassTraces, fit: MatrixFit) -> float:
    """One figure, so that the trace which is fitted worst is not written off."""
    return max(rms(noise_by_trace(fit, traces.omega.size)) / 10, fit.noise, 1e-5)
