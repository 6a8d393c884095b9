"""The one judge: a response, measured or computed, against a target's limits."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Protocol

import numpy as np

from calib.filters.circuit import across
from calib.filters.limits import MASKS, Limit, LimitKind
from calib.filters.target import Target
from calib.hardware.filter import Filter
from calib.hardware.power import Rating, rating_of
from calib.units import format_frequency
from instruments.sweep import Reals, SParameters

Response = Callable[[Reals], SParameters]

_TO_PASS, _TO_FAIL = 2.0, 3.0  # by how many standard uncertainties
_ABOVE_NOISE_DB = 9.5  # Noise peaks at three times its rms.
_POINTS = 201
_PEAKS = 6  # that are looked into, because a spurious passband can be narrower than the grid
_ZOOMS = 3
_DELAY_STEP = 1e-7  # of the frequency


@dataclass(frozen=True, eq=False)
class Levels:
    """What is known of the magnitudes, or the delays, that one limit bounds."""

    frequency: Reals = field(default_factory=lambda: np.empty(0))
    values: Reals = field(default_factory=lambda: np.empty(0))
    u: Reals | float = 0.0
    gap: str | None = None  # why they do not show all of the limit, and what to do
    noise_db: float = math.inf  # the attenuation that noise alone would show


class Evidence(Protocol):
    def levels(self, limit: Limit) -> Levels | None:
        """None for the output's return loss, where that port was not measured."""


@dataclass(frozen=True)
class Check:
    """One limit. `passed` is None where it cannot be told, and `reason` then says why."""

    limit: Limit
    value: float | None  # the worst that is shown, in the unit of the bound
    passed: bool | None
    reason: str | None = None
    is_close: bool = False  # so near the bound that only the noise keeps it from being judged
    levels: Levels = field(default_factory=Levels, compare=False)

    @property
    def calls_for_moves(self) -> bool:
        return self.passed is False or self.is_close

    def against(self, bound: float) -> "Check":
        """The same evidence, held to another bound."""
        return _check(replace(self.limit, bound=bound), self.levels)

    def as_json(self) -> dict[str, object]:
        limit = self.limit
        return {
            "kind": limit.kind,
            "from_hz": limit.start,
            "to_hz": limit.stop,
            "limit": limit.bound,
            "value": self.value,
            "passed": self.passed,
            "reason": self.reason,
        }


@dataclass(frozen=True)
class Verdict:
    checks: tuple[Check, ...]  # the input's return loss first
    insertion_loss_db: float | None  # the worst in the band, whether or not it is limited
    power: Check | None = None  # apart from the `checks`, since no sweep shows it

    @property
    def every_check(self) -> tuple[Check, ...]:
        return (*self.checks, self.power) if self.power else self.checks

    @property
    def passed(self) -> bool:
        return all(check.passed for check in self.every_check)

    @property
    def masks(self) -> list[Check]:
        return [check for check in self.checks if check.limit.kind in MASKS]

    @property
    def is_matched(self) -> bool:
        return all(check.passed for check in self.checks if check.limit.trace != 1)

    @property
    def beyond_the_match(self) -> list[Check]:
        """The masks; and the insertion loss, once it is not merely that of a mismatch."""
        return [c for c in self.checks if c.limit.trace == 1] if self.is_matched else self.masks

    @property
    def return_loss_db(self) -> float | None:
        return self.checks[0].value

    @property
    def worse_port_db(self) -> float:
        return min(check.value or 0.0 for check in self.checks if check.limit.trace != 1)

    @property
    def required_db(self) -> float:
        return self.checks[0].limit.bound

    def of(self, kind: LimitKind) -> Check | None:
        return next((check for check in self.checks if check.limit.kind == kind), None)

    @property
    def worst_frequencies(self) -> list[float]:
        """Where each rejection mask is least kept. A sweep with points there misses no spur."""
        shown = (c.levels for c in self.checks if c.limit.kind == "rejection")
        return [float(s.frequency[s.values.argmax()]) for s in shown if s.values.size]

    @property
    def unjudged(self) -> list[str]:
        """A sentence for each thing that it does not vouch for."""
        remarks = [
            f"The {check.limit.name} is not judged. {check.reason}"
            for check in self.every_check
            if check.passed is None and not check.is_close
        ]
        if not self.of("insertion_loss"):
            remarks.append(
                "The insertion loss is not judged, because the spec gives no loss. Give qu or "
                "material, or insertion_loss_db under [acceptance]."
            )
        return remarks

    @property
    def failures(self) -> list[str]:
        return [
            f"The {c.limit.name} is not met: it is {c.limit.format(c.value or 0)}, and the limit "
            f"is {c.limit.format(c.limit.bound)}."
            for c in self.every_check
            if c.passed is False
        ]

    def as_json(self) -> dict[str, object]:
        return {
            "in_spec": self.passed,
            "limits": [check.as_json() for check in self.every_check],
            "worst_insertion_loss_db": self.insertion_loss_db,
        }

    def masks_json(self, stated: Iterable[Limit]) -> list[dict[str, object]]:
        """At the frequencies of the `stated` masks, and in a spec's units."""
        entries: list[dict[str, object]] = []
        for mask, check in zip(stated, self.masks, strict=True):
            unit, scale = ("ns", 1e9) if mask.kind == "group_delay" else ("db", 1.0)
            value = check.value and check.value * scale
            figures = {f"limit_{unit}": mask.bound * scale, f"value_{unit}": value}
            span = {"from_hz": mask.start, "to_hz": mask.stop}
            entries.append({"kind": mask.kind, **span, **figures, "passed": check.passed})
        return entries


