"""Levenberg–Marquardt on the normal equations.

The fits here have thousands of residuals and a few dozen parameters, and a search runs many of
them. SciPy's solvers factor the whole Jacobian at each step, which takes several times as long.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from instruments.sweep import Reals

# The residuals at a point, and a way to get their Jacobian if the point is accepted.
Evaluate = Callable[[Reals], tuple[Reals, Callable[[], Reals]]]


@dataclass(frozen=True, eq=False)
class Minimum:
    values: Reals
    cost: float  # the sum of squares
    curvature: Reals  # JᵀJ


def descend(evaluate: Evaluate, start: Reals, steps: int = 60, tolerance: float = 1e-4) -> Minimum:
    """Stop when a step lowers the cost by less than `tolerance` of itself."""
    values, damping = start, 1e-3
    residuals, jacobian = evaluate(values)
    cost = float(residuals @ residuals)
    for _ in range(steps):
        slopes = jacobian()
        curvature, gradient = slopes.T @ slopes, slopes.T @ residuals
        scale = np.eye(len(values)) * (np.median(curvature.diagonal()) + 1e-30)
        while damping < 1e6:
            trial = values - np.linalg.solve(curvature + damping * scale, gradient)
            with np.errstate(all="ignore"):
                residuals, jacobian = evaluate(trial)
                gain = cost - float(residuals @ residuals)
            if gain > 0:
                break
            damping *= 5
        else:
            break
        values, cost, damping = trial, cost - gain, max(damping / 8, 1e-12)
        if gain < tolerance * cost and damping < 1e-4:
            break
    return Minimum(values, cost, curvature)
