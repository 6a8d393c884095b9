"""Warnings that any kind of fit can earn."""

import math
from collections.abc import Iterator

import numpy as np

from calib.extract.resonators.checks import (
    LESS_NOISE,
    advice_on_gain,
    hertz,
    points_on_peak,
    stray_height,
)
from calib.extract.resonators.fit import CavityFit
from calib.extract.resonators.response import CENTRE, STRAY
from calib.extract.resonators.result import Estimate
from calib.units import format_frequency
from instruments.sweep import decibels, listed

_NOTABLE_MISFIT = 0.03
_NOTABLE_UNCERTAINTY = 0.02
_NOTABLE_GAIN_DB = 0.1
_NOTABLE_SLOPE_DB = 3.0


def of_any_fit(fit: CavityFit, symbol: str, value: Estimate, rises: bool = False) -> Iterator[str]:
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
    if stray_height(fit) > _NOTABLE_MISFIT and _stray_is_in_span(fit):
        yield (
            f"Another resonance, at {hertz(fit.response.shared[STRAY].real)}, was fitted and set "
            "aside. Check that the fixture is closed and that this is the wanted mode."
        )
    if points_on_peak(fit) < 1:
        yield "Less than one point falls on each resonance. Narrow the span or take more points."
    elif fit.response.shared[CENTRE].imag < 0 and fit.data.traces[0].has_phase:
        yield (
            "The phase turns the wrong way through the resonance, so the trace was read as its "
            "complex conjugate. Check how the file was written."
        )
    if value.u > _NOTABLE_UNCERTAINTY * value.value:
        advice = "Calibrate: the trace ripples." if fit.response.degree else LESS_NOISE
        yield f"{symbol} is uncertain by {100 * value.u / value.value:.1f} %. {advice}"


def _of_baselines(fit: CavityFit, rises: bool) -> Iterator[str]:
    data, cable = fit.data, fit.response.cable
    if cable.joins and (joins := fit.clear_joins):
        yield (
            f"The trace steps at {listed(map(format_frequency, joins))}, as where segments or the "
            "analyzer's bands meet. That was fitted. Calibrate over this very sweep to remove it."
        )
    if not data.reflections:
        return
    tops = {
        row: decibels(fit.response.trace(row, data.traces[row].name, data.x, data.t)).max()
        for row in data.reflections
    }
    row = max(tops, key=tops.__getitem__)
    if rises or tops[row] > _NOTABLE_GAIN_DB:
        how = f"above 0 dB, to {tops[row]:+.2f} dB" if tops[row] > 0 else "at the resonance"
        yield (
            f"{data.traces[row].name} rises {how}, which a passive part cannot do. "
            f"{advice_on_gain(data.traces[row])}"
        )
    slope = 40 / math.log(10) * np.abs(cable.bends[data.reflections, 0].real).max()
    if slope > _NOTABLE_SLOPE_DB:
        yield f"The baseline slopes by {slope:.1f} dB. That was fitted. Calibrate to remove it."


def _stray_is_in_span(fit: CavityFit) -> bool:
    return bool(fit.data.x[0] < fit.response.shared[STRAY].real < fit.data.x[-1])
