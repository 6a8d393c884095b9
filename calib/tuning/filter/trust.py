"""How far a plan may be followed, and the way back when a round has gone wrong."""

from collections.abc import Sequence

import numpy as np

from calib.filters.target import Target
from calib.tuning.filter.curves import wanted
from calib.tuning.filter.learning import Learned
from calib.tuning.filter.reports import Account
from calib.tuning.hand import round_turns
from instruments.sweep import Reals

LONGEST_MOVE = 6.0  # turns; what is left is advised after the next sweep
LONGEST_UNTRIED = 2.0  # of a screw that only a probe has shown; half as much in a resonator
LONGEST_UNSEEN = 0.75  # turns that a withdrawn screw is sent back towards flush in one round
GROWTH = 3.0  # on a screw's longest move that was borne out
RISK = 0.35  # in Ω: the standard deviation of an entry that a round may leave
_SLIGHT = 0.05  # in Ω


def trusted_shares(learned: Learned, turns: Reals) -> Reals:
    """Of each of these turns. Where the history is in doubt, falling short is the lesser evil."""
    own, *others = (each.slopes(turns).diagonal() for each in (learned.screws, *learned.rivals))
    ratios = np.max([own, *others] / (own + 1e-12), axis=0)
    shares = 1 / np.where((ratios > 1.5) & (turns != 0), ratios, 1)
    return shares * _common_share(learned, shares * turns)


def _common_share(learned: Learned, turns: Reals) -> float:
    """All turns are cut alike, since each makes up for the others' pulls."""
    screws, first = learned.screws, learned.rounds[0].believed
    made = np.abs([each.turns for each in learned.rounds]).max(axis=0)
    proven = np.maximum(LONGEST_UNTRIED / (1 + screws.curves.kinds[0]), GROWTH * made)
    is_foretold = first.is_known & ~learned.misjudged
    is_foretold &= np.abs(screws.strengths) > np.abs(first.strengths) / 2
    reach = np.where(is_foretold, LONGEST_MOVE, proven.clip(max=LONGEST_MOVE))
    share = float(np.min(reach / np.maximum(np.abs(turns), reach)))
    # Far from tune there is less to lose.
    allowed = max(RISK, np.abs(screws.slopes(turns) @ turns).max() / 2)
    allowed /= _overreach(learned.rounds[-1])
    while share > 0.2 and screws.scatter(share * turns).diagonal().max() > allowed**2:
        share *= 0.85
    return share


def _overreach(last: Account) -> float:
    """By how much the last round strayed further than it was thought able to; at least 1."""
    if not last.trial.is_seen or last.slipped.any():
        return 1.0
    spread = np.sqrt(last.believed.scatter(last.turns).diagonal() + last.trial.noise**2)
    missed = np.abs(last.trial.change - last.expected) / np.hypot(2 * spread, _SLIGHT)
    return float(np.clip(missed.max(), 1, 3))


def is_setback(learned: Learned) -> bool:
    """Whether the last round, made as reported, did worse than foreseen and than before."""
    *earlier, last = learned.rounds
    trial, target = last.trial, learned.screws.target
    is_probe = trial.turns[~last.believed.is_known].any()
    if trial.values is None or not trial.is_seen or last.slipped.any() or is_probe:
        return False
    foreseen = _distance(target, trial.values - trial.change + last.expected)
    best = _distance(target, _best(target, earlier).trial.values)
    return bool(_distance(target, trial.values) > 1.3 * max(best, foreseen) + _SLIGHT)


def way_back(learned: Learned, share: float) -> Reals:
    """This share of the turns to the best setting seen."""
    screws = learned.screws
    turns = _best(screws.target, learned.rounds).position - screws.position
    return np.clip([round_turns(share * each) for each in turns], -LONGEST_MOVE, LONGEST_MOVE)


def _best(target: Target, rounds: Sequence[Account]) -> Account:
    return min(rounds, key=lambda each: _distance(target, each.trial.values))


def _distance(target: Target, values: Reals | None) -> float:
    """A coupling's error counts double, as it stands twice in the matrix."""
    if values is None:
        return np.inf
    errors = values - wanted(target)
    return float(np.linalg.norm(errors * (1 + (np.arange(len(errors)) >= target.order))))
