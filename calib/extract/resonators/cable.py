"""What lies between the analyzer and the fixture, as a smooth factor that may step.

Its logarithm is a sum of terms: the powers of t from the first, and a step at each join of the
sweep's segments or the analyzer's bands. A term's real part is gain, and its imaginary part phase.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from calib.extract.cables import shapes, through
from calib.extract.resonators.traces import Span
from instruments.sweep import Complexes, Reals

HIGHEST_POWER = 7
WIDE_SPAN = 0.02  # the half-span, as a share of the frequency, from which dispersion matters

_SLOPE = 0.7  # nepers from the middle of the fitted points to either end
_STEP = 0.3
_PROBES = 5.0  # d(ln gain)/d(ln f)
# A guide's phase is bent, and so is what the cavity's other modes add to it. With h the half-span
# as a share of the frequency, the term in tⁿ is of the order of hⁿ, or of the measured bend times
# hⁿ⁻². Near the cutoff, and where the next mode is near, each is some times more than the last.
_BEND = 100.0
_OWN_BEND = 3.0
_RATIO = 2.0
_NEGLIGIBLE = 0.3  # of the noise, once that is averaged over the points


@dataclass(frozen=True, eq=False)
class Cable:
    bends: Complexes  # a row for each trace, with the coefficients of t, t², ...
    steps: Complexes  # a row for each trace, with a step for each join
    joins: tuple[float, ...] = ()  # along t
    slack: float = 1.0  # how much more it may bend than a plain guide does

    @classmethod
    def of(cls, bends: Complexes) -> "Cable":
        return cls(bends, np.zeros((len(bends), 0), complex))

    @cached_property
    def numbers(self) -> Complexes:
        return np.concatenate([self.bends, self.steps], axis=1)

    def with_numbers(self, numbers: Complexes) -> "Cable":
        powers = self.bends.shape[1]
        return Cable(numbers[:, :powers], numbers[:, powers:], self.joins, self.slack)

    def with_join(self, join: float) -> "Cable":
        return replace(self, steps=np.pad(self.steps, ((0, 0), (0, 1))), joins=(*self.joins, join))

    def with_powers(self, powers: int) -> "Cable":
        more = max(0, powers - self.bends.shape[1])
        return replace(self, bends=np.pad(self.bends, ((0, 0), (0, more))))

    def terms(self, t: Reals) -> Reals:
        return shapes(t, self.bends.shape[1], self.joins)

    def factor(self, row: int, t: Reals) -> Complexes:
        return through(self.numbers[row], self.terms(t))

    def prior_widths(self, row: int, data: Span) -> Complexes:
        """For each of a trace's terms, the width of its prior in gain and in phase."""
        trace, half_span, powers = data.traces[row], data.half_span, self.bends.shape[1]
        bends = self._phase_widths(row, half_span)[: powers - 1]
        steps = [_STEP] * len(self.joins)
        # A reflection's baseline is level. Transmission rises as the probes' coupling does.
        gains = (
            1e-3 * bends if trace.reflects else (_PROBES * half_span) ** np.arange(2, powers + 1)
        )
        gain = [self._slope_width(row, data), *(self.slack * gains), *steps]
        phase = [np.inf, *bends, *steps] if trace.has_phase else np.zeros(len(gain))
        return np.column_stack([gain, phase]).view(complex)[:, 0]

    def powers_needed(self, row: int, half_span: float, noise: float) -> int:
        """How many powers of t could show above this noise, a share of the trace."""
        return 1 + int(np.sum(self._phase_widths(row, half_span) > _NEGLIGIBLE * noise))

    def _slope_width(self, row: int, data: Span) -> float:
        shown = self.slack > 1 and len(data.reflections) == 2  # they tell the probes' part alone
        if shown or row in data.reflections or not data.needs_probes_from_transmission:
            return _SLOPE
        return data.half_span + float(np.abs(self.bends[data.reflections, 0].real).max())

    def _phase_widths(self, row: int, half_span: float) -> Reals:
        """Of the terms from t² up."""
        turn, bend = np.abs(np.append(self.bends[row].imag, 0.0)[:2])
        expected = (turn + _BEND * half_span) * half_span
        seen = bend if self.bends.shape[1] > 1 else expected
        higher = (seen + _OWN_BEND * half_span**2) * (_RATIO * half_span) ** np.arange(
            1, HIGHEST_POWER - 1
        )
        return np.asarray(self.slack * np.concatenate([[expected], higher]))
