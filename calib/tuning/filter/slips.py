"""The accounts of a trial that are worth weighing.

People report a round that they did not make, turn a screw the other way, forget a move, and pick
the sweep from before their turns. And a screw may not act as was thought.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from operator import attrgetter

import numpy as np

from calib.iris.screw import FINEST_TURN
from calib.tuning.filter.reports import BACKWARD, Account, Trial
from calib.tuning.filter.screws import Mask, Screws
from instruments.sweep import Reals

# The rarity of each cause.
_LATE, _FORGOTTEN, _UNMADE, _REVERSED, _OTHER_AMOUNT = 0.1, 3.0, 4.0, 4.3, 6.0
_ODD_CURVE, _MISJUDGED, _WITHDRAWN = 2.0, 3.5, 4.5
# More, for a second slip on one screw. One that has yet to show itself is far likelier to be odd.
_AGAIN, _AGAIN_IF_UNSURE = 1.5, 15.0
_IF_SURE = 7.0  # more, for a screw to belie the fields, or the direction that it has shown
_SUSPECT = 1.8  # standard deviations


@dataclass(frozen=True, eq=False)
class Inquiry:
    """What is known before a trial."""

    screws: Screws
    sure: Mask
    doubted: Mask  # screws with a report that was a slip
    outermost: Reals  # of each screw's positions so far
    unmade: Reals  # the last trial's turns that did not show

    def accounts(self, trial: Trial) -> list[Account]:
        """Causes are added to the two best, one at a time, for as long as that helps."""
        found = [plain := Account.as_reported(trial, self.screws)]
        found += self._slip(plain, trial.turns != 0, 0.0, _UNMADE)
        if self.unmade.any():
            late = Account.as_reported(trial, self.screws, self.unmade)
            found.append(replace(late, rarity=_LATE))
        amended: set[Account] = set()
        while True:
            best = sorted(found, key=attrgetter("cost"))[:2]
            fresh = [each for each in best if each not in amended and each.cost < best[0].cost + 3]
            if not fresh:
                return found
            amended.update(fresh)
            found += (other for account in fresh for other in self._amended(account))

    def _amended(self, account: Account) -> Iterator[Account]:
        """With one more cause: in the most suspect screw, in all of a kind, or in all."""
        screws, suspicion = account.screws, account.suspicion
        if suspicion.max() < _SUSPECT:
            return
        groups = [suspicion == suspicion.max()]
        for kind in (*screws.curves.kinds, screws.curves.has_screw):
            if np.sum(kind & (suspicion > _SUSPECT / 2)) > 1:
                groups.append(kind & (suspicion > 0))
        seen = screws.turns_for(account.trial.change, account.turns)
        yield from self._withdrawal(account, groups[0], seen)
        # No bend makes a screw do next to nothing, or the opposite.
        is_denied = (seen * account.turns < account.turns**2 / 4) & (suspicion > _SUSPECT)
        for group in groups:
            yield from self._slips(account, group, seen)
            loosened = screws.loosened(group)
            if not (is_denied[group].any() or np.any(loosened.is_blind > screws.is_blind)):
                yield replace(account, screws=loosened, rarity=account.rarity + _ODD_CURVE)
            if account.turns[group].any():
                yield from self._misjudgements(account, group, is_denied)

    def _slips(self, account: Account, group: Mask, seen: Reals) -> Iterator[Account]:
        turned, advised = group & (account.turns != 0), account.trial.advised
        yield from self._slip(account, turned, 0.0, _UNMADE)
        yield from self._slip(account, turned, -account.turns, _REVERSED)
        yield from self._slip(account, group & ~turned & (advised != 0), advised, _FORGOTTEN)
        slack = np.maximum(np.abs(seen - account.turns), FINEST_TURN + self.screws.is_blind / 4)
        # Many screws are off at once where they were turned freely, but seldom against a report.
        rarity = _OTHER_AMOUNT + 2 * max(int(turned.sum()) - 1, 0)
        loose = replace(account, slack=account.slack + group * slack)
        yield from self._slip(loose, group, seen, rarity)

    def _slip(
        self, account: Account, group: Mask, turns: Reals | float, rarity: float
    ) -> Iterator[Account]:
        """The account in which these screws had these turns instead, if there are any."""
        if group.any():
            again = np.where(self.sure, _AGAIN, _AGAIN_IF_UNSURE)[group & self.doubted]
            rarity += account.rarity + again.max(initial=0)
            turns = np.where(group, turns, account.turns)
            yield replace(account, turns=turns, slipped=account.slipped | group, rarity=rarity)

    def _misjudgements(self, account: Account, group: Mask, is_denied: Mask) -> Iterator[Account]:
        """What the turned screws of a group show holds for their fellows that have yet to."""
        screws, turned = account.screws, group & (account.turns != 0)
        rarity = account.rarity + _IF_SURE * np.any(turned & screws.curves.has_rod)
        reversal = BACKWARD + _IF_SURE * np.any(turned & self.sure)
        group = turned | (group & ~self.sure)
        backward, revised = screws.scaled(1.0 - 2 * group), account.revised | group
        yield replace(account, screws=backward, revised=revised, rarity=rarity + reversal)
        if (group := group & ~screws.is_blind & (~self.sure | (group.sum() == 1))).any():
            sized, revised = account.sized(group), account.revised | group
            rarity += _MISJUDGED * (1 + np.any(group & self.sure) / 2)
            is_undone = (sized.strengths * screws.strengths < 0) | (group & is_denied & self.sure)
            rarity += reversal * is_undone.any()
            yield replace(account, screws=sized, revised=revised, rarity=rarity)

    def _withdrawal(self, account: Account, suspect: Mask, seen: Reals) -> Iterator[Account]:
        """A screw that comes further out than ever, and falls short, may have left the cavity."""
        screws, is_short = account.screws, account.turns < seen
        out = suspect & is_short & (account.position < self.outermost) & ~screws.curves.has_rod
        if out.any():
            flush = np.where(out, np.minimum(screws.position + seen, self.outermost), screws.flush)
            withdrawn, revised = replace(screws, flush=flush), account.revised | out
            rarity = account.rarity + _WITHDRAWN
            yield replace(account, screws=withdrawn, revised=revised, rarity=rarity)
