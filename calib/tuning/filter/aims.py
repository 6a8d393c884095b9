"""The spec's limits as the planning sees them: on the fitted filter, with a margin to aim for."""

from dataclasses import dataclass, replace

import numpy as np

from calib.extract.matrix import MatrixExtraction
from calib.extract.matrix.traces import REACH
from calib.filters.circuit import across, modes
from calib.filters.judge import Check, Verdict
from calib.filters.limits import Limit
from calib.filters.target import TOLERANCE_DB
from calib.tuning.filter.acceptance import with_its_loss
from instruments.sweep import Complexes, Reals, decibels

# The margin that is aimed for is the design's own, kept within these.
_RETURN_LOSS_DB = (TOLERANCE_DB, 1.5)
_REJECTION_SHARES, _VARIATION_SHARES = (
    np.array([0.89, 0.94]),
    np.array([0.88, 0.95]),
)  # of the bound
_GUARD = 0.0075  # in Ω, for each dB to spare: at the band's edges, a miss costs the most
_MASK_POINTS = 41
_FARTHEST = 2 * REACH  # beyond it, the model says nothing of a real filter
_STEP = 1e-4  # in Ω, for group delay


@dataclass(frozen=True, eq=False)
class Aim:
    """One limit on one trace. Its figure is a magnitude, or else in the limit's own unit."""

    check: Check
    trace: int  # 0, 1 and 2 are S11, S21 and S22
    omega: Reals  # for group delay, each point and then each point a step further
    unexplained: Complexes  # what the sweep has there and the model lacks
    wish: float
    bound: float
    scale: float = 1.0

    @property
    def is_judged(self) -> bool:
        """The output's match is wished for even where it was not measured."""
        return self.trace == self.check.limit.trace

    def figures(self, values: Complexes) -> Reals:
        """At each point, over the last axis. A variation is taken from both of its extremes."""
        limit = self.check.limit
        if not limit.is_variation:
            return np.asarray(
                self.scale * (np.abs(values) if limit.is_least else -decibels(values))
            )
        if limit.kind == "ripple":
            levels = decibels(values)
        else:
            here, further = np.split(values, 2, axis=-1)
            levels = np.angle(here / further)
        low, high = levels.min(axis=-1, keepdims=True), levels.max(axis=-1, keepdims=True)
        return np.asarray(self.scale * np.maximum(levels - low, high - levels))

    def strain(self, values: Complexes) -> Reals:
        """0 where the wish is just met, and 1 at the limit."""
        return (self.figures(values) - self.wish) / (self.bound - self.wish)


def aims_of(found: MatrixExtraction, verdict: Verdict, spare_db: float) -> list[Aim]:
    """The return loss at the input and at the output, then each mask that the model reaches.

    The return loss that is wished for is `spare_db` above the design's, over a slightly wider band.
    """
    first, output = verdict.checks[0], verdict.of("output_return_loss")
    design_db = with_its_loss(found, first.limit)
    margin = np.clip(design_db + spare_db - first.limit.bound, *_RETURN_LOSS_DB)
    start, stop = _ends(found, first.limit)
    guard = _GUARD * spare_db
    band, bound = across(start - guard, stop + guard, 121), _amplitude(first.limit.bound)
    aims = [
        Aim(check, trace, band, found.unexplained(trace, band), bound * _amplitude(margin), bound)
        for check, trace in ((first, 0), (output or first, 2))
    ]
    # Far from tune, a mask's figure is too wild for the sweep and the model to be compared by it.
    is_near = (first.value or 0) > first.limit.bound / 2
    others, loss = verdict.masks, verdict.of("insertion_loss")
    if loss and loss.calls_for_moves and is_near:
        others.append(loss)
    for check in others:
        start, stop = _ends(found, check.limit)
        if start <= _FARTHEST and stop >= -_FARTHEST:
            aim = _mask_aim(found, check, max(start, -_FARTHEST), min(stop, _FARTHEST))
            aims.append(_as_measured(found, aim) if is_near else aim)
    return aims


def _mask_aim(found: MatrixExtraction, check: Check, start: float, stop: float) -> Aim:
    limit, network = check.limit, found.trusted.network
    omega, scale = across(start, stop, _MASK_POINTS), 1.0
    if limit.kind == "group_delay":
        omega, scale = np.r_[omega, omega + _STEP], 1 / (np.pi * found.target.bandwidth * _STEP)
    bound = _amplitude(limit.bound) if limit.is_least else limit.bound
    aim = Aim(check, 1, omega, found.unexplained(1, omega), 0.0, bound, scale)
    ideal = modes(found.target.matrix, found.loss).response(network.warped(omega)).s21
    shares = _REJECTION_SHARES if limit.is_least else _VARIATION_SHARES
    return replace(aim, wish=float(np.clip(aim.figures(ideal).max(), *bound * shares)))


def _as_measured(found: MatrixExtraction, aim: Aim) -> Aim:
    """The sweep decides, also where it shows a failure that the model does not."""
    check = aim.check
    if not check.calls_for_moves or check.value is None:
        return aim
    measured = _amplitude(check.value) if check.limit.is_least else check.value
    modelled = aim.figures(found.trusted.network.bare(aim.omega)[1] + aim.unexplained).max()
    return replace(aim, scale=aim.scale * max(measured / max(modelled, 1e-30), 1))


def _ends(found: MatrixExtraction, limit: Limit) -> Reals:
    return found.target.omega([limit.start, limit.stop])


def _amplitude(attenuation_db: float) -> float:
    return float(10 ** (-attenuation_db / 20))
