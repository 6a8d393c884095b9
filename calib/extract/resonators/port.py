"""Qe and Qu of one cavity, from its reflection.

With D the diameter of the resonance's circle over the detuned reflection, NPL report MAT 58 has
β = D/(2 - D), Qu = Q_L·(1 + β) and Qe = Qu/β, over- or under-coupled. So Qe = 2·Q_L/D.
"""

import cmath
import math
from collections.abc import Iterator
from contextlib import suppress
from functools import partial

import numpy as np

from calib.extract.resonators import checks, doubts
from calib.extract.resonators.crowds import refuse_filter
from calib.extract.resonators.enrichment import read_or_simplify
from calib.extract.resonators.fit import CavityFit
from calib.extract.resonators.response import (
    BACKGROUND,
    CENTRE,
    GAIN,
    STRAY,
    STRAY_GAIN,
)
from calib.extract.resonators.result import Estimate, Extraction, ExtractionError
from calib.extract.resonators.search import transmits
from calib.extract.resonators.selection import find_poles, fit_near
from calib.extract.resonators.traces import Span
from calib.iris.kind import Kind
from instruments.sweep import Sweep

METHOD = "one-pole/4"

# A rate that no reflection shows is inferred from transmission, which the cables' loss scales.
INFERRED_ERROR = 0.3

_NOTABLE_ERROR = 0.015  # of the calibration, as a reflection
_WORST_ROTATION = 0.6  # radians
_WORST_GAIN = 0.1  # beside the loss through the iris
_CABLE_SLOPE = 2.0  # d(ln gain)/d(ln f)
_USUAL_RIPPLE = 0.03
_PROBE_LIKE = 8  # Qe/Qu
_SPARSE = (
    "The calibration's points are far apart, which widens the uncertainty. Calibrate with a point "
    "every 5 MHz or closer."
)


def extract_qe(sweep: Sweep, port: int) -> Extraction:
    fit = fit_cavity(Span.of(sweep, [_reflection(sweep, port)]))
    return read_or_simplify(fit, partial(_read, sweep))


def _read(sweep: Sweep, fit: CavityFit) -> Extraction:
    name = fit.data.traces[0].name
    rotation = fit.estimate(lambda r: cmath.phase(fit.port_rate(r, 0)))
    if abs(rotation.value) > _WORST_ROTATION:
        raise ExtractionError(
            f"The circle of {name} is not that of a passive cavity behind an iris. Calibrate at "
            "the iris's flange, and check that the trace is a reflection."
        )
    # An error of calibration turns the circle, and is as likely to have scaled it, unseen.
    turned = math.sqrt(max(0.0, rotation.value**2 - (3 * rotation.u) ** 2))
    ripple = math.hypot(2 * fit.response.ripple(0, fit.data.t), _odd_slope(fit))
    calibration = math.hypot(turned, ripple, _stray_tail(fit))

    external = fit.estimate(lambda r: abs(fit.port_rate(r, 0)))
    # One pole along ln f is exact only to the first order in 1/Qe.
    error = math.hypot(calibration, 2 * fit.scatters[0].misfit, external.value**2) * external.value
    external = external.widened(error)
    internal = fit.estimate(lambda r: abs(r.shared[CENTRE].imag) - abs(fit.port_rate(r, 0)))
    internal = internal.widened(error)
    if internal.value < -max(4 * internal.u, _WORST_GAIN * external.value):
        raise ExtractionError(
            f"{name} rises at the resonance, which a passive cavity cannot do. "
            f"{checks.advice_on_gain(fit.data.traces[0])}"
        )
    rises = internal.value < -4 * internal.u
    if rises:  # whatever lifted the trace may have scaled its circle by as much
        external = external.widened(internal.value)
    qe, f0 = quality(external), frequency(fit)
    qu = measurable_quality(internal - _other_port(sweep, fit))
    if _is_probe_like(qe, qu) and checks.stray_height(fit) > 0.02:
        raise checks.misfit(fit)  # a probe in a detuned pair, whose second dip is faint
    checks.check_uncertainty(fit, "Qe", qe)
    return Extraction(
        kind=Kind.IO,
        value=qe.value,
        u_value=qe.u,
        f0=f0.value,
        u_f0=f0.u,
        qu=qu.value if qu else None,
        u_qu=qu.u if qu else None,
        method=METHOD,
        fitted=fit.curves(sweep.frequency),
        warnings=(
            *_doubts(qe, qu, calibration),
            *[_SPARSE] * sweep.origin.is_sparsely_calibrated,
            *doubts.of_any_fit(fit, "Qe", qe, rises),
        ),
        qe_group_delay=_qe_from_group_delay(fit, internal.value / external.value),
    )


def fit_cavity(data: Span) -> CavityFit:
    poles = find_poles(data, cavities=1)
    if poles is None:
        raise checks.no_resonance(data)
    refuse_filter(data, poles)
    fit = fit_near(data, poles)
    checks.check_resonance(data, fit)
    checks.check_span(data, fit)
    return fit


