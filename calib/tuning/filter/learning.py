"""Learn the screws from reported turns and the sweeps around them: a Kalman filter.

People forget to report a move, or report one that they did not make. A change that the report
cannot explain is put down to that, and teaches nothing of the screw unless it happens again.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from calib.filters.target import Target
from calib.tuning.filter.screws import (
    Lesson,
    Role,
    Screws,
    Term,
    first_belief,
    hand_error,
    nominal_slopes,
)
from instruments.sweep import Reals

SURPRISE = 3.3  # standard deviations
DRIFT = 3e-4  # of any entry, between two sweeps


@dataclass(frozen=True, eq=False)
class Trial:
    """Turns as reported, and what they did to each of `Target.parts`; None if that was not seen."""

    turns: Reals
    change: Reals | None = None
    u_change: Reals | None = None
    advised: Reals | float = 0.0


@dataclass(frozen=True, eq=False)
class Learned:
    screws: Screws
    slips: dict[int, float] = field(default_factory=dict)  # turns that the last trial really saw
    revised: frozenset[int] = frozenset()  # screws that the last trial showed to be misjudged
    tried: frozenset[int] = frozenset()  # screws with a reported move that was believed
    proven: frozenset[int] = frozenset()  # those of them whose slope it showed
    doubted: frozenset[int] = frozenset()  # screws whose last report was disbelieved


def learn(target: Target, trials: Sequence[Trial], lessons: Sequence[Lesson] = ()) -> Learned:
    nominal = nominal_slopes(target)
    turned = {int(screw) for trial in trials for screw in np.flatnonzero(trial.turns)}
    typical = [0.4 if pair[0] == pair[1] else 0.03 * target.matrix[pair] for pair in target.parts]
    sizes = np.where(nominal, nominal, typical)
    rough: dict[Term, float] = {}
    # The first pass finds how large the effects are, which says how much they may differ.
    for _ in range(2):
        learned = Learned(first_belief(target, nominal, sizes, turned, lessons, rough))
        for trial in trials:
            learned = _after(learned, trial)
        for screw, index in learned.screws.own.items():
            if learned.screws.is_known(screw):
                sizes[screw] = learned.screws.mean[index]
        rough = dict(zip(learned.screws.terms, learned.screws.mean, strict=True))
    return learned


def _after(before: Learned, trial: Trial) -> Learned:
    if trial.change is None or trial.u_change is None:
        moved = _moved(before.screws, trial.turns)
        return replace(before, screws=moved, slips={}, revised=frozenset())
    screws, turns = before.screws, trial.turns.copy()
    noise = np.hypot(trial.u_change, DRIFT + 0.002 * np.abs(trial.change).max())
    seen, surprises = _as_seen(screws, trial, noise)
    slips: dict[int, float] = {}
    factors: dict[int, float] = {}
    for screw in surprises:
        reversed_ = screw in before.proven and seen[screw] * turns[screw] < 0
        misreported = reversed_ or _is_unmade(turns[screw], seen[screw])
        if not turns[screw] or (misreported and screw not in before.doubted):
            slips[screw] = turns[screw] = seen[screw]
        else:
            factors[screw] = seen[screw] / turns[screw]
    revised = set(factors)
    if len(factors) > 1:
        # Several were misjudged, so those that have not shown themselves may well be too.
        unproven = set(screws.own) - before.proven - set(slips) - revised
        factors |= dict.fromkeys(filter(screws.is_known, unproven), 1.0)
    for screw, factor in factors.items():
        screws = _reopened(screws, screw, factor)
    updated = _updated(screws, turns, trial.change, noise, slips)
    tried = set(map(int, np.flatnonzero(trial.turns)))
    sure = {screw for screw in tried - set(slips) if _is_measured(updated, screw)}
    return Learned(
        _moved(updated, turns),
        slips,
        frozenset(revised),
        before.tried | (tried - set(slips)),
        before.proven | sure,
        (before.doubted - tried) | (tried & set(slips)),
    )


def _is_measured(screws: Screws, screw: int) -> bool:
    index = screws.own[screw]
    return bool(screws.covariance[index, index] < (0.22 * screws.mean[index]) ** 2)


def _noise(screws: Screws, turns: Reals, noise: Reals, slips: dict[int, float]) -> Reals:
    errors = hand_error(turns)
    errors[list(slips)] = 3 * np.abs(turns[list(slips)]) + 1
    slipped = screws.slopes(turns) * errors
    return np.asarray(np.diag(noise**2) + slipped @ slipped.T)


def _as_seen(screws: Screws, trial: Trial, noise: Reals) -> tuple[Reals, list[int]]:
    """The turns that would explain the change, and the screws whose report is past belief."""
    turns, change = trial.turns, trial.change
    assert change is not None
    known = np.array([part in screws.own and screws.is_known(part) for part in range(len(turns))])
    slopes = np.where(known, screws.slopes(turns), np.eye(len(turns)))
    seen = np.asarray(np.linalg.solve(slopes, change), float)
    rows = screws.regressors(np.where(known & (np.abs(seen) > np.abs(turns)), seen, turns))
    pulls = rows * screws.is_pull
    blur = noise**2 + np.sum(pulls @ screws.covariance * pulls, axis=1)
    blur += (screws.slopes(turns) * ~known @ turns) ** 2 * known
    # Pulls are learned from few moves, and may be further off than they seem.
    blur += np.sum((0.3 * pulls * screws.mean) ** 2, axis=1)
    missed = np.abs((seen - turns * known) * slopes.diagonal())
    spread = np.sqrt(blur + screws.doubt(turns) + (hand_error(turns) * slopes.diagonal()) ** 2)
    # Two surprises are likelier than the rest: a move not made, and an advised one not reported.
    forgotten = (turns == 0) & (np.abs(seen - trial.advised) < np.abs(seen)) & (missed > 2 * spread)
    unmade = _is_unmade(turns, seen) & (missed > 2 * SURPRISE * np.sqrt(blur))
    odd = ((missed > SURPRISE * spread) | unmade | forgotten) & (known | (turns == 0))
    return seen * known, [screw for screw in screws.own if odd[screw]]


def _is_unmade(reported: Reals, seen: Reals) -> NDArray[np.bool_]:
    return np.asarray(np.abs(seen) < 0.15 * np.abs(reported))


def _reopened(screws: Screws, screw: int, factor: float) -> Screws:
    """Forget what was believed of a screw whose effect was `factor` times the expected one."""
    mine = np.array([term.screw == screw for term in screws.terms])
    mean, index = screws.mean.copy(), screws.own[screw]
    variances = screws.covariance.diagonal() * max(factor**2, 1) + mean**2
    variances[index] = mean[index] ** 2 * max(factor**2, 1)
    mean[mine] *= factor
    covariance = screws.covariance * np.outer(~mine, ~mine) + np.diag(variances * mine)
    return replace(screws, mean=mean, covariance=covariance)


def _updated(
    screws: Screws, turns: Reals, change: Reals, noise: Reals, slips: dict[int, float]
) -> Screws:
    rows, updated = screws.regressors(turns), screws
    crossed = screws.covariance @ rows.T
    # The hand's error counts in proportion to the slopes, which are themselves being learned.
    for _ in range(2):
        spread = rows @ crossed + _noise(updated, turns, noise, slips)
        spread[list(slips), list(slips)] += 1.0
        gain = np.linalg.solve(spread, crossed.T).T
        updated = replace(screws, mean=screws.mean + gain @ (change - rows @ screws.mean))
    covariance = screws.covariance - gain @ crossed.T
    return replace(updated, covariance=(covariance + covariance.T) / 2)


def _moved(screws: Screws, turns: Reals) -> Screws:
    """No screw follows the fitted curve exactly, so each move adds a little doubt."""
    rates = {Role.SLOPE: 0.03, Role.BEND: 0.0, Role.PULL: 0.15}
    shares = [rates[term.role] * min(abs(turns[term.screw]), 3) for term in screws.terms]
    doubt = np.diag((screws.mean * shares) ** 2)
    return replace(screws, position=screws.position + turns, covariance=screws.covariance + doubt)
