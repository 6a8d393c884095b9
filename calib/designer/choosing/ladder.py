"""A quick stand-in for the fields, to search on: a Chebyshev ladder in a dispersive guide.

Each figure is scaled by what the fields last made of it, so the two agree near the answer.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from calib.designer.choices import Choices
from calib.designer.choosing.orders import shortfall, slack, stated_limits
from calib.designer.couplings import geometries_of
from calib.designer.holes import FIELD
from calib.designer.tolerance import SIGMAS
from calib.filters.chebyshev import main_line_of
from calib.filters.limits import Limit
from calib.filters.target import Target
from calib.iris.geometry import Geometry
from instruments.sweep import Complexes, Reals

_SURE = 20.0  # standard deviations of margin, beyond which the narrower band is preferred
_WIDEST, _BEST_MATCH_DB = 0.2, 35.0  # that are tried, unless the datasheet asks for nearly that
_DRAWS, _ROUNDS = 120, 16
_ERROR = Choices.tolerance / SIGMAS
_COUPLING_SLOPE = 10.0  # of ln k per guide width of size and thickness, in a usual iris
_DOUBT = 0.02  # of a bound on loss, delay or power; a tenth of that on rejection


class Passband(NamedTuple):
    """Of one filter, or of many as columns. The edges are those of the target, as widened."""

    low: Reals
    high: Reals
    return_loss_db: Reals


@dataclass(frozen=True)
class Ladder:
    geometry: Geometry
    limits: tuple[Limit, ...]  # the return loss first
    scales: tuple[float, ...]
    strongest: tuple[float, float]  # 1/Qe and k of the largest irises

    @classmethod
    def of(cls, target: Target) -> Self:
        limits, walls = stated_limits(target), geometries_of(target)[:2]
        qe, k = (FIELD.predict(wall, FIELD.size_limits(wall)[1]).value for wall in walls)
        # Power is taken to be ample until the fields have shown it.
        scales = tuple(1e6 if limit.kind == "power" else 1.0 for limit in limits)
        return cls(walls[0], limits, scales, (0.95 / qe, 0.95 * k))

    def corrected(self, order: int, band: Passband, figures: Sequence[float | None]) -> Self:
        """So that it gives these figures for this filter."""
        line = main_line_of(order, band.return_loss_db)
        own = (max(float(f[0]), 1e-15) for f in self._figures(line, band)[0])
        scales = zip(self.scales, figures, own, strict=True)
        return replace(self, scales=tuple(s if f is None else s * f / o for s, f, o in scales))

    def short_of(self, order: int, band: Passband) -> Self:
        """Without this filter, or any whose irises are as large."""
        share = 0.8 * float(self._reach(main_line_of(order, band.return_loss_db), band)[0])
        return replace(self, strongest=(share * self.strongest[0], share * self.strongest[1]))

    def least_order(self) -> int:
        """That the masks need of a filter with no loss and no margin."""
        match = self.limits[0]
        band = Passband(*np.reshape([match.start, match.stop, match.bound], (3, 1, 1)))
        orders = [
            (limit.bound + match.bound + 6) / 8.686 / math.acosh(max(nearest, 1.001))
            for limit in self.limits
            if limit.kind == "rejection"
            for nearest in [abs(self._omega(np.array([limit.start, limit.stop]), band)).min()]
        ]
        return math.ceil(max([2, *orders]))

    def best(self, order: int) -> Passband:
        """With the widest margin against machining errors, or else the least shortfall."""
        match, floor = self.limits[0], 0.01 * (self.limits[0].stop - self.limits[0].start)

        def band_at(places: Reals) -> Passband:
            below, above, return_loss = places.T[..., None]
            low, high = match.start - floor * np.sinh(below), match.stop + floor * np.sinh(above)
            return Passband(low, high, return_loss)

        furthest = [math.asinh(max(room / floor, 0.1)) for room in self._room()]
        best_match = min(max(match.bound + 6, _BEST_MATCH_DB), 60)
        bounds = [0, 0, max(match.bound - 3, 3)], [*furthest, best_match]
        return band_at(_least(lambda places: self.cost(order, band_at(places)), *bounds))

    def cost(self, order: int, band: Passband) -> Reals:
        """The shortfall; or below zero, the least margin in standard deviations."""
        figures, margins = self._figures(line := main_line_of(order, band.return_loss_db), band)
        missed = shortfall(self.limits, figures)
        missed = missed + 100 * np.maximum(self._reach(line, band) - 1, 0)
        narrowness = (self.limits[0].stop - self.limits[0].start) / (band.high - band.low)[:, 0]
        margin = np.min(margins, axis=0).clip(0, _SURE) + narrowness / 50
        return np.asarray(np.where(missed > 0, missed, -margin))

    def _room(self) -> tuple[float, float]:
        """How far each edge may lie beyond the accepted band."""
        start, stop, guide = self.limits[0].start, self.limits[0].stop, self.geometry.guide
        most = max((_WIDEST * self.geometry.f0 - stop + start) / 2, 0.2 * (stop - start))
        masks = [limit for limit in self.limits if limit.kind == "rejection"]
        lowest = max([1.05 * guide.cutoff, *(m.stop for m in masks if m.start < start)])
        highest = min([0.995 * guide.next_cutoff, *(m.start for m in masks if m.stop > stop)])
        return min(start - lowest, most), min(highest - stop, most)

    def _reach(self, line: Reals, band: Passband) -> Reals:
        """Its strongest coupling, as a share of what an iris can give."""
        strongest = np.maximum(line[0] ** 2 / self.strongest[0], line[1] / self.strongest[1])
        return np.asarray(strongest * (band.high - band.low) / self.geometry.f0)[:, 0]

    def _figures(self, line: Reals, band: Passband) -> tuple[list[Reals], list[Reals]]:
        """Each limit's figure, and its margin in standard deviations, for each filter."""
        geometry, order, width = self.geometry, len(line) - 1, band.high - band.low
        loss = geometry.f0 / width / (geometry.conditions.qu or math.inf)
        across = (geometry.guide.cutoff / geometry.f0) ** 2
        per_metre = math.hypot(across / geometry.guide.a, (1 - across) / geometry.closed_length)
        detuning = 2 * geometry.f0 * per_metre * _ERROR / width
        coupling = _COUPLING_SLOPE * _ERROR / geometry.guide.a
        peaks_and_dips = np.cos(np.linspace(np.pi, 0, 2 * order + 1))
        figures, margins = [], []
        for limit, scale in zip(self.limits, self.scales, strict=True):
            omega = ends = self._omega(np.array([limit.start, limit.stop]), band)
            if limit.kind != "rejection":
                omega = np.hstack([ends, peaks_and_dips.clip(ends[:, :1], ends[:, 1:])])
            x = _voltages(line, omega - 1j * loss)
            energy, reflected = x.real**2 + x.imag**2, abs(1 + 2j * x[0])
            of_couplings = 4 * coupling**2 * np.sum(line**2 * energy[:-1] * energy[1:], axis=0)
            u_reflected = 2 * np.sqrt(
                detuning**2 * np.sum(energy[1:-1] ** 2, axis=0) + of_couplings
            )
            levels, u = 2 * abs(x[-1]), np.full(len(width), _DOUBT * limit.bound)
            match limit.kind:
                case "return_loss":
                    levels = reflected
                case "group_delay":
                    levels = abs(np.sum(x[1:-1] * x[-2:0:-1] / x[-1], axis=0).imag) / (
                        np.pi * width
                    )
                case "power":
                    levels = width / energy[1:-1].max(axis=0)
                case "rejection":
                    skirt = detuning[:, 0] ** 2 / np.maximum(np.min(ends**2, axis=1) - 1, 0.01)
                    u = np.hypot(u / 10, 8.686 * np.sqrt(order * (coupling**2 + skirt)))
                case _:  # A worse match loses more.
                    u += 4.343 * np.max(
                        u_reflected * (2 * reflected + SIGMAS * u_reflected), axis=1
                    )
            figures.append(scale * limit.figure(levels))
            margin = slack(limit, figures[-1]) * limit.bound / u
            if limit.kind == "return_loss":
                margin = np.min((10 ** (-limit.bound / scale / 20) - levels) / u_reflected, axis=1)
            margins.append(margin)
        return figures, margins

    def _omega(self, frequency: Reals, band: Passband) -> Reals:
        """As in Rhodes's half-wave prototype, but held level where that would pass again."""
        cutoff, mode_index = self.geometry.guide.cutoff, self.geometry.mode_index
        betas = [
            np.sqrt(np.maximum(f**2 - cutoff**2, 0.01 * cutoff**2)) for f in (frequency, *band[:2])
        ]
        ratios = (2 * beta / (betas[1] + betas[2]) for beta in betas)
        here, low, high = (
            np.sin(np.pi * np.clip(mode_index * (ratio - 1), -0.5, 0.5)) / ratio for ratio in ratios
        )
        return np.asarray((2 * here - low - high) / (high - low))


