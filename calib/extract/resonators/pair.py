"""The coupling coefficient k of two cavities, from any of their S-parameters."""

import cmath
import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from calib.extract.resonators import checks, doubts, probes
from calib.extract.resonators.crowds import refuse_filter
from calib.extract.resonators.enrichment import read_or_simplify
from calib.extract.resonators.fit import CavityFit
from calib.extract.resonators.peaks import peak_separation
from calib.extract.resonators.port import frequency, measurable_quality
from calib.extract.resonators.response import CENTRE, OFFSET, CavityModel
from calib.extract.resonators.result import Estimate, Extraction, ExtractionError
from calib.extract.resonators.rivals import (
    refuse_hidden_peaks,
    refuse_longer_row,
    refuse_one_cavity,
    refuse_three_cavities,
    refuse_two_modes,
)
from calib.extract.resonators.selection import find_poles, fit_near
from calib.extract.resonators.traces import Span
from calib.iris.kind import Kind
from calib.units import format_frequency
from instruments.sweep import Sweep, listed

METHOD = "two-pole/4"

_STRONGEST_PEAK_DB = -20.0
_HEAVIEST_LOADING = 0.3  # one probe's share of the loss
_MOST_UNEQUAL = 1.15  # nepers by which a slope may lift one peak above the other: 10 dB
_FAINTEST_TRACE = 6.0
_UNSEEN_Q_DIFFERENCE = 0.1  # between the cavities, where no reflection shows it


def extract_k(sweep: Sweep, kind: Kind, given: Estimate | None) -> Extraction:
    """`given` is a detuning in Hz that is known from other sweeps."""
    return read_or_simplify(_best_fit(sweep), partial(_read, sweep, kind, given))


def _read(sweep: Sweep, kind: Kind, given: Estimate | None, fit: CavityFit) -> Extraction:
    f0 = frequency(fit)
    seen = _detuning(fit, f0.value)
    use_given = given is not None and (seen is None or given.u < seen.u)
    k = _coupling(fit, f0.value, given if use_given else None)
    warnings = [*_doubts(sweep, fit, given)]
    if given and seen and abs((gap := given - seen).value) > 4 * gap.u:
        shift = abs(given.value**2 - seen.value**2) / (2 * k.value * f0.value**2)
        conflict = (
            f"The shorted sweeps put the cavities {format_frequency(given.value, 3)} apart, but "
            f"the reflections {format_frequency(seen.value, 3)}. Check that the short sits alike "
            "in both cavities, and that each was swept at its own port."
        )
        if shift > 0.05 * k.value:
            raise ExtractionError(conflict)
        if shift > 0.002 * k.value:
            warnings.append(conflict)
        k = k.widened(shift)
    detuned = seen is not None and abs(seen.value) > 0.3 * k.value * f0.value
    checks.check_uncertainty(fit, "k", k, " Tune the cavities closer together." * detuned)
    qu = measurable_quality(probes.internal_rate(fit))
    return Extraction(
        kind=kind,
        value=k.value,
        u_value=k.u,
        f0=f0.value,
        u_f0=f0.u,
        qu=qu.value if qu else None,
        u_qu=qu.u if qu else None,
        method=METHOD,
        fitted=fit.curves(sweep.frequency),
        warnings=(*warnings, *doubts.of_any_fit(fit, "k", k)),
        k_peaks=peak_separation(fit),
        detuning=given if use_given else seen,
        probe_qe=(probes.external_q(fit, 1), probes.external_q(fit, 2)),
    )


def _best_fit(sweep: Sweep) -> CavityFit:
    """The fit of as many of the traces as show the pair well."""
    through, back = _distinct(sweep, "S21", "S12"), _distinct(sweep, "S11", "S22")
    if not through + back:
        raise ExtractionError(
            f"k is read from ports 1 and 2, but the sweep has only {listed(sweep.s)}. Measure S21."
        )
    data = Span.of(sweep, through + back)
    poles = find_poles(data, cavities=2)
    if poles is None:
        raise checks.no_resonance(data)
    refuse_filter(data, poles)
    fit = fit_near(data, poles)
    if len(useful := _useful(fit)) < len(fit.data.traces):
        fit = fit_near(Span.of(sweep, useful), poles)
    try:
        checks.check_resonance(data, fit)
        checks.check_span(data, fit)
        _check_pair(fit)
    except ExtractionError:
        refuse_one_cavity(data, None)
        raise
    if data.traces[0].reflects or not fit.scatters[0].is_white:
        refuse_one_cavity(data, fit)
    refuse_two_modes(fit)
    refuse_hidden_peaks(fit)
    refuse_three_cavities(fit)
    refuse_longer_row(fit)
    return fit


def _distinct(sweep: Sweep, first: str, second: str) -> list[str]:
    """Those of the two that the sweep has. A copy of a trace is no second measurement."""
    names = [name for name in (first, second) if name in sweep.s]
    copied = len(names) == 2 and np.array_equal(sweep.s[first], sweep.s[second])
    return names[:1] if copied else names


