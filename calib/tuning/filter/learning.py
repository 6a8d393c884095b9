"""Learn the screws from reported turns and the sweeps around them: a Kalman filter."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from calib.filters.target import Target
from calib.tuning.filter.curves import wanted
from calib.tuning.filter.prior import Knowledge, first_belief
from calib.tuning.filter.reports import Checked, Slip, Trial, check
from calib.tuning.filter.screws import Role, Screws, hand_error
from calib.units import MICRON
from instruments.sweep import Reals

CUTTING_ERROR = 20 * MICRON
_MEASURED = 0.22  # of a slope, within which a screw has shown its effect
# For each turn: as a share of a term, and of its first spread.
_WANDERING = {
    Role.SLOPE: (0.06, 0),
    Role.BEND: (0, 0.15),
    Role.PULL: (0.15, 0.08),
    Role.PULL_BEND: (0, 0.15),
}


@dataclass(frozen=True, eq=False)
class Round:
    """A trial, and what was made of it."""

    trial: Trial
    before: Screws  # as they were believed then
    checked: Checked
    position: Reals  # afterwards

    @property
    def expected(self) -> Reals:
        """The change of the parts."""
        return self.before.slopes(self.checked.turns) @ self.checked.turns


@dataclass(frozen=True, eq=False)
class Learned:
    screws: Screws
    rounds: tuple[Round, ...] = ()
    tried: frozenset[int] = frozenset()  # screws with a reported move that was believed
    proven: frozenset[int] = frozenset()  # those of them whose slope it showed
    doubted: Mapping[int, Slip] = field(default_factory=dict)  # whose last report was disbelieved
    revised: frozenset[int] = frozenset()  # that the last trial showed to be misjudged

    @property
    def sure(self) -> set[int]:
        return {*self.proven, *self.screws.curves}


def learn(target: Target, trials: Sequence[Trial], knowledge: Knowledge) -> Learned:
    """A first pass finds how large the effects are, which says how much they may differ."""
    turned = {int(screw) for trial in trials for screw in np.flatnonzero(trial.turns)}
    rough = _through(first_belief(target, knowledge, turned), trials)
    revised = {s for each in rough.rounds[-1:] for s, by in each.checked.factors.items() if by < 0}
    # Screws of one kind that act backward in two rounds all do so, and did from the start.
    backward = [
        screw
        for kind in kinds_of(target)
        for screw in kind
        if sum(each.checked.is_backward(kind) for each in rough.rounds) > 1
    ]
    if backward:
        knowledge = replace(knowledge, backward=backward)
        rough = _through(first_belief(target, knowledge, turned), trials)
    learned = _through(first_belief(target, knowledge, turned, rough.screws), trials)
    pairs = zip(learned.rounds, rough.rounds, strict=True)
    rounds = tuple(replace(each, before=first.before) for each, first in pairs)
    return replace(learned, rounds=rounds, revised=learned.revised | revised)


def kinds_of(target: Target) -> tuple[range, range]:
    """The resonators' screws, and the couplings'."""
    return range(target.order), range(target.order, len(target.parts))


def _through(screws: Screws, trials: Sequence[Trial]) -> Learned:
    if screws.metal and trials and trials[0].values is not None:
        screws = _as_preset(screws, screws.metal.per_metre, trials[0])
    learned = Learned(screws)
    for trial in trials:
        learned = _after(learned, trial)
    return learned


def _as_preset(screws: Screws, per_metre: Reals, first: Trial) -> Screws:
    """The first sweep's errors, shared out between the unit's dimensions and its screws' depths."""
    assert first.values is not None
    errors = first.values - wanted(screws.target)
    is_zero = [term.role is Role.ZERO for term in screws.terms]
    # A gross error is likelier to be one dimension's than a preset's.
    noise = CUTTING_ERROR**2 * per_metre @ per_metre.T + np.diag((errors / 2) ** 2)
    return _observed(screws, screws.shapes(first.turns) * is_zero, errors, noise)


def _after(before: Learned, trial: Trial) -> Learned:
    screws = before.screws
    if trial.change is None:
        rounds = (
            *before.rounds,
            Round(trial, screws, Checked(trial.turns), screws.position + trial.turns),
        )
        return replace(
            before, screws=_moved(screws, trial.turns), rounds=rounds, revised=frozenset()
        )
    checked = check(screws, trial, before.rounds[-1].checked, before.doubted, before.sure)
    turns, slips, factors = checked.turns, checked.slips, dict(checked.factors)
    if len(factors) > 1:
        # Several were misjudged, so those that have not shown themselves may well be too.
        factors = dict.fromkeys(set(screws.known) - before.sure - set(slips), 1.0) | factors
    for screw, factor in factors.items():
        screws = _reopened(screws, screw, factor)
    screws = _updated(screws, trial, turns, slips)
    believed = set(np.flatnonzero(turns).tolist()) - set(slips)
    cleared = believed & set(screws.known)
    doubted = {screw: slip for screw, slip in before.doubted.items() if screw not in cleared}
    return Learned(
        _moved(screws, turns),
        (*before.rounds, Round(trial, before.screws, checked, screws.position + turns)),
        before.tried | believed,
        before.proven | {screw for screw in believed if screws.is_known(screw, _MEASURED)},
        doubted | {screw: slip for screw, slip in slips.items() if slip.reported},
        frozenset(checked.factors),
    )


def _reopened(screws: Screws, screw: int, factor: float) -> Screws:
    """Forget what was believed of a screw whose effect was `factor` times the expected one."""
    mine = screws.is_own[screw] & [term.role is not Role.ZERO for term in screws.terms]
    mean, index = screws.mean.copy(), screws.own[screw]
    variances = screws.covariance.diagonal() * max(factor**2, 1) + mean**2
    variances[index] = mean[index] ** 2 * max(factor**2, 1)
    mean[mine] *= factor
    covariance = screws.covariance * np.outer(~mine, ~mine) + np.diag(variances * mine)
    return replace(screws, mean=mean, covariance=covariance)


def _updated(screws: Screws, trial: Trial, turns: Reals, slips: Collection[int]) -> Screws:
    assert trial.change is not None
    errors, noise = hand_error(turns), trial.noise
    errors[list(slips)], noise[list(slips)] = 3 * np.abs(turns[list(slips)]) + 1, 1e3
    rows, updated = screws.regressors(turns), screws
    # The hand's error counts in proportion to the slopes, which are themselves being learned.
    for _ in range(2):
        slipped = updated.slopes(turns) * errors
        updated = _observed(screws, rows, trial.change, np.diag(noise**2) + slipped @ slipped.T)
    return updated


def _observed(screws: Screws, rows: Reals, found: Reals, noise: Reals) -> Screws:
    crossed = screws.covariance @ rows.T
    gain = np.linalg.solve(rows @ crossed + noise, crossed.T).T
    mean = screws.mean + gain @ (found - rows @ screws.mean)
    covariance = screws.covariance - gain @ crossed.T
    return replace(screws, mean=mean, covariance=(covariance + covariance.T) / 2)


def _moved(screws: Screws, turns: Reals) -> Screws:
    """No screw follows the fitted curve exactly, so each move adds a little doubt."""
    shares = np.array([_WANDERING.get(term.role, (0, 0)) for term in screws.terms]).T
    rates = np.hypot(*shares * [screws.mean, screws.spreads])
    doubt = np.diag((rates * np.minimum(np.abs(turns), 3)[[t.screw for t in screws.terms]]) ** 2)
    return replace(screws, position=screws.position + turns, covariance=screws.covariance + doubt)
