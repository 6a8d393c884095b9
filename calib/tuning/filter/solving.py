"""The turns that bring a filter within its limits, and keep it nearest its design."""

from dataclasses import replace
from functools import lru_cache

import numpy as np
from scipy.optimize import NonlinearConstraint, minimize

from calib.tuning.filter.problem import NUDGE, Problem
from instruments.sweep import Reals

WORST_STRAIN = 0.05  # This much, where the strain is worst, costs 1.
_LOST = 5.0  # a strain
_TOO_TIMID = 0.8  # the strain, beyond which nothing is a reason to hold back


def solve(problem: Problem, start: Reals | None = None) -> tuple[Problem, Reals]:
    """The best turns, unrounded, and the problem as far as it can be met.

    Masks that are out of reach are left out of it, so that they do not cost the return loss.
    """
    turns = _least_strained(problem, start)
    strain = problem.worst_strains(turns).max()
    if strain > _TOO_TIMID and problem.risks.any():
        return solve(replace(problem, risks=0 * problem.risks), turns)
    if strain <= 1 or len(problem.aims) == 2:
        return problem, turns
    turns = _least_strained(matched := replace(problem, aims=problem.aims[:2]), None)
    strains = problem.worst_strains(turns)
    if strains[:2].max() > 1:
        return matched, turns
    worst = problem.aims[2 + int(np.argmax(strains[2:]))]
    return solve(replace(problem, aims=[aim for aim in problem.aims if aim is not worst]))


def _least_strained(problem: Problem, start: Reals | None) -> Reals:
    """The unknowns are the moves and then the worst strain, each scaled to a like cost."""
    free, judged = problem.low < problem.high, problem.is_judged
    effects = problem.slopes[:, free] / problem.leeway[:, None]
    curvature = effects.T @ effects + np.diag(problem.wariness[free])
    is_cold = start is None
    if start is None:
        start = np.zeros(len(free))
        start[free] = -np.linalg.solve(curvature, effects.T @ (problem.errors / problem.leeway))
    start = np.clip(start, problem.low, problem.high)
    if not free.any():
        return start
    units = curvature.diagonal() ** -0.5
    to_turns = np.vstack([np.eye(len(free))[free] * units[:, None], 0 * start])
    nudges = NUDGE * np.eye(len(to_turns) + 1, len(to_turns), -1)

    @lru_cache(maxsize=1)
    def nudged(unknowns: tuple[float, ...]) -> tuple[Reals, Reals]:
        """The cost and each judged point's room, there and with each unknown nudged in turn."""
        near = np.array(unknowns) + nudges
        turns, worst = near @ to_turns, WORST_STRAIN * near[:, -1:]
        strains = problem.linearised(turns[0])(turns)
        unjudged = strains[:, ~judged] - (worst - worst[0])
        costs = problem.costs(turns, unjudged, float(worst[0, 0])) + near[:, -1] ** 2
        return costs / 2, worst - strains[:, judged]

    def cost(unknowns: Reals) -> float:
        return float(nudged(tuple(unknowns))[0][0])

    def gradient(unknowns: Reals) -> Reals:
        return slopes(nudged(tuple(unknowns))[0])

    def slopes(values: Reals) -> Reals:
        return np.asarray((values[1:] - values[0]).T / NUDGE)

    def moved(unknowns: Reals) -> Reals:
        return np.asarray(np.clip(unknowns @ to_turns, problem.low, problem.high))

    strain = max(problem.worst_strains(start).max(), 0)
    low, high = problem.low[free] / units, problem.high[free] / units
    best = minimize(
        cost,
        np.append(start[free] / units, strain / WORST_STRAIN),
        jac=gradient,
        method="SLSQP",
        bounds=[*zip(low.tolist(), high.tolist(), strict=True), (0.0, np.inf)],
        constraints=NonlinearConstraint(
            lambda x: nudged(tuple(x))[1][0], 0, np.inf, lambda x: slopes(nudged(tuple(x))[1])
        ),
        tol=0.1,
        options={"maxiter": 40},
    )
    ends = [moved(np.nan_to_num(best.x)), start]
    # Where a fitted curve levels off, no turns make the last plan's change, and its start is lost.
    if not is_cold and problem.worst_strains(ends[0]).max() > _LOST:
        ends.append(_least_strained(problem, None))
    return min(ends, key=lambda turns: max(problem.worst_strains(turns).max(), _TOO_TIMID))