def _useful(fit: CavityFit) -> list[str]:
    """The lead trace, and the others that show the resonance clear of their residual."""
    return [
        trace.name
        for row, (trace, judged) in enumerate(zip(fit.data.traces, fit.scatters, strict=True))
        if row == 0 or judged.signal > _FAINTEST_TRACE
    ]


def _check_pair(fit: CavityFit) -> None:
    """Refuse two poles that two coupled, passive cavities would not have."""
    shared, (lower, upper) = fit.response.shared, fit.response.poles
    coupling = cmath.sqrt(fit.response.coupling)
    coarse = fit.data.step_at(lower.real) / 4
    places = fit.data.position(np.exp([lower.real, upper.real]))
    plausible = (
        abs(coupling.imag) < 0.5 * coupling.real
        and abs(shared[OFFSET].imag) < 2 * fit.response.loss_allowance + coarse
        and np.ptp(np.log(np.abs(fit.response.cable.factor(0, places)))) < _MOST_UNEQUAL
    )
    if not plausible:
        raise checks.misfit(fit)


def _detuning(fit: CavityFit, f0: float) -> Estimate | None:
    if not fit.data.reflections:
        return None
    return fit.estimate(lambda r: 2 * f0 * r.shared[OFFSET].real)


def _coupling(fit: CavityFit, f0: float, detuning: Estimate | None) -> Estimate:
    """k, with the fit's own detuning or else with this one. The poles lie √(k² + δ²) apart."""

    def square(response: CavityModel) -> complex:
        coupling, offset = response.coupling, response.shared[OFFSET]
        swap = offset.real**2 - (detuning.value / (2 * f0)) ** 2 if detuning else 0
        return complex(4 * (coupling + swap))

    if detuning and square(fit.response).real <= 0:
        raise ExtractionError(
            f"The cavities are {format_frequency(abs(detuning.value), 3)} apart, which is more "
            "than the split of their peaks. Check the shorted sweeps, and tune the cavities closer."
        )
    # Two peaks a distance s apart along ln f have (f2² - f1²)/(f2² + f1²) = tanh s.
    k = fit.estimate(lambda r: math.tanh(cmath.sqrt(square(r)).real))
    if detuning:
        k = k.widened(abs(detuning.value) * detuning.u / (k.value * f0**2))
    # These enter k as squares, so they count even where their best value is zero.
    u_detuning = (detuning or _detuning(fit, f0) or Estimate(0, 0)).u / f0
    if fit.data.reflections:
        u_loss = fit.estimate(lambda r: 2 * r.shared[OFFSET].imag).u
    else:
        u_loss = _UNSEEN_Q_DIFFERENCE * abs(fit.response.shared[CENTRE].imag)
    k = k.widened(math.hypot(u_detuning**2, u_loss**2) / (2**0.5 * k.value))
    # Smoothing widens the peaks, which merged ones cannot tell from coupling.
    merged = min(1.0, 4 * abs(fit.response.shared[CENTRE].imag) / k.value)
    k = k.widened(merged * fit.smoothing**2 / (12 * k.value))
    # Circuits of equal k differ in the second order of the split.
    lower, upper = fit.response.poles
    return k.widened(0.15 * k.value * abs(upper - lower) ** 2)


def _doubts(sweep: Sweep, fit: CavityFit, given: Estimate | None) -> Iterator[str]:
    lead = fit.data.traces[0]
    if not lead.has_phase:
        yield (
            f"{lead.name} is magnitude only, without phase, so k is less sure. Save the sweep as "
            "Touchstone to keep the phase."
        )
    if not fit.data.reflections and given is None:
        cause, advice = f"With {lead.name} alone", "Measure S11 and S22 too"
        if {"S11", "S22"} & set(sweep.s):
            cause = "The reflections are too weak or too distorted to show detuning, so"
            advice = "Calibrate and average"
        yield (
            f"{cause} k assumes equal cavities; if they are detuned, it reads high. {advice}, or "
            "sweep each cavity with the other shorted."
        )
    if lead.reflects:
        yield "k rests on reflection alone, which a poor calibration distorts. Measure S21 too."
    peak = -math.inf if lead.reflects else 20 * math.log10(checks.height(fit))
    loading = max(probes.rates(fit, fit.response).values()) / abs(fit.response.shared[CENTRE].imag)
    if peak > _STRONGEST_PEAK_DB or (fit.data.reflections and loading > _HEAVIEST_LOADING):
        sign = f"the peaks reach {peak:.1f} dB" if peak > _STRONGEST_PEAK_DB else "a dip is deep"
        yield (
            f"The probes are coupled too strongly ({sign}), so they load and shift the cavities. "
            f"Draw them back until the peaks of S21 are below {_STRONGEST_PEAK_DB:.0f} dB."
        )
