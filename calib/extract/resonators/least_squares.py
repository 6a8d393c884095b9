"""Levenberg-Marquardt for a CavityModel, with Gaussian priors and a bounded number of steps.

Each trace depends on few of the parameters, so the normal equations are summed trace by trace.
That is several times quicker than a general solver on the whole Jacobian. The matrix fit has its
own loop: with this one's damping, its search misses more badly detuned filters.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from calib.extract.resonators.model import CavityModel
from instruments.sweep import Complexes, Reals

_SETTLED = 0.01  # in χ²: the step left is a tenth of a standard uncertainty


class Solution(NamedTuple):
    model: CavityModel
    residuals: list[Complexes]  # measured minus fitted
    chi_square: float
    curvature: Reals  # JᵀJ, priors included
    descent: Reals  # Jᵀr


def solve(start: CavityModel, noise: Sequence[float], widths: Reals, steps: int = 40) -> Solution:
    """`widths` are of priors about zero, as `CavityModel.vector`; 0 holds a parameter fixed."""
    precision, basis = np.where(widths > 0, widths, np.inf) ** -2.0, start.basis()
    places = [start.places(row) for row in range(len(noise))]

    def linearised(model: CavityModel) -> Solution:
        vector, residuals = model.vector, []
        curvature, descent = np.diag(precision), -precision * vector
        chi_square = float(precision @ vector**2)
        for row, (own, sigma) in enumerate(zip(places, noise, strict=True)):
            residual, product, pull = _of_trace(model, row, basis)
            curvature[own[:, None], own] += product / sigma**2
            descent[own] += pull / sigma**2
            chi_square += float(np.vdot(residual, residual).real) / sigma**2
            residuals.append(residual)
        return Solution(model, residuals, chi_square, curvature, descent)

    best, damping = linearised(start), 1e-5
    for _ in range(steps):
        step = solved(best.curvature, best.descent[:, None], widths, damping)[:, 0]
        # Far above the noise, a small share of χ² is as settled as the misfit allows.
        excess = best.chi_square / (2 * start.data.x.size * len(noise))
        if not step @ best.descent > _SETTLED * max(1.0, excess * min(excess, 30)):
            if damping < 1e-8 or damping > 1e-2:
                break
            damping = 1e-9
            continue
        trial = linearised(start.with_vector(best.model.vector + step))
        if trial.chi_square < best.chi_square:
            best, damping = trial, damping / 10
        else:
            damping = max(10 * damping, 1e-6)
    return best


def solved(curvature: Reals, columns: Reals, widths: Reals, damping: float = 0.0) -> Reals:
    """The damped curvature's inverse times the columns; zero for the fixed parameters."""
    free = widths > 0
    scale = 1 / np.sqrt(curvature.diagonal()[free, None] + 1e-300)
    damped = curvature[free][:, free] * scale * scale.T
    damped.flat[:: scale.size + 1] += max(damping, 1e-13)
    found = np.zeros_like(columns)
    found[free] = np.linalg.solve(damped, columns[free] * scale) * scale
    return found


def _of_trace(model: CavityModel, row: int, basis: Reals) -> tuple[Complexes, Reals, Reals]:
    """Its residual, and JᵀJ and Jᵀr by the real and imaginary parts of its parameters."""
    trace, (fitted, slopes) = model.data.traces[row], model.evaluate(row, basis)
    adjoint = slopes.conj()
    if not trace.has_phase:
        # Noise lifts a magnitude, most where the signal is weakest.
        level = np.hypot(np.abs(fitted), trace.noise)
        residual = trace.values - level
        jacobian = np.ascontiguousarray((adjoint * (fitted / level)).T).view(float)
        return residual, jacobian.T @ jacobian, residual.real @ jacobian
    residual, gram = trace.values - fitted, adjoint @ slopes.T
    product = np.empty((2 * len(gram), 2 * len(gram)))
    product[::2, ::2] = product[1::2, 1::2] = gram.real
    product[1::2, ::2], product[::2, 1::2] = gram.imag, -gram.imag
    return residual, product, (adjoint @ residual).view(float)
