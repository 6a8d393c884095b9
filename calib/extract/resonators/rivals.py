"""Sweeps that two poles can be bent to fit, but that are of one cavity or of three."""

from contextlib import suppress

import numpy as np

from calib.extract.resonators import checks
from calib.extract.resonators.fit import CavityFit
from calib.extract.resonators.port import fit_cavity
from calib.extract.resonators.response import CENTRE
from calib.extract.resonators.result import ExtractionError
from calib.extract.resonators.selection import plain_fit
from calib.extract.resonators.traces import Span

_WIDEST_SPLIT = 0.15  # along ln f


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


def refuse_three_cavities(pair: CavityFit) -> None:
    """Raise if a third cavity explains transmission better. Merged peaks hide one from the eye."""
    lead, shared = pair.data.lead(), pair.response.shared
    lower, upper = pair.response.poles
    if lead.traces[0].reflects or (upper - lower).real > 8 * abs(shared[CENTRE].imag):
        return
    if pair.is_white and not pair.response.degree and any(t.reflects for t in pair.data.traces):
        return  # the reflections would have shown it
    two = plain_fit(lead, (lower, upper))
    # Across so few linewidths no cable ripples much, so a background may not excuse a misfit.
    if two.scatters[0].misfit > 0.025 and not (pair.response.has_stray or pair.smoothing):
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
