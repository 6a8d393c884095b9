"""The fewest cavities that keep a datasheet, as the fields judge them."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache

import numpy as np

from calib.designer.choices import Choices
from calib.designer.choosing.ladder import Ladder, Passband
from calib.designer.choosing.orders import failed_checks, shortfall, stated_checks
from calib.designer.design import Design
from calib.designer.holes import FIELD
from calib.designer.making import dimensioned
from calib.errors import CalibError
from calib.filters.datasheet import Datasheet
from calib.filters.schema import MAX_ORDER
from calib.filters.target import Target, target_of

_ATTEMPTS = 5  # by the fields, at one order
_WORTH_A_CAVITY = 0.01  # of shortfall
_WORTH_ANOTHER_TRY = 0.3  # of the shortfall; or of the margin plus one standard deviation


def choose(datasheet: Datasheet, tell: Callable[[str], None] = lambda _: None) -> Iterator[Design]:
    """The choice, or what comes nearest; then the orders beside it that can be built.

    Each is only `dimensioned`.
    """
    ladder, refusals = Ladder.of(target_of(datasheet.plainest)), []

    @cache
    def best_of(order: int) -> Design | None:
        nonlocal ladder
        tell(f"Trying {order} cavities in the fields")
        try:
            design, ladder = _best_of(order, datasheet, ladder)
        except CalibError as error:
            refusals.append(error)
            return None
        return design

    def missed(order: int) -> float:
        return _shortfall(design) if (design := best_of(order)) else math.inf

    order = datasheet.order or _fewest(missed, likely_order(ladder)[0])
    if (chosen := best_of(order)) is None:
        raise refusals[0]
    yield chosen
    yield from filter(None, map(best_of, [] if datasheet.order else _beside(order)))


def likely_order(ladder: Ladder) -> tuple[int, bool]:
    """By the ladder alone; and whether that order keeps every limit."""

    @cache
    def missed(order: int) -> float:
        return max(float(ladder.cost(order, ladder.best(order))[0]), 0)

    order = _fewest(missed, min(ladder.least_order(), MAX_ORDER))
    return order, not missed(order)


def _fewest(missed: Callable[[int], float], order: int) -> int:
    """Walk from `order` until neither neighbour does better."""

    def rank(order: int) -> tuple[bool, float]:
        return missed(order) > 0, missed(order) + _WORTH_A_CAVITY * order

    while True:
        others = (other for other in _beside(order) if missed(order) or other < order)
        if (better := min([order, *others], key=rank)) == order:
            return order
        order = better


def _beside(order: int) -> list[int]:
    return [other for other in (order - 1, order + 1) if 2 <= other <= MAX_ORDER]


def _best_of(order: int, datasheet: Datasheet, known: Ladder) -> tuple[Design, Ladder]:
    """Try the ladder's best in the fields, and correct it, until it promises no better."""
    ladder, band = known, known.best(order)
    found: dict[tuple[float, float], Design] = {}
    for attempt in range(1, _ATTEMPTS + 1):
        try:
            design = dimensioned(_target(datasheet, order, band), FIELD, Choices())
        except CalibError:
            if attempt == _ATTEMPTS and not found:
                raise
            ladder = ladder.short_of(order, band)
            band = ladder.best(order)
            continue
        made = *design.target.band_edges, design.spec.return_loss_db
        tried = Passband(*np.reshape(made, (3, 1, 1)))
        ladder = ladder.corrected(order, tried, [c.value for c in stated_checks(design)])
        band = ladder.best(order)
        now, promised = (float(ladder.cost(order, each)[0]) for each in (tried, band))
        found[_shortfall(design), now] = design
        if now - promised < _WORTH_ANOTHER_TRY * (now if now > 0 else 1 - now):
            break
    return found[min(found)], replace(ladder, strongest=known.strongest)


def _shortfall(design: Design) -> float:
    failed = failed_checks(design)
    return float(shortfall([c.limit for c in failed], [c.value or 0.0 for c in failed]))


def _target(datasheet: Datasheet, order: int, band: Passband) -> Target:
    """Of the spec whose band is this one, once it has been widened for temperature and loss."""
    low, high, return_loss = (float(each[0, 0]) for each in band)
    down, up = datasheet.plainest.environment.drift
    f0, bandwidth = math.sqrt(low * high / (down * up)), high / up - low / down
    first = target_of(datasheet.spec(order, f0, bandwidth, return_loss))
    bandwidth -= (high - low) * (1 - (high - low) / first.bandwidth)
    return target_of(datasheet.spec(order, f0, bandwidth, return_loss))
