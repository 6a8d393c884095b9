"""Where a trace steps, as it does where two segments or two of an analyzer's bands meet."""

from typing import NamedTuple

import numpy as np

from calib.extract.noise import median, roughness
from calib.extract.resonators.fit import CavityFit
from calib.extract.resonators.traces import Mask, running_median
from instruments.sweep import Complexes, Reals

_LEAST_GAIN = 18.0  # in χ², which noise reaches at the best of a sweep's gaps once in a hundred
_REACH = 3  # points on either side of a gap, over which a step must show


class _Evidence(NamedTuple):
    """What one trace says of a step in each gap between its points, in units of χ²."""

    gain: Reals  # by how much χ² would fall, while the other parameters adjust
    stands_out: Mask  # whether the residual jumps there far more than it does nearby
    excess: float  # how much of the residual is not noise


def likeliest_join(fit: CavityFit) -> float | None:
    """The place along t where a step would explain most of the residual, if it is a sharp one.

    Ripple and drift also pull at a step. A true one stands out from the jumps around it, or else
    explains most of what is not noise.
    """
    if any(np.mean(np.diff(trace.values) == 0) > 0.2 for trace in fit.data.traces):
        return None  # a trace that was rounded to few digits is all steps
    found = [_evidence(fit, row) for row in range(len(fit.data.traces))]
    gains = np.sum([trace.gain for trace in found], axis=0)
    stands_out = np.any([trace.stands_out for trace in found], axis=0)
    gains[~stands_out & (gains < 0.5 * sum(trace.excess for trace in found))] = 0
    best = int(np.argmax(gains))
    if not gains[best] > _LEAST_GAIN + 3 * (len(found) - 1):
        return None
    return float(fit.data.t[best + _REACH - 1 : best + _REACH + 1].mean())


def _evidence(fit: CavityFit, row: int) -> _Evidence:
    trace, residual = fit.data.traces[row], fit.residuals[row]
    fitted, slopes = fit.model.evaluate(row, fit.model.basis())
    slopes = slopes[fit.widths[fit.model.places(row)].view(complex) != 0]
    if not trace.has_phase:
        slopes = slopes * np.exp(-1j * np.angle(fitted))
        fitted, slopes = np.abs(fitted) + 0j, np.concatenate([slopes.real, slopes.imag]) + 0j
    basis = _orthonormal(slopes)
    residual = residual - (basis.conj() @ residual) @ basis

    def before(values: Complexes) -> Complexes:
        return np.cumsum(values, axis=-1)[..., _REACH - 1 : -_REACH]

    power = np.abs(fitted) ** 2
    taken = np.abs(before(basis.conj() * fitted)) ** 2
    own = before(power + 0j).real - taken.sum(axis=0) + 1e-9 * power.sum()
    pull = before(fitted.conj() * residual)
    gain = np.abs(pull) ** 2 / own

    weight = np.convolve(power, np.ones(_REACH), "valid") + 1e-300
    means = np.convolve(fitted.conj() * residual, np.ones(_REACH), "valid") / weight
    jump = means[:-_REACH] - means[_REACH:]
    size = np.abs(jump) / np.sqrt(1 / weight[:-_REACH] + 1 / weight[_REACH:])
    usual = np.maximum(running_median(size, min(15, size.size - 2)), median(size)) / 1.177
    noise = max(roughness(residual.real), trace.least_noise)
    freedom = residual.size * (1 + trace.has_phase)
    excess = np.vdot(residual, residual).real / noise**2 - freedom - 3 * (2 * freedom) ** 0.5
    agrees = (jump * pull.conj()).real > 0.4 * gain
    gain = np.where(agrees, gain, 0) / np.maximum(noise, 0.8 * usual) ** 2
    return _Evidence(gain, agrees & (size > 5.5 * usual), max(0.0, float(excess)))


def _orthonormal(rows: Complexes) -> Complexes:
    rows = rows / (np.linalg.norm(rows, axis=1)[:, None] + 1e-300)
    sizes, mixes = np.linalg.eigh(rows @ rows.conj().T)
    kept = sizes > 1e-9
    return np.asarray((mixes[:, kept] / np.sqrt(sizes[kept])).conj().T @ rows)
