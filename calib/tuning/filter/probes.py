"""Small moves that show what a screw does, in stages that can be told apart."""

import numpy as np

from calib.tuning.filter.learning import Learned
from calib.tuning.filter.prior import usual_slopes
from calib.tuning.filter.screws import Screws
from calib.tuning.filter.trust import in_question
from calib.tuning.hand import FINEST_STEP, round_turns
from instruments.sweep import Reals

LONGEST_PROBE = 2.0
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
    first, and then stand still while the couplings are.
    """
    screws, turns, changes = learned.screws, planned.copy(), planned * slopes
    is_coupling = np.arange(len(turns)) >= screws.target.order
    for screw in unknown:
        # A probe would undo a part that is nearly right, so that waits until the others are too.
        largest = np.abs(changes[is_coupling == is_coupling[screw]]).max()
        is_due = changes[screw] and (abs(changes[screw]) > _DUE * largest or _kin(screws, screw))
        turns[screw] = _probe(learned, screw, changes[screw]) if is_due else 0.0
    if probed := [screw for screw in unknown if turns[screw]]:
        turns[is_coupling != is_coupling[probed[0]]] = 0
    for screw in (questioned := in_question(learned)):
        turns[screw] = np.clip(
            turns[screw], -_usual_probe(screws, screw), _usual_probe(screws, screw)
        )
    return turns, probed + questioned


def _usual_probe(screws: Screws, screw: int) -> float:
    return 1 / 4 if screw < screws.target.order else 1 / 2


def _least_probe(learned: Learned, screw: int) -> float:
    """Twice the screw's last move, since that showed too little."""
    believed = (
        r for r in learned.rounds if r.trial.change is not None and screw not in r.checked.slips
    )
    tried = [abs(turns) for each in believed if (turns := each.checked.turns[screw])]
    return float(2 ** np.floor(np.log2(2 * max([*tried[-1:], FINEST_STEP / 2]))))


def _kin(screws: Screws, screw: int) -> list[int]:
    """The known screws of the same kind: on resonators, or on couplings."""
    return [s for s in screws.known if (s < screws.target.order) == (screw < screws.target.order)]


def _probe(learned: Learned, screw: int, change: float) -> float:
    """A small move that is likely to help, judged by the other screws of its kind."""
    screws = learned.screws
    signs, slopes = np.sign(usual_slopes(screws.target)), screws.slopes().diagonal()
    kin = _kin(screws, screw)
    typical = float(np.median((slopes * signs)[kin])) if kin else 0.0
    guess = signs[screw] * change / (typical or 1e-9)
    size = min(_usual_probe(screws, screw), abs(round_turns(guess)))
    size = max(size, _least_probe(learned, screw))
    low, high = (np.floor(abs(ends[screw]) / FINEST_STEP) * FINEST_STEP for ends in screws.travel)
    ways = [min(size, high), -min(size, low)]
    return float(max(ways if guess > 0 else ways[::-1], key=abs))
