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

from calib.extract.resonators import checks
from calib.extract.resonators.enrichment import read_or_simplify
from calib.extract.resonators.fit import CavityFit
from calib.extract.resonators.model import BACKGROUND, GAIN
from calib.extract.resonators.reading import INFERRED_ERROR, doubts_of, measurable_quality, quality
from calib.extract.resonators.recognition import fit_cavity
from calib.extract.resonators.result import Estimate, Extraction, ExtractionError
from calib.extract.resonators.search import transmits
from calib.extract.resonators.traces import Span
from calib.iris.kind import Kind
from instruments.sweep import Sweep

METHOD = "one-pole/4"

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
    name = fit.data.lead.name
    rotation = fit.estimate(lambda m: cmath.phase(m.port_rate()))
    if abs(rotation.value) > _WORST_ROTATION:
        raise ExtractionError(
            f"The circle of {name} is not that of a passive cavity behind an iris. Calibrate at "
            "the iris's flange, and check that the trace is a reflection."
        )
    # An error of calibration turns the circle, and is as likely to have scaled it, unseen.
    turned = math.sqrt(max(0.0, rotation.value**2 - (3 * rotation.u) ** 2))
    ripple = math.hypot(2 * fit.model.ripple(0), _odd_slope(fit))
    strays_tail = abs(fit.model.stray(0, fit.model.centre) / fit.model.own[0, BACKGROUND])
    calibration = math.hypot(turned, ripple, strays_tail)

    external = fit.estimate(lambda m: abs(m.port_rate()))
    # One pole along ln f is exact only to the first order in 1/Qe.
    error = math.hypot(calibration, 2 * fit.scatters[0].misfit, external.value**2) * external.value
    external = external.widened(error)
    internal = fit.estimate(lambda m: m.width - abs(m.port_rate()))
    internal = internal.widened(error)
    if internal.value < -max(4 * internal.u, _WORST_GAIN * external.value):
        raise ExtractionError(
            f"{name} rises at the resonance, which a passive cavity cannot do. "
            f"{checks.advice_on_gain(fit.data.lead)}"
        )
    rises = internal.value < -4 * internal.u
    if rises:  # whatever lifted the trace may have scaled its circle by as much
        external = external.widened(internal.value)
    qe, f0 = quality(external), fit.f0
    qu = measurable_quality(internal - _other_port(sweep, fit))
    if _is_probe_like(qe, qu) and fit.stray_height > 0.02:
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
            *doubts_of(fit, "Qe", qe, rises),
        ),
        qe_group_delay=_qe_from_group_delay(fit, internal.value / external.value),
    )


def _other_port(sweep: Sweep, fit: CavityFit) -> Estimate:
    """The rate at which a second port drains the cavity, which is no loss of its own."""
    if not transmits(sweep):
        return Estimate(0.0, 0.0)
    pole, own = fit.model.poles[0], abs(fit.model.port_rate())
    far = "S22" if fit.data.lead.name == "S11" else "S11"
    is_measured = far in sweep.s and not np.array_equal(sweep.s["S11"], sweep.s["S22"])
    if is_measured and far not in sweep.magnitude_only and (other := _same_mode(sweep, far, pole)):
        return other.estimate(lambda m: abs(m.port_rate()))
    if through := _same_mode(sweep, "S21" if "S21" in sweep.s else "S12", pole):
        # Its circle is 2·√(r1·r2) over the loaded rate, and as much less as the cables lose.
        gain = through.model.own[0, GAIN] / fit.model.own[0, BACKGROUND]
        rate = float(abs(gain) ** 2 / (4 * own))
        return Estimate(rate, INFERRED_ERROR * rate)
    return Estimate(0.0, 0.0)


def _same_mode(sweep: Sweep, name: str, pole: complex) -> CavityFit | None:
    with suppress(ExtractionError):
        fit = fit_cavity(Span.of(sweep, [name]))
        if abs(fit.model.poles[0].real - pole.real) < abs(pole.imag):
            return fit
    return None


def _is_probe_like(qe: Estimate, qu: Estimate | None) -> bool:
    return qu is not None and qe.value > _PROBE_LIKE * qu.value


def _odd_slope(fit: CavityFit) -> float:
    """A slope that no cable explains may be part of a slow ripple, which scales the circle."""
    slope, u = (m.bends[0, 0].real for m in (fit.model, fit.spread))
    odd = abs(slope) - 3 * u - _CABLE_SLOPE * fit.data.half_span
    return float(np.clip(2 * odd, 0, _USUAL_RIPPLE))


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
    data, centre = fit.data, fit.model.centre
    reach = 0.8 * abs(centre.imag * (1 - ratio) / (1 + ratio))
    near = np.abs(data.x - centre.real) < reach
    if abs(1 - ratio) < 0.2 or near.sum() < 7:
        return None
    values = data.lead.values[near] / fit.model.cable(0, data.t[near])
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