def judge(evidence: Evidence, limits: Iterable[Limit]) -> Verdict:
    """A limit without a bound is looked at, but decides nothing."""
    checks = [_check(limit, levels) for limit in limits if (levels := evidence.levels(limit))]
    loss = next((c.value for c in checks if c.limit.kind == "insertion_loss"), None)
    power = next((c for c in checks if c.limit.kind == "power"), None)
    bounded = (c for c in checks if c.limit.bound < math.inf and c is not power)
    return Verdict(tuple(bounded), loss, power)


def judge_filter(part: Filter, target: Target) -> Verdict:
    """By its fields, against all that the target asks."""
    evidence = replace(Computed.of(part), rating=lambda: rating_for(part, target))
    return judge(evidence, target.design_limits)


@lru_cache(maxsize=1)
def rating_for(part: Filter, target: Target) -> Rating:
    """Over the accepted band, where the air is hottest."""
    band = target.limits[0]
    frequency = across(band.start, band.stop, 6 * part.order + 1).clip(*part.frequency_range)
    return rating_of(part, frequency, target.spec.environment.ends()[-1])


def _check(limit: Limit, levels: Levels) -> Check:
    """A limit fails if any part that is shown fails, and passes only if all of it is shown."""
    if not levels.values.size:
        return Check(limit, None, None, levels.gap, levels=levels)
    value, worst, best = (
        float(limit.figure(levels.values, doubt * levels.u)) for doubt in (0, _TO_PASS, -_TO_FAIL)
    )
    if not limit.is_met_by(best):
        return Check(limit, value, False, levels=levels)
    if limit.kind == "rejection":
        if levels.noise_db - _ABOVE_NOISE_DB < limit.bound:
            cause = f"The mask is hidden by the sweep's noise, which is at {levels.noise_db:.0f} dB"
            return Check(limit, None, None, f"{cause}. Narrow the IF bandwidth, or average.")
        value = min(value, levels.noise_db)
    if levels.gap:
        return Check(limit, value, None, levels.gap, levels=levels)
    if not limit.is_met_by(worst):
        reason = "It is within the sweep's noise of the limit. Tune further, or average."
        return Check(limit, value, None, reason, is_close=True, levels=levels)
    return Check(limit, value, True, levels=levels)


@dataclass(frozen=True, eq=False)
class Computed:
    """A response that can be had at any frequency within `known`, as evidence."""

    response: Response
    has_loss: bool
    known: tuple[float, float] = (0.0, math.inf)  # below which the guide is cut off
    rating: Callable[[], Rating] | None = None
    _bands: dict[tuple[float, float], SParameters] = field(default_factory=dict)

    @classmethod
    def of(cls, part: Filter) -> "Computed":
        return cls(part.response, bool(part.conditions.qu), part.frequency_range)

    def levels(self, limit: Limit) -> Levels:
        (lowest, highest), gap = self.known, None
        if limit.stop > highest:
            gap = f"The response cannot be predicted above {format_frequency(highest, 4)}."
        if limit.start < lowest and limit.kind != "rejection":
            return Levels(gap=f"The guide is cut off below {format_frequency(lowest, 4)}.")
        if limit.start > highest:
            return Levels(gap=gap)
        if limit.kind == "power":
            if not self.rating:
                return Levels(gap="Only the fields show it. Give guide and thickness.")
            threshold = self.rating().threshold
            return Levels(threshold.frequency, threshold.rated)
        if limit.kind == "insertion_loss" and not self.has_loss:
            gap = "No loss is known to compute it with. Give qu or material."
        ends = limit.start, min(limit.stop, highest)
        if limit.kind == "rejection":
            return Levels(*self.transmission(*ends), gap=gap)
        frequency = across(*ends)
        if limit.kind == "group_delay":
            return Levels(frequency, group_delay(self.response, frequency), gap=gap)
        if ends not in self._bands:
            self._bands[ends] = self.response(frequency)
        return Levels(frequency, np.abs(self._bands[ends][limit.trace]), gap=gap)

    def transmission(self, start: float, stop: float, points: int = _POINTS) -> tuple[Reals, Reals]:
        """Frequencies and |S21| over a stopband, with more of them about its highest peaks."""
        frequency = np.linspace(start, stop, points)
        sizes = np.abs(self.response(frequency).s21)
        for _ in range(_ZOOMS):
            peaks = np.flatnonzero((sizes[1:-1] > sizes[:-2]) & (sizes[1:-1] >= sizes[2:])) + 1
            if not peaks.size:
                break
            peaks = peaks[np.argsort(-sizes[peaks])[:_PEAKS]]
            closer = np.linspace(frequency[peaks - 1], frequency[peaks + 1], 22)[1:-1].ravel()
            frequency, order = np.unique(np.append(frequency, closer), return_index=True)
            sizes = np.append(sizes, np.abs(self.response(closer).s21))[order]
        return frequency, sizes


def group_delay(response: Response, frequency: Reals) -> Reals:
    """Of S21, in seconds."""
    step = _DELAY_STEP * frequency
    below, above = np.split(response(np.append(frequency - step, frequency + step)).s21, 2, -1)
    return np.asarray(np.angle(below * above.conj()) / (4 * np.pi * step))
