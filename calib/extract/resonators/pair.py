"""The coupling coefficient k of two cavities, from any of their S-parameters."""

import cmath
import math
from collections.abc import Iterator
from functools import partial
from statistics import fmean

import numpy as np

from calib.extract.resonators import checks
from calib.extract.resonators.enrichment import read_or_simplify
from calib.extract.resonators.fit import CavityFit
from calib.extract.resonators.model import GAIN, OFFSET, CavityModel
from calib.extract.resonators.reading import INFERRED_ERROR, doubts_of, measurable_quality
from calib.extract.resonators.recognition import fit_pair
from calib.extract.resonators.result import Estimate, Extraction, ExtractionError
from calib.iris.kind import Kind
from calib.units import format_frequency
from instruments.sweep import Sweep

METHOD = "two-pole/4"

_STRONGEST_PEAK_DB = -20.0
_HEAVIEST_LOADING = 0.3  # one probe's share of the loss
_UNSEEN_Q_DIFFERENCE = 0.1  # between the cavities, where no reflection shows it


def extract_k(sweep: Sweep, kind: Kind, given: Estimate | None) -> Extraction:
    """`given` is a detuning in Hz that is known from other sweeps."""
    return read_or_simplify(fit_pair(sweep), partial(_read, sweep, kind, given))


def _read(sweep: Sweep, kind: Kind, given: Estimate | None, fit: CavityFit) -> Extraction:
    f0 = fit.f0
    seen = None
    if fit.data.reflections:
        seen = fit.estimate(lambda m: 2 * f0.value * m.shared[OFFSET].real)
    use_given = given is not None and (seen is None or given.u < seen.u)
    k = _coupling(fit, given if use_given else None, seen)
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
    qu = measurable_quality(_internal_rate(fit))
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
        warnings=(*warnings, *doubts_of(fit, "k", k)),
        k_peaks=_peak_separation(fit),
        detuning=given if use_given else seen,
        probe_qe=(_probe_qe(fit, 1), _probe_qe(fit, 2)),
    )


def _coupling(fit: CavityFit, detuning: Estimate | None, seen: Estimate | None) -> Estimate:
    """k, with this detuning or else the one `seen` by the fit. The poles lie √(k² + δ²) apart."""
    f0 = fit.f0.value

    def square(model: CavityModel) -> complex:
        coupling, offset = model.coupling, model.shared[OFFSET]
        swap = offset.real**2 - (detuning.value / (2 * f0)) ** 2 if detuning else 0
        return complex(4 * (coupling + swap))

    if detuning and square(fit.model).real <= 0:
        raise ExtractionError(
            f"The cavities are {format_frequency(abs(detuning.value), 3)} apart, which is more "
            "than the split of their peaks. Check the shorted sweeps, and tune the cavities closer."
        )
    # Two peaks a distance s apart along ln f have (f2² - f1²)/(f2² + f1²) = tanh s.
    k = fit.estimate(lambda m: math.tanh(cmath.sqrt(square(m)).real))
    if detuning:
        k = k.widened(abs(detuning.value) * detuning.u / (k.value * f0**2))
    # These enter k as squares, so they count even where their best value is zero.
    u_detuning = (detuning or seen or Estimate(0, 0)).u / f0
    if fit.data.reflections:
        u_loss = fit.estimate(lambda m: 2 * m.shared[OFFSET].imag).u
    else:
        u_loss = _UNSEEN_Q_DIFFERENCE * fit.model.width
    k = k.widened(math.hypot(u_detuning**2, u_loss**2) / (2**0.5 * k.value))
    # Smoothing widens the peaks, which merged ones cannot tell from coupling.
    merged = min(1.0, 4 * fit.model.width / k.value)
    k = k.widened(merged * fit.smoothing**2 / (12 * k.value))
    # Circuits of equal k differ in the second order of the split.
    lower, upper = fit.model.poles
    return k.widened(0.15 * k.value * abs(upper - lower) ** 2)


def _doubts(sweep: Sweep, fit: CavityFit, given: Estimate | None) -> Iterator[str]:
    lead = fit.data.lead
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
    peak = -math.inf if lead.reflects else 20 * math.log10(fit.height)
    loading = max(_probe_rates(fit.model).values()) / fit.model.width
    if peak > _STRONGEST_PEAK_DB or (fit.data.reflections and loading > _HEAVIEST_LOADING):
        sign = f"the peaks reach {peak:.1f} dB" if peak > _STRONGEST_PEAK_DB else "a dip is deep"
        yield (
            f"The probes are coupled too strongly ({sign}), so they load and shift the cavities. "
            f"Draw them back until the peaks of S21 are below {_STRONGEST_PEAK_DB:.0f} dB."
        )


def _probe_rates(model: CavityModel) -> dict[int, float]:
    """How the probe at each port that the sweep tells of loads its cavity, as 1/(2·Qe)."""
    data = model.data
    found = {int(data.traces[row].name[1]): abs(model.port_rate(row)) for row in data.reflections}
    if len(found) == 2 or data.lead.reflects:
        return found
    mean = abs(model.own[0, GAIN]) / (2 * abs(model.coupling) ** 0.5)
    inferred = mean**2 / min(found.values(), default=mean)
    return {port: found.get(port, inferred) for port in (1, 2)}


def _probe_qe(fit: CavityFit, port: int) -> Estimate | None:
    if port not in _probe_rates(fit.model):
        return None
    rate = fit.estimate(lambda m: _probe_rates(m)[port])
    is_shown = any(trace.name == f"S{port}{port}" for trace in fit.data.traces)
    return measurable_quality(rate if is_shown else rate.widened(INFERRED_ERROR * rate.value))


def _internal_rate(fit: CavityFit) -> Estimate:
    """The cavities' own loss, without the probes'."""
    rate = fit.estimate(lambda m: m.width - fmean(_probe_rates(m).values()))
    is_shown = len(fit.data.reflections) == 2
    return rate if is_shown else rate.widened(INFERRED_ERROR * (fit.model.width - rate.value))


def _peak_separation(fit: CavityFit) -> float | None:
    """(f2² - f1²)/(f2² + f1²) of the lead trace's two maxima (a reflection's minima), else None.

    They are read off the fitted curve, where neither noise nor the spacing of points moves them.
    """
    trace, (lower, upper) = fit.data.lead, fit.model.poles
    middle = (lower + upper).real / 2
    found = []
    for pole, side in ((lower, -1), (upper, 1)):
        reach = 3 * abs(pole.imag)
        inner = side * max(side * middle, side * pole.real - reach)
        x = np.linspace(inner, pole.real + side * reach, 401)
        level = np.abs(fit.model.trace(0, np.exp(x)))
        level *= -1 if trace.reflects else 1
        tops = 1 + np.flatnonzero((level[1:-1] > level[:-2]) & (level[1:-1] >= level[2:]))
        if tops.size == 0:
            return None
        top = tops[np.argmax(level[tops])]
        before, at, after = level[top - 1 : top + 2]
        found.append(x[top] + (x[1] - x[0]) * (before - after) / (2 * (before - 2 * at + after)))
    return math.tanh(found[1] - found[0])
