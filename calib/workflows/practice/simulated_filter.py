"""A badly made filter with screws, for the simulator to sweep. The tuner knows no flaw of it."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy.interpolate import CubicSpline

from calib.designer.sizing import polished
from calib.errors import CalibError
from calib.filters.circuit import response
from calib.filters.spec import ScrewRating
from calib.filters.target import Target, target_of
from calib.hardware.filter import Filter
from calib.iris.screw import DEEPEST
from calib.tuning.filter.metal import designed
from calib.tuning.filter.prior import nominal_slopes, usual_slopes
from calib.units import MICRON, MM
from calib.workflows.tuning.filter.turns import parse_turns
from instruments.sweep import Complexes, Reals, SParameters

HAND_ERROR = 0.03  # of a move
MOST_BACKLASH = 0.01  # turns
CUTTING_ERROR, PRESET_ERROR = 25 * MICRON, 0.1 * MM  # at most
_CABLE_GAIN = np.array([0.98 * np.exp(0.4j), 0.97 * np.exp(-1.1j)])
_CABLE_DELAY = np.array([1.9e-9, 2.3e-9])
_SOLVED_IN_BAND = 5  # frequencies for each cavity, and for two more
_POWER = 1.6  # of its depth, as which a rod lowers its cavity


class ThreadedBody:
    """The fields of a filter that was cut and preset with errors.

    A thread does not act quite as the plain rod of its pitch diameter, so here the rods differ.
    """

    def __init__(self, part: Filter, bandwidth: float, random: np.random.Generator) -> None:
        self._step = bandwidth / (_SOLVED_IN_BAND * (part.order + 2))
        part = part.resized(part.sizes + random.uniform(-1, 1, part.sizes.size) * CUTTING_ERROR)
        self.screwed = [part.parts.index(pair) for pair in part.screws]
        self._pitches = np.array([screw.pitch for screw in part.screws.values()])
        self._depths = part.depths + random.uniform(-1, 1, part.depths.size) * PRESET_ERROR
        thinner = random.uniform(0.92, 0.98)
        rods = {p: replace(s, diameter=s.diameter * thinner) for p, s in part.screws.items()}
        self._part = part.with_screws(rods)

    def depths(self, turns: Reals) -> Reals:
        depths = self._depths + self._pitches * turns[self.screwed]
        return np.asarray(depths.clip(max=DEEPEST * self._part.guide.b))

    def response(self, turns: Reals, frequency: Reals) -> SParameters:
        part = self._part.set_to(self.depths(turns))
        lowest, highest = part.frequency_range
        frequency = np.minimum(frequency, highest)
        count = int(np.ptp(frequency) / self._step)
        if not 4 < count < frequency.size or frequency.min() <= lowest:
            return part.response(frequency)
        # Over S21, each trace is nearly a polynomial, so a dense sweep needs few solutions.
        s11, s21, s22 = part.response(nodes := np.linspace(frequency.min(), frequency.max(), count))
        smooth = CubicSpline(nodes, [s11 / s21, 1 / s21, s22 / s21], axis=1)(frequency)
        return SParameters(smooth[0] / smooth[1], 1 / smooth[1], smooth[2] / smooth[1])


class RatedBody:
    """Resonators are up to 0.3 bandwidth off, and couplings that have a screw up to 6 % weak.

    Each screw is up to 30 % off the spec's figure. As a rod does, it steepens as it goes in, does
    nothing once it is withdrawn, and in a window pulls the cavities on both sides.
    """

    def __init__(self, target: Target, part: Filter | None, random: np.random.Generator) -> None:
        self._target, self._part, order, count = target, part, target.order, len(target.parts)
        ratings = [target.spec.screws.get(pair, ScrewRating()) for pair in target.parts]
        self.screwed = [
            i for i, p in enumerate(target.parts) if i < order or p in target.spec.screws
        ]
        self._start = np.zeros(count)
        self._start[self.screwed] = -random.uniform(0, 0.06, len(self.screwed))
        self._start[:order] = [
            random.uniform(-0.6, 0.6 if r.travel[0] else -0.3) for r in ratings[:order]
        ]
        # For a coupling, errors and slopes are shares of it.
        self._scale = np.array([1 if i == j else target.matrix[i, j] for i, j in target.parts])
        nominal = nominal_slopes(target)
        slopes = np.where(nominal, nominal, usual_slopes(target)) / self._scale
        self._slopes = slopes * random.uniform(0.7, 1.3, count)
        withdrawn = np.where(np.arange(count) < order, 1.3, 0.12) * random.uniform(1, 1.5, count)
        self._inside = _POWER * withdrawn / np.abs(self._slopes)  # turns
        pulls = [
            random.uniform(1, 2) if target.is_port(p) else random.uniform(-0.6, 0.3)
            for p in target.couplings
        ]
        self._pulls = target.incidence.T * pulls
        self._pulls_of_rods = random.uniform(0, 0.05) * (np.eye(order, k=1) + np.eye(order, k=-1))

    def response(self, turns: Reals, frequency: Reals) -> SParameters:
        target, order = self._target, self._target.order
        grown = np.maximum(1 + turns / self._inside, 0) ** _POWER - 1
        own = self._slopes * self._inside * grown / _POWER
        errors = self._start + own
        errors[:order] += self._pulls @ own[order:] + self._pulls_of_rods @ own[:order]
        if part := self._part:
            errors = np.append(-errors[:order] * target.bandwidth / 2, np.log1p(errors[order:]))
            found = part.variants(np.minimum(frequency, part.frequency_range[1]), errors[None])
            return SParameters(*(trace[0] for trace in found))
        matrix, (rows, columns) = target.matrix.copy(), np.transpose(target.parts)
        matrix[rows, columns] = matrix[columns, rows] = matrix[rows, columns] + errors * self._scale
        return response(matrix, frequency, target.f0, target.bandwidth, target.qu)


class SimulatedFilter:
    """Where the spec names its hardware, the response is that of its fields, in its metal."""

    def __init__(self, target: Target, seed: int = 0, part: Filter | None = None) -> None:
        """`target` is as it lies on the bench. A `part` with screws replaces the spec's design."""
        self.target = target
        self._random = np.random.default_rng(seed)
        self.body = (
            ThreadedBody(part, target.bandwidth, self._random)
            if part
            else _body(target, self._random)
        )
        self._heads, self.turns = np.zeros((2, len(target.parts)))  # The tips lag behind the heads.
        self._play = self._random.uniform(0, MOST_BACKLASH / 2, len(target.parts))

    @property
    def is_touched(self) -> bool:
        return bool(self._heads.any())

    @property
    def screws(self) -> list[str]:
        return [self.target.names[part] for part in self.body.screwed]

    def turn(self, turns: Mapping[str, float]) -> None:
        """As a hand would: not exactly. If one of the screws does not exist, none is turned."""
        if missing := [screw for screw in turns if screw not in self.screws]:
            raise CalibError(f"{missing[0]} has no screw. Choose from {', '.join(self.screws)}.")
        for screw, amount in turns.items():
            self._heads[self.target.names.index(screw)] += amount * self._random.normal(
                1, HAND_ERROR
            )
        self.turns = self.turns.clip(self._heads - self._play, self._heads + self._play)

    def turn_as_typed(self, line: str) -> dict[str, float]:
        """Make the moves on a line like `R1=-1/4 R2=0.5`, and return them."""
        self.turn(turns := parse_turns([line], self.target))
        return turns

    def __call__(self, frequency: Reals) -> Complexes:
        found = self.body.response(self.turns, frequency)
        s = np.moveaxis(np.array([[found.s11, found.s21], [found.s21, found.s22]]), 2, 0)
        cables = _CABLE_GAIN * np.exp(-2j * np.pi * np.outer(frequency, _CABLE_DELAY))
        return np.asarray(cables[:, :, None] * s * cables[:, None, :])


def _body(target: Target, random: np.random.Generator) -> ThreadedBody | RatedBody:
    spec, part = target.spec, None
    if spec.names_hardware and not spec.golden:
        with suppress(CalibError):  # What calib cannot design is tuned as a circuit.
            if spec.cavity_screw:
                return ThreadedBody(
                    designed(spec).under(target.conditions), target.bandwidth, random
                )
            part = polished(target_of(spec)).equivalent.under(target.conditions)
    return RatedBody(target, part, random)
