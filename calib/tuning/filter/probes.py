"""Small moves that show what a screw does, in stages that can be told apart."""

import numpy as np

from calib.tuning.filter.learning import Learned
from calib.tuning.filter.prior import usual_slopes
from calib.tuning.filter.screws import Screws
from calib.tuning.filter.trust import in_question
from calib.tuning.hand import FINEST_STEP, round_turns
from instruments.sweep import Reals

LONGEST_PROBE = 2.0
_SHORTEST_PROBE = 1 / 16
_PLAIN = 15.0  # times the noise
_DUE = 0.12  # of the largest change of its kind that is planned


def idle_screws(learned: Learned) -> list[int]:
    """Those that even the longest probe has not shown."""
    unknown = (screw for screw in learned.screws.own if not learned.screws.is_known(screw))
    return [screw for screw in unknown if _least_probe(learned, screw) > LONGEST_PROBE]


def with_probes(
    learned: Learned, planned: Reals, slopes: Reals, unknown: list[int]
) -> tuple[Reals, list[int]]:
    """The turns with a probe in place of each that is not understood, and the screws probed.

    A coupling's screw pulls its resonators as much as their own do. So the resonators are probed
    first, and then stand still while the couplings beside them are.
    """
    screws, turns, changes = learned.screws, planned.copy(), planned * slopes
    is_coupling = np.arange(len(turns)) >= screws.target.order
    for screw in unknown:
        # A probe would undo a part that is nearly right, so that waits until the others are too.
        largest = np.abs(changes[is_coupling == is_coupling[screw]]).max()
        is_due = changes[screw] and (abs(changes[screw]) > _DUE * largest or _kin(screws, screw))
        turns[screw] = _probe(learned, screw, changes[screw]) if is_due else 0.0
    probed, parts = [screw for screw in unknown if turns[screw]], screws.target.parts
    for screw in probed:
        beside = [bool(set(parts[screw]) & set(pair)) for pair in parts]
        turns[(is_coupling != is_coupling[screw]) & beside & bool(turns[screw])] = 0
    questioned = in_question(learned)
    if learned.rounds[-1].checked.is_still and turns.any():
        # The last moves may have been made after all, and to make them twice could wreck the unit.
        # Probes are harmless, but one is left out: whether its part then moves tells which it was.
        by_use = [int(screw) for screw in np.argsort(-np.abs(changes)) if turns[screw]]
        questioned = [screw for screw in by_use if screw in probed][:-1] or by_use[:1]
        turns *= np.isin(range(len(turns)), questioned)
    for screw in questioned:
        longest = _usual_probe(screws, screw)
        turns[screw] = np.clip(turns[screw], -longest, longest)
    return turns, probed + questioned


def _usual_probe(screws: Screws, screw: int) -> float:
    return 1 / 4 if screw < screws.target.order else 1 / 2


def _least_probe(learned: Learned, screw: int) -> float:
    """Twice the screw's last move, if that hardly showed."""
    least = FINEST_STEP
    for each in learned.rounds:
        turns, change = abs(each.checked.turns[screw]), each.trial.change
        if turns and change is not None and screw not in each.checked.slips:
            is_faint = abs(change[screw]) < _PLAIN * each.trial.noise[screw]
            least = 2 ** np.floor(np.log2(2 * turns)) if is_faint else FINEST_STEP
    return float(least)


def _kin(screws: Screws, screw: int) -> list[int]:
    """The known screws of the same kind: on resonators, or on couplings."""
    return [s for s in screws.known if (s < screws.target.order) == (screw < screws.target.order)]


def _probe(learned: Learned, screw: int, change: float) -> float:
    """A small move that is likely to help, judged by the other screws of its kind."""
    screws = learned.screws
    signs, slopes = np.sign(usual_slopes(screws.target)), screws.slopes().diagonal()
    has_hinted = screw in learned.tried and slopes[screw] * signs[screw] > 0
    guides = _kin(screws, screw) or ([screw] if has_hinted else [])
    typical = float(np.median((slopes * signs)[guides])) if guides else 0.0
    guess = signs[screw] * change / (typical or 1e-9)
    size = min(_usual_probe(screws, screw), max(abs(round_turns(guess)), _SHORTEST_PROBE))
    size = max(size, _least_probe(learned, screw))
    low, high = (np.floor(abs(ends[screw]) / FINEST_STEP) * FINEST_STEP for ends in screws.travel)
    ways = [min(size, high), -min(size, low)]
    helpful, other = ways if guess > 0 else ways[::-1]
    return float(helpful if abs(helpful) >= min(size, _SHORTEST_PROBE) else other)
