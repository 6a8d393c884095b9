"""Sweeps that two poles can be bent to fit, but that are of one cavity or of more than two."""

from collections.abc import Iterable
from contextlib import suppress
from itertools import product

import numpy as np

from calib.extract.cables import best_delay
from calib.extract.resonators import checks
from calib.extract.resonators.fit import CavityFit
from calib.extract.resonators.port import fit_cavity
from calib.extract.resonators.response import CENTRE
from calib.extract.resonators.result import ExtractionError
from calib.extract.resonators.selection import plain_fit
from calib.extract.resonators.traces import Span
from instruments.sweep import Complexes

_WIDEST_SPLIT = 0.15  # along ln f
# In nepers and radians. Where an analyzer's bands meet, the trace steps by a few per cent.
_LARGEST_STEP, _LARGEST_COARSE_STEP = 0.7, 0.06
_SLIGHT_MISFIT = 0.025
_FAINT = 80  # the signal below which a row of cavities can pass for two within the noise


def refuse_one_cavity(data: Span, pair: CavityFit | None) -> None:
    """Raise if one cavity explains the lead trace, and about as well as `pair` does."""
    single = None
    with suppress(ExtractionError):
        single = fit_cavity(data.lead())
    if single is None or checks.stray_height(single) > 0.03:
        return
    if pair is not None:
        if single.scatters[0].deviation > 1.3 * pair.scatters[0].deviation:
            return
        sure = pair.is_white or not data.traces[0].reflects
        if sure and _has_pole_beyond(pair, single.data):
            return
    if checks.points_on_peak(single) < 1:  # the other peak may lie between two points
        raise checks.too_coarse(single)
    place = single.response.poles[0].real
    room = min(place - data.x[0], data.x[-1] - place)
    advice = (
        "Check" if room > _WIDEST_SPLIT else "Widen the span to take in the other peak, and check"
    )
    raise ExtractionError(
        f"{data.traces[0].name} shows only one resonator, at {checks.hertz(place)}, and k needs "
        f"two. {advice} that neither cavity is shorted or far off tune. For an input/output iris, "
        "give --kind io."
    )


def refuse_two_modes(pair: CavityFit) -> None:
    """Two successive modes of one resonator have a pair's response. Only their distance tells."""
    lower, upper = sorted(pole.real for pole in pair.response.poles)
    if upper - lower > _WIDEST_SPLIT:
        raise ExtractionError(
            f"The resonances at {checks.hertz(lower)} and {checks.hertz(upper)} are too far apart "
            "to be one mode split by an iris: they are two modes, or harmonics, of one resonator. "
            "Narrow the span to one of them, and check what is connected."
        )


def refuse_hidden_peaks(pair: CavityFit) -> None:
    """Raise if what was set aside as steps or wild points may be the peaks of more cavities."""
    is_coarse = checks.points_on_peak(pair) < 1
    steps = np.abs(pair.response.cable.steps)
    places = np.real(pair.response.poles)
    lone = [x for x in np.log(pair.wild) if abs(places - x).min() > 2 * pair.data.step_at(x)]
    if is_coarse and (lone or np.any(steps > _LARGEST_COARSE_STEP)):
        raise _more_cavities(pair)
    if np.any(steps > _LARGEST_STEP):
        raise _more_cavities(pair)


def refuse_longer_row(pair: CavityFit) -> None:
    """Raise if three or four equal cavities explain a faint transmission better than two."""
    data, lead = pair.data, pair.data.traces[0]
    if lead.reflects or not lead.has_phase or pair.scatters[0].signal > _FAINT:
        return
    lower, upper = pair.response.poles
    centre, split = (lower + upper) / 2, abs((upper - lower).real)

    def left_over(poles: Iterable[complex]) -> float:
        shape = 1 / np.prod([data.x - pole for pole in poles], axis=0)
        basis = np.column_stack([np.ones_like(shape), shape / np.abs(shape).max()])
        return best_delay(data.t, lead.values, basis)[1]

    def row(count: int, k: float, loss: float) -> Complexes:
        modes = np.cos(np.pi * np.arange(1, count + 1) / (count + 1))
        return np.asarray(centre.real + k * split * modes + 1j * loss * centre.imag)

    rows = product((3, 4), np.linspace(0.7, 1.8, 12), (0.6, 0.8, 1.0, 1.3))
    best = min(left_over(row(*shape)) for shape in rows)
    if left_over((lower, upper)) - best > 9 * pair.scatters[0].deviation ** 2:
        raise _more_cavities(pair)


def _more_cavities(pair: CavityFit) -> ExtractionError:
    return ExtractionError(
        f"{pair.data.traces[0].name} shows signs of more than two resonances. Check that just two "
        "cavities are connected; then narrow the span, or take more points. A whole filter is for "
        "`calib tune filter`."
    )


def refuse_three_cavities(pair: CavityFit) -> None:
    """Raise if a third cavity explains transmission better. Merged peaks hide one from the eye."""
    lead, shared = pair.data.lead(), pair.response.shared
    lower, upper = pair.response.poles
    if lead.traces[0].reflects or (upper - lower).real > 8 * abs(shared[CENTRE].imag):
        return
    is_patched = pair.response.has_stray or pair.response.cable.joins
    if is_patched and max(judged.misfit for judged in pair.scatters) > _SLIGHT_MISFIT:
        raise _more_cavities(pair)  # a true spurious mode or step would have left less
    if pair.is_white and not pair.response.degree and any(t.reflects for t in pair.data.traces):
        return  # the reflections would have shown it
    two = plain_fit(lead, (lower, upper))
    # Across so few linewidths no cable ripples much, so a background may not excuse a misfit.
    if two.scatters[0].misfit > _SLIGHT_MISFIT and not (pair.response.has_stray or pair.smoothing):
        raise checks.misfit(pair)
    centre = complex(shared[CENTRE].real, 1.2 * shared[CENTRE].imag)
    half = 0.7 * (upper - lower).real
    three = plain_fit(lead, (centre - half, centre + half, centre))
    widths = np.abs(np.imag(three.response.poles))
    places = np.real(three.response.poles)
    alike = widths.max() < 3 * widths.min() and np.all((lead.x[0] < places) & (places < lead.x[-1]))
    if alike and three.gain_over(two) > 15:
        raise checks.misfit(pair)


def _has_pole_beyond(fit: CavityFit, points: Span) -> bool:
    return any(not points.x[0] < pole.real < points.x[-1] for pole in fit.response.poles)
