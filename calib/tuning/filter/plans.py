"""Which screws a plan uses, how far each may go, and the margin that it aims for."""

from dataclasses import replace

import numpy as np

from calib.extract.matrix import MatrixExtraction
from calib.filters.judge import Verdict
from calib.filters.target import Target
from calib.hardware.parts import main_line
from calib.tuning.filter.aims import Aim, aims_of
from calib.tuning.filter.curves import wanted
from calib.tuning.filter.history import reading_of
from calib.tuning.filter.problem import DEPARTURE, Problem
from calib.tuning.filter.rounding import rounded
from calib.tuning.filter.screws import Mask, Screws
from calib.tuning.filter.solving import solve
from instruments.sweep import Reals

SPARE_DB = 0.8
AMPLE = 0.8  # a strain that leaves room enough for the hand
WIDEST = 1.1  # of a main-line coupling's target
LONGEST_TRAVEL = 40.0  # where the spec sets none


def chosen_plan(
    found: MatrixExtraction, verdict: Verdict, screws: Screws, unknown: Mask, idle: Mask
) -> tuple[Problem, Reals, Reals]:
    """The plan, with its exact and its rounded turns.

    A probe costs a sweep, so no coupling is probed if the resonators will do. Couplings that
    are being turned anyway can buy return loss, with a slightly wider band. The last moves then
    need not be exact, which saves a sweep or two.
    """
    is_line, few = _is_line(found.target), found.target.order / 4
    if unknown.any() and not unknown[screws.curves.kinds[0]].any():
        aims, none = aims_of(found, verdict, 0.0), np.zeros_like(unknown)
        problem, exact = _plan(found, aims, screws, none, idle | unknown)
        if problem.aims is aims and problem.worst_strains(exact).max() < AMPLE:
            turns = rounded(problem, exact)
            # To make up for one screw with many others would be a long way round.
            if np.count_nonzero(turns[is_line]) <= few:
                return problem, exact, turns
    is_turned = screws.position != 0
    for spare_db in (0.0, SPARE_DB) if np.sum(is_line & is_turned) <= few else (SPARE_DB,):
        problem, exact = _plan(found, aims_of(found, verdict, spare_db), screws, unknown, idle)
        turns = rounded(problem, exact)
        if np.sum(is_line & (is_turned | (turns != 0))) <= few:
            break
    return problem, exact, turns


def _plan(
    found: MatrixExtraction, aims: list[Aim], screws: Screws, unknown: Mask, idle: Mask
) -> tuple[Problem, Reals]:
    """A screw that is yet to be probed is planned as one that will do whatever is needed."""
    low, high = np.clip(screws.travel, -LONGEST_TRAVEL, LONGEST_TRAVEL)
    low, high = _without_widening(found, screws, low, high)
    low[unknown], high[unknown] = -np.inf, np.inf
    fixed = idle | ~screws.curves.has_screw
    low[fixed] = high[fixed] = 0

    def slopes(turns: Reals) -> Reals:
        known = screws.slopes(turns)
        # The move that misses least on average falls short where the slope is in doubt.
        own = np.flatnonzero(screws.position * turns * known.diagonal())
        doubt = screws.doubt(turns)[own] / turns[own] ** 2
        known[own, own] += np.minimum(doubt / known[own, own] ** 2, 1) * known[own, own]
        known[:, unknown] = DEPARTURE * np.eye(len(low))[:, unknown]
        return known

    risks = screws.risks() * ~unknown
    problem, turns = solve(Problem(found, aims, slopes(0 * screws.position), low, high, risks))
    for _ in range(3):
        if np.allclose(slopes(turns), problem.slopes, rtol=0.02, atol=1e-4):
            break
        # The plan holds for straight lines. These turns make its changes along the curves.
        curved = screws.turns_for(problem.slopes @ turns * ~unknown, turns * ~unknown)
        start = np.where(unknown, turns, curved).clip(low, high)
        problem, turns = solve(replace(problem, slopes=slopes(start)), start)
    return problem, turns


def _without_widening(
    found: MatrixExtraction, screws: Screws, low: Reals, high: Reals
) -> tuple[Reals, Reals]:
    """A far wider band would hide any fault from the return loss, and be another filter."""
    target, now = found.target, reading_of(found).values
    is_line = _is_line(target)
    room = is_line * (WIDEST * wanted(target) - now)
    most = screws.turns_for(room * (room * wanted(target) > 0), 0 * low)
    is_held = is_line & screws.is_known
    is_inward = screws.slopes().diagonal() * wanted(target) > 0
    return (
        np.where(is_held & ~is_inward, most.clip(low, 0), low),
        np.where(is_held & is_inward, most.clip(0, high), high),
    )


def _is_line(target: Target) -> Mask:
    return np.array([pair in main_line(target.order) for pair in target.parts])
