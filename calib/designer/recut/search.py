"""The dimensions that give a first article's sweep, however far it is from its drawing."""

from dataclasses import replace

import numpy as np

from calib.designer.recut.fit import (
    BandTraces,
    FilterFit,
    connected,
    descend,
    with_loss,
    with_mismatches,
)
from calib.designer.screws import combined_effect
from calib.designer.sizing import sizing_of
from calib.designer.tolerance import effects_of
from calib.errors import CalibError
from calib.extract.matrix import Fault, extract_matrix
from calib.extract.matrix.suitability import no_filter, poor_span
from calib.extract.matrix.traces import NAMES, REACH, with_phase
from calib.filters.target import Target
from calib.hardware.filter import Filter
from calib.units import format_frequency
from instruments.sweep import Reals, Sweep

# Misfits are the rms of what is left besides noise, as a share of a full reflection.
_NEAR = 0.3  # of the sheet itself, from which a descent is then tried first
_GOOD = 0.004
WORST_MISFIT = 0.03
_FURTHEST_SHIFT = 0.05  # of f0
_FURTHEST_GUESS = 0.15  # of a size
_MOST_POINTS = 400


def search(sweep: Sweep, drawn: Filter, target: Target) -> tuple[FilterFit, str]:
    """The best fit, and what the coupling matrix says if the sweep looks like another filter's."""
    traces, centred = _traces_of(sweep, target, drawn)
    as_drawn, other_filter = connected(traces, with_loss(drawn, 0.0)), ""
    fits = [descend(as_drawn, drawn.sizes)] if as_drawn.misfit < _NEAR else []
    if not any(fit.misfit < _GOOD for fit in fits):
        band = Sweep(traces.frequency, dict(zip(NAMES, traces.s, strict=False)))
        found = extract_matrix(band, centred)
        if found.refusal and found.refusal.fault in (Fault.ORDER, Fault.PORTS):
            other_filter = found.refusal.message
        if found.fit:
            if found.traces.conjugated:
                traces = BandTraces(traces.frequency, traces.s.conj(), conjugated=True)
            loss = max(float(found.fit.network.loss.mean()), 0.0) * target.fractional_bandwidth
            guess = with_loss(_sized_for(found.fit.network.matrix, drawn, centred), loss)
            fits.append(descend(connected(traces, guess), drawn.sizes))
    if as_drawn.misfit >= _NEAR and not any(fit.misfit < WORST_MISFIT for fit in fits):
        fits.append(descend(as_drawn, drawn.sizes))
    best = min(fits, key=lambda fit: fit.rms)
    return with_mismatches(best, drawn.sizes) if best.misfit < _NEAR else best, other_filter


def _sized_for(matrix: Reals, drawn: Filter, target: Target) -> Filter:
    """To first order, and iris by iris. A hole gives only one sign."""
    nominal = sizing_of(drawn, target)
    couplings = [
        hole.coupling.exponent
        * np.log(target.k_or_qe(pair, max(abs(matrix[pair]), abs(target.matrix[pair]) / 2)))
        for pair, hole in zip(target.couplings, nominal.holes, strict=True)
    ]
    tuning = np.append(target.frequency_of(-matrix.diagonal()[1:-1]), couplings)
    errors = np.linalg.solve(
        effects_of(nominal).of_sizes.T, tuning - nominal.tuning - combined_effect(drawn)
    )
    sizes = drawn.sizes * (1 + np.clip(errors / drawn.sizes, -_FURTHEST_GUESS, _FURTHEST_GUESS))
    largest = np.array([iris.geometry.largest_size for iris in drawn.irises])
    sizes[drawn.order :] = np.minimum(sizes[drawn.order :], 0.99 * largest)
    return drawn.resized(sizes)


def _traces_of(sweep: Sweep, target: Target, drawn: Filter) -> tuple[BandTraces, Target]:
    """The traces about the passband, and the target moved to its centre."""
    frequency, s = sweep.frequency, with_phase(sweep)
    guide, (lowest, highest) = drawn.guide, drawn.frequency_range
    highest = min(highest, max(guide.next_cutoff, target.band_edges[1] + target.bandwidth / 2))
    usable = (frequency > max(lowest, 1.03 * guide.cutoff)) & (frequency < highest)
    near = usable & (abs(frequency - target.f0) < _FURTHEST_SHIFT * target.f0 + target.bandwidth)
    if near.sum() < 3:
        first, last, low, high = (
            format_frequency(f, 5) for f in (*frequency[[0, -1]], *target.band_edges)
        )
        raise CalibError(
            f"It runs from {first} to {last}, and does not show this filter's band, {low} to "
            f"{high}. Check that the sweep and the spec belong together."
        )
    if refusal := no_filter(s[:, near]):
        raise CalibError(refusal.message)
    power = np.abs(s[1, near]) ** 2 * np.gradient(frequency[near])
    centred = replace(target, f0=float(np.average(frequency[near], weights=power)))
    if refusal := poor_span(frequency, centred):
        raise CalibError(refusal.message)
    kept = np.flatnonzero(usable & (abs(centred.omega(frequency)) <= REACH))
    kept = kept[:: -(-kept.size // max(_MOST_POINTS, 40 * target.order))]
    return BandTraces(frequency[kept], s[:, kept]), centred
