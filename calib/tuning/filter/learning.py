"""Learn the screws from reported turns and the sweeps around them.

A Kalman filter runs for each of the few likeliest histories. A screw that was turned the wrong
way looks at first like one that acts backward, and only a later round tells which history is true.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from operator import itemgetter

import numpy as np

from calib.filters.target import Target
from calib.tuning.filter.curves import Metal, wanted
from calib.tuning.filter.prior import Knowledge, first_belief, like_their_fellows
from calib.tuning.filter.reports import Account, Trial, misfit
from calib.tuning.filter.screws import Mask, Screws
from calib.tuning.filter.slips import Inquiry
from calib.units import MICRON
from instruments.sweep import Reals

CUTTING_ERROR, SHARED_ERROR = 15 * MICRON, 30 * MICRON  # rms: of one size, and of all of a kind
_LEFT_FLUSH = 6.0  # the rarity of a unit whose screws were not preset
_HISTORIES, _RULED_OUT = 3, 4.0  # how many are kept, and the cost above the best that ends one


@dataclass(frozen=True, eq=False)
class Learned:
    screws: Screws
    tried: Mask  # screws with a reported move that was believed
    doubted: Mask  # with one that was not
    misjudged: Mask  # that did not act as was thought
    revised: Mask  # those of them that the last trial brought to light
    rounds: tuple[Account, ...] = ()
    cost: float = 0.0  # of all its accounts
    rivals: tuple[Screws, ...] = ()  # by the other histories that are not ruled out

    @property
    def sure(self) -> Mask:
        """The screws that have shown their effect, and those that the fields know."""
        return (self.tried & self.screws.is_known) | self.screws.curves.has_rod

    @property
    def in_question(self) -> Mask:
        """The screws that act the other way in a rival history."""
        strengths = np.array([screws.strengths for screws in (self.screws, *self.rivals)])
        return np.asarray(np.any(strengths * self.screws.strengths < 0, axis=0))

    def accounts(self, trial: Trial) -> list[Account]:
        outermost = np.min([each.position for each in self.rounds], axis=0)
        unmade = self.rounds[-1].unmade
        return Inquiry(self.screws, self.sure, self.doubted, outermost, unmade).accounts(trial)

    def after(self, account: Account, cost: float) -> "Learned":
        tried = self.tried | ((account.turns != 0) & ~account.slipped & account.trial.is_seen)
        revised = account.revised | account.is_backward
        return Learned(
            like_their_fellows(account.taught(), ~tried),
            tried,
            self.doubted | account.slipped,
            self.misjudged | revised,
            revised,
            (*self.rounds, account),
            cost,
        )


def learn(target: Target, trials: Sequence[Trial], knowledge: Knowledge) -> Learned:
    turned = {int(screw) for trial in trials for screw in np.flatnonzero(trial.turns)}
    screws, none = first_belief(target, knowledge, turned), np.zeros(len(target.parts), bool)
    starts = [(screws, 0.0)]
    if knowledge.metal and trials and trials[0].values is not None:
        starts = _starts(screws, knowledge.metal, trials[0].values - wanted(target))
    histories = [
        Learned(like_their_fellows(start, ~none), none, none, none, none, cost=cost)
        for start, cost in starts
    ]
    told = none
    for trial in trials:
        told, histories = histories[0].misjudged, _continued(histories, trial)
    best, *rivals = (each for each in histories if each.cost < histories[0].cost + _RULED_OUT)
    revised = best.revised | (best.misjudged & ~told)
    return replace(best, revised=revised, rivals=tuple(rival.screws for rival in rivals))


def _starts(preset: Screws, metal: Metal, errors: Reals) -> list[tuple[Screws, float]]:
    """The screws as preset and as left flush, each with its cost; the likelier first.

    The first sweep's errors are shared out between the unit's dimensions and its screws' depths.
    """
    start = np.zeros(len(errors))
    start[list(metal.rods)] = [-rod.preset / rod.pitch for rod in metal.rods.values()]
    flush = replace(preset, position=start, start=start)
    # A shop that cuts everything small leaves much the same errors as screws that are flush.
    shared = SHARED_ERROR**2 * sum(np.outer(kind, kind) for kind in preset.curves.kinds)
    sizes = shared + CUTTING_ERROR**2 * np.eye(len(errors))
    cutting, starts = metal.per_metre @ sizes @ metal.per_metre.T, []
    for screws, rarity in (preset, 0.0), (flush, _LEFT_FLUSH):
        rows = screws.since_the_sheet()
        missed = errors - rows @ screws.mean
        # A gross error is likelier to be one dimension's than a preset's.
        noise = cutting + np.diag((missed / 5) ** 2)
        cost = rarity + misfit(missed, rows @ screws.covariance @ rows.T + noise)
        starts.append((screws.observed(rows, errors, noise), cost))
    return sorted(starts, key=itemgetter(1))


def _continued(histories: list[Learned], trial: Trial) -> list[Learned]:
    """The likeliest first."""
    if not trial.is_seen:
        return [
            each.after(Account.as_reported(trial, each.screws), each.cost) for each in histories
        ]
    ways = [(each.cost + way.cost, each, way) for each in histories for way in each.accounts(trial)]
    ways.sort(key=lambda way: way[0])
    kept: dict[tuple[float, ...], Learned] = {}
    for cost, history, account in ways:
        # Accounts that differ only in small things would crowd out the others.
        gist = (*np.round(8 * account.position), *account.slipped, *(account.screws.strengths > 0))
        if gist not in kept and len(kept) < _HISTORIES and cost < ways[0][0] + _RULED_OUT:
            kept[gist] = history.after(account, cost)
    return list(kept.values())
