"""From exact turns to those that a hand can make."""

import numpy as np

from calib.iris.screw import FINEST_TURN
from calib.tuning.filter.problem import DEPARTURE, EXCESS, NUDGE, RISK, Problem
from calib.tuning.filter.screws import LEAST_HAND_ERROR
from calib.tuning.hand import hand_step
from instruments.sweep import Reals

LONG_CHANGE = 0.25  # in Ω
ROUNDING = 0.3  # the share of the margin that it may use up
# Finer steps than the first are for screws so sensitive that nothing else reaches the spec.
STEPS = (FINEST_TURN, FINEST_TURN / 2, FINEST_TURN / 4)
_SLACK = 24  # tolerances: a point with more room than this is not affected by rounding


def rounded(problem: Problem, exact: Reals) -> Reals:
    """In the coarsest steps that will do. Long moves miss by more than any rounding."""
    changes = np.abs(problem.slopes * exact).max(axis=0)
    if changes.max() > LONG_CHANGE:
        return np.where(changes > DEPARTURE / 3, _nearest(problem, exact, STEPS[0]), 0.0)
    least = max(problem.worst_strains(exact).max(), 0)
    wanted = least + ROUNDING * (problem.tolerance(least) / EXCESS if least > 1 else 1 - least)
    for step in STEPS:
        turns = _best_together(problem, exact, step)
        if turns.any() and problem.worst_strains(turns).max() < wanted:
            break
    return turns


def _grid(problem: Problem, exact: Reals, finest: float) -> tuple[Reals, Reals, Reals]:
    """Each screw's step, and the furthest steps outward and inward that its travel allows."""
    steps = np.array([hand_step(turns, finest) for turns in exact])
    return steps, np.ceil(problem.low / steps) * steps, np.floor(problem.high / steps) * steps


def _nearest(problem: Problem, exact: Reals, finest: float) -> Reals:
    steps, low, high = _grid(problem, exact, finest)
    return np.asarray(np.clip(np.round(exact / steps) * steps, low, high))


def _best_together(problem: Problem, exact: Reals, finest: float) -> Reals:
    """As good together as can be found, and as few."""
    near, allowed = problem.linearised(exact), max(problem.worst_strains(exact).max(), 0)
    strains = near(exact)
    slopes = (near(exact + NUDGE * np.eye(len(exact))) - strains) / NUDGE
    matters = strains > allowed - _SLACK * problem.tolerance(allowed)
    strains, slopes = strains[matters], slopes[:, matters]
    free = np.flatnonzero(problem.low < problem.high)
    steps, low, high = _grid(problem, exact, finest)
    turns = _nearest(problem, exact, finest)

    # However short a move is, a hand misses it by a little.
    misses = LEAST_HAND_ERROR * np.abs(problem.slopes.diagonal()) / RISK
    per_move = 1 + np.minimum(misses, 3) ** 2 / 2

    def costs(trials: Reals) -> Reals:
        moves = (trials != 0) @ per_move
        return np.asarray(
            problem.costs(trials, strains + (trials - exact) @ slopes, allowed) + moves
        )

    units = np.eye(len(exact))[free]
    for _ in range(30):
        nudges = np.vstack([0 * exact, units * steps, -units * steps, -units * turns])
        first, second = np.triu_indices(len(nudges))
        trials = np.clip(turns + nudges[first] + nudges[second], low, high)
        if (best := np.argmin(costs(trials))) == 0:
            break
        turns = trials[best]
    return turns + 0.0
