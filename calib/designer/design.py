"""A whole design: the dimensions to cut, and what is to be expected of them."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from calib.designer.choices import Choices
from calib.designer.screws import Travel, per_turn
from calib.designer.sizing import Sizing
from calib.designer.tolerance import Causes, Study
from calib.filters.judge import Check, Computed, Verdict, judge
from calib.filters.limits import Limit
from calib.filters.spec import Spec
from calib.filters.target import TOLERANCE_DB, Target
from calib.hardware.filter import Filter
from calib.hardware.parts import Pair
from calib.hardware.sheet import NO_ROOM, Room, Sheet
from calib.iris.conditions import Conditions
from calib.iris.formula import Formula
from instruments.sweep import Reals, Sweep, decibels

_ACCEPTED_SHORTFALL_DB = 2.0  # from the spec's return loss
_REJECTION_DB = 20.0  # at which a stopband ends; or half of the deepest, where that is less
_POINTS, _ZOOMS = 120, 3


@dataclass(frozen=True)
class End:
    """A filter at one end of its range of temperature, or at its only temperature."""

    conditions: Conditions
    shift: float  # Hz, of the band from where it lies in the middle of the range
    return_loss_db: float  # without loss, over the spec's band
    verdict: Verdict


@dataclass(frozen=True, eq=False)
class Stopband:
    """From the upper band edge to the highest frequency that can be predicted."""

    frequency: Reals
    rejection_db: float
    second_passband: float | None  # where the rejection first falls back to `rejection_db`


@dataclass(frozen=True, eq=False)
class Design:
    """It is worked out in its target's conditions, so each figure is the worst over the range."""

    target: Target
    model: str
    choices: Choices
    ideal: Sizing
    unrounded: Sizing  # with room for screws
    cut: Sizing
    finished: Sizing  # what screws make of `cut`, if room was left for them; else `cut`
    u_lengths: tuple[float | None, ...]  # of each cavity, where the workshop is known
    causes: Causes
    travel: Travel
    room: Room | None
    qu_source: str | None  # like `silver, 0.5 µm rough`, unless the spec states it
    verdict: Verdict  # on the `expected` filter
    study: Study | None = None
    warnings: tuple[str, ...] = ()
    recut_from: str = ""  # the revision of the sheet that this one corrects
    orders: tuple["Design", ...] = ()  # for a datasheet: the best of this order and those beside it
    leftover: Reals | float = 0.0  # errors of the sizes that are known, and cannot be corrected

    @cached_property
    def expected(self) -> Filter:
        """What the finished filter acts as."""
        part = self.finished.equivalent
        return part.resized(part.sizes + self.leftover) if np.any(self.leftover) else part

    @property
    def spec(self) -> Spec:
        return self.target.spec

    @property
    def polished(self) -> bool:
        return not isinstance(self.cut.model, Formula)

    @property
    def conditions(self) -> Conditions:
        return self.cut.geometry.conditions

    @property
    def conditions_text(self) -> str:
        walls = f"walls with Qu = {self.qu:.0f}" if self.qu else "perfect walls"
        return f"{self.spec.environment.describe()}, and {walls}"

    @property
    def qu(self) -> float | None:
        return self.conditions.qu

    @property
    def sheet(self) -> Sheet:
        band, u_sizes = self.target.limits[0], [hole.u_size for hole in self.cut.holes]
        return Sheet(
            self.cut.drawn,
            self.spec.name,
            self.model,
            self.conditions_text,
            (band.start, band.stop),
            self.room or NO_ROOM,
            (*self.u_lengths, *u_sizes),
            recut_from=self.recut_from,
        )

    @cached_property
    def per_turn(self) -> dict[Pair, float]:
        """Of each screw at its depth: Hz, or a fraction of the normalised coupling."""
        return {pair: per_turn(self.cut.equivalent, pair) for pair in self.cut.drawn.screws}

    @property
    def accepted_db(self) -> float:
        """For yield. A design is exactly at its spec, so hardly any unit would reach that."""
        if self.choices.accept_db is not None:
            return self.choices.accept_db
        shortfall = 0.0 if self.spec.acceptance.return_loss_db else _ACCEPTED_SHORTFALL_DB
        return self.verdict.required_db - max(shortfall - TOLERANCE_DB, 0)

    def for_yield(self, limit: Limit) -> Limit:
        return limit if limit.trace == 1 else replace(limit, bound=self.accepted_db)

    @property
    def yield_checks(self) -> list[Check]:
        return [replace(check, limit=self.for_yield(check.limit)) for check in self.verdict.checks]

    def lossless_db(self, sizing: Sizing, band: tuple[float, float] | None = None) -> float:
        """The return loss as a spec states it: without loss, and by default over its own band."""
        (start, stop), (down, up) = band or self.spec.band_edges, self.target.drift
        return _lossless_db(sizing.equivalent, start * down, stop * up)

    @property
    def insertion_loss_db(self) -> float:
        """At f0."""
        return -float(decibels(self.expected.response(np.array([self.spec.f0])).s21)[0])

    @cached_property
    def ends(self) -> list[End]:
        """Of the expected filter."""
        ends, spec = [], self.spec
        for conditions in spec.environment.ends(self.qu):
            part, verdict = self.expected.under(conditions), self.verdict
            if conditions != self.conditions:
                verdict = judge(Computed.of(part), self.target.stated_limits)
            shift = spec.f0 * (self.conditions.factor / conditions.factor - 1)
            ends.append(End(conditions, shift, _lossless_db(part, *spec.band_edges), verdict))
        return ends

    @cached_property
    def stopband(self) -> Stopband:
        return _stopband_of(self.expected, self.target.band_edges[1])

    def sweep(self) -> Sweep:
        """Of the filter as cut, over five bandwidths and its masks, as far as it is known."""
        part = self.cut.equivalent
        frequency = self.target.frequencies(
            self.verdict.worst_frequencies, highest=part.frequency_range[1]
        )
        conditions = self.conditions.describe().replace("°", "")
        source = f"{self.spec.name} as cut, by {self.model}, in {conditions}"
        return part.sweep(frequency, source)


@lru_cache(maxsize=8)
def _lossless_db(part: Filter, start: float, stop: float) -> float:
    limit = Limit("return_loss", start, stop, 0.0)
    return judge(Computed.of(part.without_loss()), [limit]).return_loss_db or 0.0


def _stopband_of(part: Filter, band_edge: float) -> Stopband:
    frequency, sizes = Computed.of(part).transmission(band_edge, part.frequency_range[1], _POINTS)
    near, found = frequency, decibels(sizes)
    threshold = max(-_REJECTION_DB, found.min() / 2)
    for _ in range(_ZOOMS):
        rises = np.flatnonzero((found[:-1] < threshold) & (found[1:] >= threshold))
        if not rises.size:
            return Stopband(frequency, -threshold, None)
        near = np.linspace(near[rises[0]], near[rises[0] + 1], 12)
        found = decibels(part.response(near).s21)
    return Stopband(frequency, -threshold, float(near[np.argmax(found >= threshold)]))
