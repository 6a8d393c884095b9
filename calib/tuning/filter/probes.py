"""Small moves that show what a screw does, in stages that can be told apart."""

import numpy as np

from calib.iris.screw import FINEST_TURN
from calib.tuning.filter.learning import Learned
from calib.tuning.filter.screws import Mask
from calib.tuning.hand import round_turns
from instruments.sweep import Reals

LONGEST_PROBE = 2.0
_SHORTEST_PROBE = 1 / 16
_PLAIN = 15.0  # times the noise


def idle_screws(learned: Learned) -> list[int]:
    """Those that even the longest probe has not shown."""
    unknown = (screw for screw in learned.screws.own if not learned.screws.is_known(screw))
    return [screw for screw in unknown if _least_probe(learned, screw) > LONGEST_PROBE]


def with_probes(
    learned: Learned, planned: Reals, slopes: Reals, unknown: list[int]
) -> tuple[Reals, Mask]:
    """The turns with a probe in place of each that is not understood, and the screws probed.

    A coupling's screw pulls its resonators as much as their own do. So the resonators are probed
    first, and then stand still while the couplings beside them are.
    """
    screws, turns, changes = learned.screws, planned.copy(), planned * slopes
    is_probed, (is_resonator, is_coupling) = (
        np.isin(range(len(turns)), unknown),
        screws.curves.kinds,
    )
    for kind in is_resonator, is_coupling:
        # Several faults end with every screw being touched, so all are probed in the one round.
        if np.count_nonzero(changes[kind]) < 2:
            is_probed &= ~kind | (changes != 0)
    for screw in unknown:
        turns[screw] = _probe(learned, screw, changes[screw]) if is_probed[screw] else 0.0
    parts = screws.target.parts
    for screw in np.flatnonzero(is_probed & screws.is_blind).tolist():
        beside = [bool(set(parts[screw]) & set(pair)) for pair in parts]
        turns[(is_coupling != is_coupling[screw]) & beside & bool(turns[screw])] = 0
    for rival in learned.rivals:
        # Where the history is in doubt, a move that falls short is the lesser evil.
        ratios = rival.slopes(turns).diagonal() / (screws.slopes(turns).diagonal() + 1e-12)
        for screw in np.flatnonzero(~is_probed & (ratios > 1.5)).tolist():
            turns[screw] = round_turns(turns[screw] / ratios[screw])
    longest = np.where(learned.in_question, np.where(is_resonator, 1 / 4, 1 / 2), np.inf)
    turns = turns.clip(-longest, longest)
    if learned.rounds[-1].account.is_still:
        return _hedged(learned, turns, changes), turns != 0
    return turns, is_probed | learned.in_question


def _hedged(learned: Learned, turns: Reals, changes: Reals) -> Reals:
    """After a round that did not show, and that may have been made after all.

    Half of each move misses alike in both cases, and a probe made twice does no harm. One screw is
    left alone: whether its part then moves tells which case it was.
    """
    last, screws = learned.rounds[-1], learned.screws
    halves = [round_turns(each / 2) or each for each in turns]
    turns = np.where(screws.is_blind, turns, halves)
    unseen = np.abs(screws.slopes(last.account.unmade).diagonal() * last.account.unmade)
    witnesses = np.flatnonzero((unseen > _PLAIN * last.trial.noise) & (turns != 0))
    if len(witnesses) > 1:
        turns[witnesses[np.argmin(np.abs(changes * unseen)[witnesses])]] = 0
    return turns


def _least_probe(learned: Learned, screw: int) -> float:
    """Twice the screw's last move, if that hardly showed."""
    least = FINEST_TURN
    for each in learned.rounds:
        turns, change = abs(each.account.turns[screw]), each.trial.change
        if turns and each.trial.is_seen and not each.account.slipped[screw]:
            is_faint = abs(change[screw]) < _PLAIN * each.trial.noise[screw]
            least = 2 ** np.floor(np.log2(2 * turns)) if is_faint else FINEST_TURN
    return float(least)


def _probe(learned: Learned, screw: int, change: float) -> float:
    """A small move that is likely to help. A screw that is like its fellows goes further."""
    screws = learned.screws
    size = 1 / 4 if screw < screws.target.order else 1 / 2
    guess = change / screws.slopes(size)[screw, screw]
    if not screws.is_blind[screw]:
        size = float(np.clip(abs(round_turns(guess)), _SHORTEST_PROBE, 2 * size))
    size = max(size, _least_probe(learned, screw))
    low, high = (np.floor(abs(ends[screw]) / FINEST_TURN) * FINEST_TURN for ends in screws.travel)
    ways = [min(size, high), -min(size, low)]
    helpful, other = ways if guess >= 0 else ways[::-1]
    return float(helpful if abs(helpful) >= min(size, _SHORTEST_PROBE) else other)
