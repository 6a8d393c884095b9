"""What every fit must pass before a number is read from it."""

import numpy as np

from calib.extract.resonators import search
from calib.extract.resonators.fit import CavityFit
from calib.extract.resonators.result import Estimate, ExtractionError
from calib.extract.resonators.traces import Span, SParameter, hertz

_LEAST_SIGNAL = 12.0
_WORST_MISFIT = 0.10
_RIVAL_HEIGHT = 0.3  # beside the wanted resonance, above which another is no mere spurious mode
_WORST_SWAY = 0.15
_WORST_UNCERTAINTY = 0.10
_WORST_COARSE_UNCERTAINTY = 0.03  # with few points on a peak, χ² has more than one minimum

LESS_NOISE = "Lower the IF bandwidth or average, and span a few times the resonance's width."


def no_resonance(data: Span) -> ExtractionError:
    return ExtractionError(
        f"{data.lead.name} shows no resonance between {hertz(data.x[0])} and "
        f"{hertz(data.x[-1])}. Check the cables and the probes, centre the span on the "
        "resonance, and lower the IF bandwidth if the trace is noisy. A resonance may also fall "
        "between the points: then narrow the span, or take more."
    )


def misfit(fit: CavityFit) -> ExtractionError:
    if fit.smoothing > min(abs(pole.imag) for pole in fit.model.poles):
        return ExtractionError("Smoothing has blurred the trace. Turn it off, and average instead.")
    if fit.points_on_peak < 1 and fit.scatters[0].misfit < 0.5:
        return too_coarse(fit)
    what, other = (
        ("one cavity", "Two coupled cavities need --kind end or side")
        if fit.model.cavities == 1
        else ("two coupled cavities", "A whole filter is for `calib tune filter`")
    )
    return ExtractionError(
        f"{fit.data.lead.name} is not the response of {what}: it has other resonances, "
        "heavy ripple or no whole resonance. Check what is connected, calibrate, and narrow or "
        f"widen the span to hold just the wanted mode with its skirts. {other}."
    )


def check_resonance(data: Span, fit: CavityFit) -> None:
    """Refuse a lead trace that is noise, that the fit misses, or that holds more resonances.

    Each resonance must be in the span down to half its power, and have points on it.
    """
    lead = fit.scatters[0]
    if not lead.misfit < _WORST_MISFIT:
        size = np.abs(data.lead.values)
        stands_out = np.ptp(size) > max(20 * data.lead.noise, 0.01 * size.max())
        raise misfit(fit) if stands_out else no_resonance(data)
    # Noise that is not white throws up larger bumps by chance.
    if not lead.signal > _LEAST_SIGNAL * (1 if lead.is_white and not fit.model.degree else 2):
        raise no_resonance(data)
    # Leakage that wanders far beside the peaks is more cavities in disguise.
    leakage = fit.model.background(0, fit.data.t)
    sways = (
        not data.lead.reflects and np.abs(leakage - leakage.mean()).max() > _WORST_SWAY * fit.height
    )
    if fit.stray_height > _RIVAL_HEIGHT or sways:
        raise misfit(fit)
    if rivals := _resonances_beyond(data, fit):
        raise ExtractionError(
            f"The span holds resonances both at {hertz(fit.model.centre.real)} and at "
            f"{hertz(rivals[0])}, more than this kind of iris has. Narrow it to the wanted "
            "mode, or give --from and --to. Check --kind too."
        )
    for pole in fit.model.poles:
        low, high = pole.real - abs(pole.imag), pole.real + abs(pole.imag)
        if low < data.x[0] or high > data.x[-1]:
            if fit.model.has_stray or fit.model.degree > 2:
                raise misfit(fit)  # such a fit cannot say which way to move
            sides = {"lower the start": low < data.x[0], "raise the stop": high > data.x[-1]}
            advice = " and ".join(side for side, cut in sides.items() if cut)
            raise ExtractionError(
                f"The span cuts off a resonance: {advice} frequency, until the trace is flat or "
                "10 dB down at both ends."
            )
    places = [pole.real for pole in fit.model.poles]
    crowded = 0 < np.ptp(places) < 3 * data.step_at(places[0])
    if fit.points_on_peak < (0.2 if crowded else 0.1):
        raise too_coarse(fit)


def check_uncertainty(fit: CavityFit, symbol: str, value: Estimate, advice: str = "") -> None:
    if (
        fit.points_on_peak < (1 if fit.is_white else 3)
        and value.u > _WORST_COARSE_UNCERTAINTY * value.value
    ):
        raise too_coarse(fit)
    if not value.u < _WORST_UNCERTAINTY * value.value:
        raise ExtractionError(
            f"The sweep leaves {symbol} uncertain by more than {100 * _WORST_UNCERTAINTY:.0f} %: "
            f"the trace is too noisy or too distorted. Calibrate. {LESS_NOISE}{advice}"
        )


def advice_on_gain(trace: SParameter) -> str:
    advice = "Calibrate, and sweep again."
    if np.abs(trace.values).min() > 1:
        advice += " If a column holds return loss as positive dB, head it 'Return loss (dB)'."
    return advice


def too_coarse(fit: CavityFit) -> ExtractionError:
    return ExtractionError(
        "The resonance falls between the points of the sweep. Narrow the span around "
        f"{hertz(fit.model.centre.real)}, or take more points, with smoothing off."
    )


def _resonances_beyond(data: Span, fit: CavityFit) -> list[float]:
    """Where the lead trace has a peak like the fitted ones, outside the fitted points."""
    if fit.covered is None or np.count_nonzero(~fit.covered) < 4:
        return []
    found = search.magnitude_features(data.tame_lead)
    inside = [f for f in found if fit.covered[np.searchsorted(data.x, f.pole.real)]]
    if not inside:
        return []
    return [
        feature.pole.real
        for feature in found
        if feature not in inside
        and feature.height > _RIVAL_HEIGHT * inside[0].height
        and feature.pole.imag < 10 * inside[0].pole.imag
    ]
