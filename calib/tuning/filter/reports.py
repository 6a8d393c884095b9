"""A report of turns, checked against the sweeps around it.

People report a round that they did not make, turn a screw the other way, forget a move, and pick
the sweep from before their turns. What the sweep denies is a slip, and teaches nothing of a screw.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from calib.tuning.filter.prior import usual_slopes
from calib.tuning.filter.screws import Screws, hand_error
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
    values: Reals | None = None  # of the parts afterwards

    @property
    def noise(self) -> Reals:
        assert self.change is not None
        assert self.u_change is not None
        return np.asarray(np.hypot(self.u_change, DRIFT + 0.002 * np.abs(self.change).max()))


class SlipKind(Enum):
    UNMADE = auto()
    REVERSED = auto()
    OTHER = auto()  # further or less far than reported, or not reported at all


class Slip(NamedTuple):
    kind: SlipKind
    reported: float
    seen: float


@dataclass(frozen=True, eq=False)
class Checked:
    turns: Reals  # as they are believed
    slips: dict[int, Slip] = field(default_factory=dict)
    factors: dict[int, float] = field(default_factory=dict)  # by which screws were misjudged
    is_late: bool = False  # it shows turns that the sweep before it was reported with

    @property
    def is_still(self) -> bool:
        return bool(self.unseen.any() and not self.turns.any())

    @property
    def unseen(self) -> Reals:
        """The turns that were reported, and did not show."""
        turns = 0 * self.turns
        for screw, slip in self.slips.items():
            turns[screw] = slip.reported * (slip.kind is SlipKind.UNMADE)
        return turns

    def is_backward(self, screws: Collection[int]) -> bool:
        """Whether most of these screws that were turned, and several, acted the other way."""
        backward = {s for s, slip in self.slips.items() if slip.kind is SlipKind.REVERSED}
        backward |= {s for s, factor in self.factors.items() if factor < 0}
        return len(backward & {*screws}) > max(np.count_nonzero(self.turns[[*screws]]) / 2, 1)


def check(
    screws: Screws, trial: Trial, last: Checked, doubted: Mapping[int, Slip], sure: Collection[int]
) -> Checked:
    """`doubted` are the screws' last reports that were slips; `sure` ones have shown their effect.

    If a screw that is not sure slips alike twice running, it was the belief that was wrong.
    """
    assert trial.change is not None
    turns = _with_late_turns(screws, trial, last.unseen)
    moved = np.flatnonzero(turns).tolist()
    if _is_still(screws, trial, turns) and any(s in sure or s not in doubted for s in moved):
        return Checked(0 * turns, {s: Slip(SlipKind.UNMADE, turns[s], 0.0) for s in moved})
    checked = Checked(turns.copy(), is_late=bool((turns != trial.turns).any()))
    for screw, slip in _oddities(screws, trial, turns).items():
        is_repeated = screw in doubted and doubted[screw].kind is slip.kind
        if slip.kind is SlipKind.OTHER:
            is_slip = not slip.reported or (screw in screws.curves and not is_repeated)
        else:
            is_slip = not is_repeated or (slip.kind is SlipKind.UNMADE and screw in sure)
        if is_slip:
            checked.slips[screw], checked.turns[screw] = slip, slip.seen
        elif screws.is_known(screw):
            checked.factors[screw] = slip.seen / slip.reported
    return checked


def _with_late_turns(screws: Screws, trial: Trial, late: Reals) -> Reals:
    """Turns that the last sweep did not show may have been made since, or before a stale sweep."""
    assert trial.change is not None
    turns = trial.turns
    seen = screws.turns_for(trial.change, turns) if late.any() else turns
    votes = [
        (seen[s] - turns[s]) / late[s] > 0.6
        if screws.is_known(s)
        else abs(trial.change[s]) > 2 * SURPRISE * trial.noise[s]
        for s in np.flatnonzero(late).tolist()
        if screws.is_known(s) or not turns[s]
    ]
    return turns + late if 2 * sum(votes) > len(votes) else turns


def _is_still(screws: Screws, trial: Trial, turns: Reals) -> bool:
    """Whether nothing has changed, though these turns should have shown."""
    assert trial.change is not None
    slopes = usual_slopes(screws.target)
    slopes[screws.known] = screws.slopes(turns).diagonal()[screws.known]
    beyond_play = np.maximum(np.abs(turns) - SURPRISE * hand_error(turns), 0)
    is_due = np.abs(slopes) * beyond_play > 2 * SURPRISE * trial.noise
    return bool(is_due.any() and (np.abs(trial.change) < 4 * trial.noise).all())


def _oddities(screws: Screws, trial: Trial, turns: Reals) -> dict[int, Slip]:
    """The screws whose report is past belief, with the turns that would explain the change."""
    assert trial.change is not None
    known = np.isin(range(len(turns)), screws.known)
    seen = screws.turns_for(trial.change, turns)
    slopes = screws.slopes(seen)
    unexplained = trial.change - slopes * known @ seen
    misjudged = slopes.diagonal() * seen - screws.slopes(turns).diagonal() * turns
    missed = np.abs(np.where(known, misjudged, unexplained))
    # How far a part may miss: by noise and pulls, then with the hand, then with its own screw.
    blur = _blur(screws, trial, np.where(np.abs(seen) > np.abs(turns), seen, turns))
    played = np.hypot(blur, hand_error(turns) * slopes.diagonal())
    spread = np.sqrt(played**2 + screws.doubt(turns))
    is_plain = missed > SURPRISE * played
    is_unmade = is_plain & (np.abs(seen) < 0.15 * np.abs(turns)) & (missed > 2 * SURPRISE * blur)
    # An advised move that was not reported is likelier than other surprises.
    is_forgotten = (turns == 0) & (np.abs(seen - trial.advised) < np.abs(seen))
    is_odd = missed > np.where(is_forgotten, 2, SURPRISE) * spread
    is_backward = unexplained * usual_slopes(screws.target) * turns < 0
    is_backward &= missed > np.maximum(SURPRISE * trial.noise, blur / 2)
    odd = {}
    for screw in screws.own:
        reported, acted = float(turns[screw]), float(seen[screw])
        if not known[screw]:
            if is_backward[screw] or (is_plain[screw] and not reported):
                odd[screw] = Slip(
                    SlipKind.REVERSED if reported else SlipKind.OTHER, reported, -reported
                )
        elif is_unmade[screw]:
            odd[screw] = Slip(SlipKind.UNMADE, reported, acted)
        elif is_plain[screw] and acted * reported < 0:
            odd[screw] = Slip(SlipKind.REVERSED, reported, acted)
        elif is_odd[screw]:
            odd[screw] = Slip(SlipKind.OTHER, reported, acted)
    return odd


def _blur(screws: Screws, trial: Trial, turns: Reals) -> Reals:
    pulls = screws.regressors(turns) * ~screws.is_own
    # Pulls are learned from few moves, and may be further off than they seem.
    hidden = np.sum((0.3 * pulls * screws.mean) ** 2, axis=1)
    return np.asarray(np.sqrt(trial.noise**2 + screws.variances(pulls) + hidden))