def _least(cost: Callable[[Reals], Reals], low: list[float], high: list[float]) -> Reals:
    """The place of least cost, as [1, coordinate]. Each round draws about the best of the last.

    SciPy's differential evolution finds the same in twice the time, and is slow to import.
    """
    random = np.random.default_rng(0)
    places = random.uniform(low, high, (_DRAWS, len(low)))
    for _ in range(_ROUNDS):
        best = places[np.argsort(cost(places))[: _DRAWS // 6]]
        drawn = random.multivariate_normal(best[:6].mean(axis=0), 2.5 * np.cov(best.T), _DRAWS - 10)
        places = np.vstack([best[:10], drawn.clip(low, high)])
    return places[:1]


def _voltages(line: Reals, omega: Complexes) -> Complexes:
    """The source's column of A⁻¹, as `circuit` defines it, worked back from the load."""
    x = [np.ones_like(omega), 1j / line[-1] * np.ones_like(omega)]
    # Complex division is slow, so reciprocals are multiplied.
    for inverse, after in zip(-1 / line[-2::-1], line[:0:-1], strict=True):
        x.append((omega * x[-1] + after * x[-2]) * inverse)
    return np.asarray(np.array(x[::-1]) * (1 / (line[0] * x[-2] - 1j * x[-1])))
