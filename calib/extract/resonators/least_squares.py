"""Levenberg-Marquardt for a CavityModel, with Gaussian priors and a bounded number of steps.

Each trace depends on few of the parameters, so the normal equations are summed trace by trace.
That is several times quicker than a general solver on the whole Jacobian. The matrix fit has its
own loop: with this one's damping, its search misses more badly detuned filters.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from calib.extract.resonators.response import SHARED, CavityModel, FixedTerms
from calib.extract.resonators.traces import Mask, Span
from instruments.sweep import Complexes, Reals

_SETTLED = 0.01  # in χ²: the step left is a tenth of a standard uncertainty


@dataclass(frozen=True, eq=False)
class NormalEquations:
    response: CavityModel
    residuals: tuple[Complexes, ...]  # measured minus fitted
    chi_square: float
    curvature: Reals  # JᵀJ, priors included
    descent: Reals  # Jᵀr


def solve(
    data: Span, start: CavityModel, noise: Sequence[float], widths: Reals, steps: int = 40
) -> NormalEquations:
    """`widths` are of priors about zero, as `CavityModel.vector`; 0 holds a parameter fixed."""
    free = widths > 0
    precision = np.zeros_like(widths)
    precision[free] = widths[free] ** -2.0
    basis = start.basis(data)
    best = _linearise(data, basis, start, noise, precision)
    damping = 1e-5
    for _ in range(steps):
        step = _solved(best.curvature, best.descent[:, None], free, damping)[:, 0]
        # Far above the noise, a small share of χ² is as settled as the misfit allows.
        excess = best.chi_square / (2 * data.x.size * len(noise))
        enough = _SETTLED * max(1.0, excess * min(excess, 30))
        if not step @ best.descent > enough:
            if damping < 1e-8 or damping > 1e-2:
                break
            damping = 1e-9
            continue
        trial = _linearise(
            data, basis, start.with_vector(best.response.vector + step), noise, precision
        )
        if trial.chi_square < best.chi_square:
            best, damping = trial, damping / 10
        else:
            damping = max(10 * damping, 1e-6)
    return best


def covariance(solution: NormalEquations, widths: Reals) -> Reals:
    return _solved(solution.curvature, np.eye(widths.size), widths > 0, 0)


def _solved(curvature: Reals, columns: Reals, free: Mask, damping: float) -> Reals:
    """The damped curvature's inverse times the columns; zero for the fixed parameters."""
    scale = 1 / np.sqrt(curvature.diagonal()[free, None] + 1e-300)
    damped = curvature[free][:, free] * scale * scale.T
    damped.flat[:: scale.size + 1] += max(damping, 1e-13)
    found = np.zeros_like(columns)
    found[free] = np.linalg.solve(damped, columns[free] * scale) * scale
    return found


def _linearise(
    data: Span, basis: FixedTerms, response: CavityModel, noise: Sequence[float], precision: Reals
) -> NormalEquations:
    vector = response.vector
    curvature, descent = np.diag(precision), -precision * vector
    chi_square = float(precision @ vector**2)
    residuals = []
    size = (vector.size - 2 * SHARED) // len(noise)
    for row, (trace, sigma) in enumerate(zip(data.traces, noise, strict=True)):
        fitted, slopes = response.evaluate(row, trace.name, basis)
        if trace.has_phase:
            residual = trace.values - fitted
            product, pull = _complex_products(slopes, residual)
        else:
            # Noise lifts a magnitude, most where the signal is weakest.
            level = np.hypot(np.abs(fitted), trace.noise)
            residual = trace.values - level
            jacobian = np.ascontiguousarray((slopes.conj() * (fitted / level)).T).view(float)
            product, pull = jacobian.T @ jacobian, residual.real @ jacobian
        own = slice(2 * SHARED + row * size, 2 * SHARED + (row + 1) * size)
        blocks = (slice(2 * SHARED),) * 2, (own, slice(2 * SHARED, None))
        for rows, from_rows in blocks:
            descent[rows] += pull[from_rows] / sigma**2
            for columns, from_columns in blocks:
                curvature[rows, columns] += product[from_rows, from_columns] / sigma**2
        chi_square += float(np.vdot(residual, residual).real) / sigma**2
        residuals.append(residual)
    return NormalEquations(response, tuple(residuals), chi_square, curvature, descent)


def _complex_products(slopes: Complexes, residual: Complexes) -> tuple[Reals, Reals]:
    """JᵀJ and Jᵀr by real and imaginary parts, from derivatives by complex parameters."""
    adjoint = slopes.conj()
    gram = adjoint @ slopes.T
    product = np.empty((2 * len(gram), 2 * len(gram)))
    product[::2, ::2] = product[1::2, 1::2] = gram.real
    product[1::2, ::2], product[::2, 1::2] = gram.imag, -gram.imag
    return product, (adjoint @ residual).view(float)