def frequency(fit: CavityFit) -> Estimate:
    """The mean of the resonant frequencies, in Hz."""
    return fit.estimate(lambda r: sum(cmath.exp(pole).real for pole in r.poles) / r.cavities)


def quality(rate: Estimate) -> Estimate:
    """The Q of a rate of decay, which is a half-width along ln f."""
    # The pole p = exp(x) has Re(p)/(2·Im(p)) = 1/(2·tan(Im x)).
    return Estimate(1 / (2 * math.tan(rate.value)), rate.u / (2 * rate.value**2))


def measurable_quality(rate: Estimate) -> Estimate | None:
    return quality(rate) if rate.value > 3 * rate.u else None


def _other_port(sweep: Sweep, fit: CavityFit) -> Estimate:
    """The rate at which a second port drains the cavity, which is no loss of its own."""
    if not transmits(sweep):
        return Estimate(0.0, 0.0)
    pole, own = fit.response.poles[0], abs(fit.port_rate(fit.response, 0))
    far = "S22" if fit.data.traces[0].name == "S11" else "S11"
    is_measured = far in sweep.s and not np.array_equal(sweep.s["S11"], sweep.s["S22"])
    if is_measured and far not in sweep.magnitude_only and (other := _same_mode(sweep, far, pole)):
        return other.estimate(lambda r: abs(other.port_rate(r, 0)))
    if through := _same_mode(sweep, "S21" if "S21" in sweep.s else "S12", pole):
        # Its circle is 2·√(r1·r2) over the loaded rate, and as much less as the cables lose.
        gain = through.response.own[0, GAIN] / fit.response.own[0, BACKGROUND]
        rate = float(abs(gain) ** 2 / (4 * own))
        return Estimate(rate, INFERRED_ERROR * rate)
    return Estimate(0.0, 0.0)


def _same_mode(sweep: Sweep, name: str, pole: complex) -> CavityFit | None:
    with suppress(ExtractionError):
        fit = fit_cavity(Span.of(sweep, [name]))
        if abs(fit.response.poles[0].real - pole.real) < abs(pole.imag):
            return fit
    return None


def _is_probe_like(qe: Estimate, qu: Estimate | None) -> bool:
    return qu is not None and qe.value > _PROBE_LIKE * qu.value


def _odd_slope(fit: CavityFit) -> float:
    """A slope that no cable explains may be part of a slow ripple, which scales the circle."""
    slope, u = (r.cable.bends[0, 0].real for r in (fit.response, fit.spread))
    odd = abs(slope) - 3 * u - _CABLE_SLOPE * fit.data.half_span
    return float(np.clip(2 * odd, 0, _USUAL_RIPPLE))


def _stray_tail(fit: CavityFit) -> float:
    """How much a spurious mode adds to the detuned reflection, as a share of it."""
    shared, own = fit.response.shared, fit.response.own[0]
    return float(abs(own[STRAY_GAIN] / (shared[CENTRE] - shared[STRAY]) / own[BACKGROUND]))


def _reflection(sweep: Sweep, port: int) -> str:
    name, other = f"S{port}{port}", f"S{3 - port}{3 - port}"
    if name not in sweep.s:
        advice = f"Give --port {3 - port} to use {other}" if other in sweep.s else f"Measure {name}"
        raise ExtractionError(
            f"Qe is read from the reflection {name}, but the sweep has only "
            f"{', '.join(sweep.s)}. {advice}, or check --kind."
        )
    if name in sweep.magnitude_only:
        raise ExtractionError(
            f"{name} has no phase, and its magnitude cannot tell Qe from Qu. Save the trace as "
            "Touchstone, or as real and imaginary parts."
        )
    return name


def _qe_from_group_delay(fit: CavityFit, ratio: float) -> float | None:
    """From the measured phase's slope: τ = 4·Qe/ω0 / (1 - ratio²), where ratio is Qe/Qu.

    None near critical coupling, where τ has a pole, and where too few points show the slope.
    """
    data, centre = fit.data, fit.response.shared[CENTRE]
    reach = 0.8 * abs(centre.imag * (1 - ratio) / (1 + ratio))
    near = np.abs(data.x - centre.real) < reach
    if abs(1 - ratio) < 0.2 or near.sum() < 7:
        return None
    values = data.traces[0].values[near] / fit.response.cable.factor(0, data.t[near])
    phase = np.unwrap(np.angle(values))
    slope = np.polyfit((data.x[near] - centre.real) / reach, phase, 3)[-2] / reach
    return float(-np.sign(centre.imag) * slope * (1 - ratio**2) / 4)


def _doubts(qe: Estimate, qu: Estimate | None, calibration: float) -> Iterator[str]:
    if calibration > _NOTABLE_ERROR:
        yield (
            "The baseline ripples or slopes, or the circle is askew, which widens the uncertainty. "
            "Calibrate at the iris's flange."
        )
    if qu and _is_probe_like(qe, qu):
        yield (
            f"Qe is {qe.value / qu.value:.0f} times Qu: this is as weak as a probe. Check that "
            "the port is at the iris, and check --kind."
        )
