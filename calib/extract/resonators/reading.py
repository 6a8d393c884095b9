"""What is read from any kind of fit, and the warnings that any can earn."""

import math
from collections.abc import Iterator

import numpy as np

from calib.extract.resonators.checks import LESS_NOISE, advice_on_gain
from calib.extract.resonators.fit import CavityFit
from calib.extract.resonators.model import STRAY
from calib.extract.resonators.result import Estimate
from calib.extract.resonators.traces import hertz
from calib.units import format_frequency
from instruments.sweep import decibels, listed

# A rate that no reflection shows is inferred from transmission, which the cables' loss scales.
INFERRED_ERROR = 0.3

_NOTABLE_MISFIT = 0.03
_NOTABLE_UNCERTAINTY = 0.02
_NOTABLE_GAIN_DB = 0.1
_NOTABLE_SLOPE_DB = 3.0


def quality(rate: Estimate) -> Estimate:
    """The Q of a rate of decay, which is a half-width along ln f."""
    # The pole p = exp(x) has Re(p)/(2·Im(p)) = 1/(2·tan(Im x)).
    return Estimate(1 / (2 * math.tan(rate.value)), rate.u / (2 * rate.value**2))


def measurable_quality(rate: Estimate) -> Estimate | None:
    return quality(rate) if rate.value > 3 * rate.u else None


def doubts_of(fit: CavityFit, symbol: str, value: Estimate, rises: bool = False) -> Iterator[str]:
    """`rises` says that a reflection has a peak where it should have a dip."""
    yield from _of_baselines(fit, rises)
    if fit.wild:
        count, first = len(fit.wild), format_frequency(fit.wild[0])
        what = f"A wild point at {first} was" if count == 1 else f"{count} wild points were"
        yield f"{what} left out. If that recurs, look for a loose cable or for interference."
    if fit.smoothing:
        yield "The trace has been smoothed, which widens the uncertainty. Turn smoothing off."
    worst, name = max(
        (s.misfit, t.name) for s, t in zip(fit.scatters, fit.data.traces, strict=True)
    )
    if worst > _NOTABLE_MISFIT:
        yield (
            f"{name} departs from the fit by up to {100 * worst:.0f} % of the resonance, which "
            "widens the uncertainty. Calibrate, and look for other modes."
        )
    stray = fit.model.shared[STRAY].real
    if fit.stray_height > _NOTABLE_MISFIT and fit.data.x[0] < stray < fit.data.x[-1]:
        yield (
            f"Another resonance, at {hertz(stray)}, was fitted and set "
            "aside. Check that the fixture is closed and that this is the wanted mode."
        )
    if fit.points_on_peak < 1:
        yield "Less than one point falls on each resonance. Narrow the span or take more points."
    elif fit.model.centre.imag < 0 and fit.data.lead.has_phase:
        yield (
            "The phase turns the wrong way through the resonance, so the trace was read as its "
            "complex conjugate. Check how the file was written."
        )
    if value.u > _NOTABLE_UNCERTAINTY * value.value:
        advice = "Calibrate: the trace ripples." if fit.model.degree else LESS_NOISE
        yield f"{symbol} is uncertain by {100 * value.u / value.value:.1f} %. {advice}"


def _of_baselines(fit: CavityFit, rises: bool) -> Iterator[str]:
    data, model = fit.data, fit.model
    is_clear = np.any(np.abs(model.steps) > 4.5 * np.abs(fit.spread.steps), axis=0)
    if joins := sorted(np.interp(np.array(model.joins)[is_clear], data.t, data.frequency)):
        yield (
            f"The trace steps at {listed(map(format_frequency, joins))}, as where segments or the "
            "analyzer's bands meet. That was fitted. Calibrate over this very sweep to remove it."
        )
    if not data.reflections:
        return
    tops = {row: decibels(model.trace(row, data.frequency)).max() for row in data.reflections}
    row = max(tops, key=tops.__getitem__)
    if rises or tops[row] > _NOTABLE_GAIN_DB:
        how = f"above 0 dB, to {tops[row]:+.2f} dB" if tops[row] > 0 else "at the resonance"
        yield (
            f"{data.traces[row].name} rises {how}, which a passive part cannot do. "
            f"{advice_on_gain(data.traces[row])}"
        )
    slope = 40 / math.log(10) * np.abs(model.bends[data.reflections, 0].real).max()
    if slope > _NOTABLE_SLOPE_DB:
        yield f"The baseline slopes by {slope:.1f} dB. That was fitted. Calibrate to remove it."
