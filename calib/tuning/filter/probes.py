"""Small moves that show what a screw does, in stages that can be told apart."""

from dataclasses import replace

import numpy as np

from calib.iris.screw import FINEST_TURN
from calib.tuning.filter.learning import Learned
from calib.tuning.filter.screws import Mask, Screws
from calib.tuning.hand import round_turns
from instruments.sweep import Reals

LONGEST_PROBE = 2.0
_SHORTEST_PROBE, _USUAL_PROBES = 1 / 16, (1 / 4, 1 / 2)  # in a resonator, and in a coupling
_PLAIN = 15.0  # times the noise


def idle_screws(learned: Learned) -> Mask:
    """Those that even the longest probe has not shown."""
    return ~learned.screws.is_known & (_least_probes(learned) > LONGEST_PROBE)


def with_probes(
    learned: Learned, planned: Reals, slopes: Reals, unknown: Mask
) -> tuple[Reals, Mask]:
    """The turns with a probe in place of each that is not understood, and the screws probed.

    A coupling's screw pulls its resonators as much as their own do. So the resonators are probed
    first, and then stand still while the couplings beside them are.
    """
    screws, changes, is_probed = learned.screws, planned * slopes, unknown.copy()
    for kind in screws.curves.kinds:
        # Several faults end with every screw being touched, so all are probed in the one round.
        if np.count_nonzero(changes[kind]) < 2:
            is_probed &= ~kind | (changes != 0)
    turns = np.where(unknown, 0.0, planned)
    if is_probed.any():
        turns[is_probed] = _probes(learned, changes, turns)[is_probed]
    parts, is_coupling = screws.target.parts, screws.curves.kinds[1]
    for screw in np.flatnonzero(is_probed & screws.is_blind).tolist():
        beside = [bool(set(parts[screw]) & set(pair)) for pair in parts]
        turns[(is_coupling != is_coupling[screw]) & beside & bool(turns[screw])] = 0
    longest = np.where(learned.in_question, np.select(screws.curves.kinds, _USUAL_PROBES), np.inf)
    turns = turns.clip(-longest, longest)
    if learned.rounds[-1].is_still:
        return _hedged(learned, turns), turns != 0
    return turns, is_probed | learned.in_question


def _hedged(learned: Learned, turns: Reals) -> Reals:
    """After a round that did not show, and that may have been made after all.

    Half of each move misses alike in both cases, and a probe made twice does no harm. If no screw
    is sure, one is left alone: whether its part then moves tells which case it was.
    """
    last, screws = learned.rounds[-1], learned.screws
    halves = [round_turns(each / 2) or each for each in turns]
    had_it_been = replace(screws, position=screws.position + last.unmade)
    turns = np.where(screws.is_blind, turns, halves).clip(*_whole_travel(had_it_been))
    unseen = np.abs(screws.slopes(last.unmade).diagonal() * last.unmade)
    witnesses = np.flatnonzero((unseen > _PLAIN * last.trial.noise) & (turns != 0))
    if len(witnesses) > 1 and not learned.sure[witnesses].any():
        turns[witnesses[len(witnesses) // 2]] = 0  # Away from the ports, it is like its fellows.
    return turns


def _least_probes(learned: Learned) -> Reals:
    """Twice each screw's last move, if that hardly showed."""
    least = np.full(len(learned.tried), FINEST_TURN)
    for each in learned.rounds:
        made = (each.turns != 0) & ~each.slipped & each.trial.is_seen
        is_faint = np.abs(each.trial.change) < _PLAIN * each.trial.noise
        doubled = 2 ** np.floor(np.log2(2 * np.abs(each.turns[made])))
        least[made] = np.where(is_faint[made], doubled, FINEST_TURN)
    return least


def _probes(learned: Learned, changes: Reals, others: Reals) -> Reals:
    """Small moves towards these changes. A screw that is like its fellows goes as far as they."""
    screws = learned.screws
    usual = np.select(screws.curves.kinds, _USUAL_PROBES)
    furthest = [np.abs(others[kind]).max(initial=0) for kind in screws.curves.kinds]
    longest, guess = np.maximum(2 * usual, np.select(screws.curves.kinds, furthest)), usual
    for _ in range(4):
        slopes = screws.slopes(guess.clip(-longest, longest)).diagonal()
        guess = changes / (slopes + 1e-12) + 0.0  # inward, if either will do
    guided = np.clip([abs(round_turns(each)) for each in guess], _SHORTEST_PROBE, longest)
    sizes = np.maximum(np.where(screws.is_blind, usual, guided), _least_probes(learned))
    low, high = _whole_travel(screws)
    helpful, other = (np.clip(np.copysign(sizes, way), low, high) for way in (guess, -guess))
    return np.asarray(np.where(np.abs(helpful) >= _SHORTEST_PROBE, helpful, other))


def _whole_travel(screws: Screws) -> Reals:
    """Outward and inward, in steps that a hand can make."""
    return np.asarray(np.trunc(np.divide(screws.travel, FINEST_TURN)) * FINEST_TURN)
