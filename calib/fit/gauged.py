"""A cavity of gauged length, from all the measurements of its resonance."""

import math
import statistics
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from calib.fit.lengths import Bench
from calib.fit.parts import Gauging, MeasuredCoupling, at_mean_frequency
from calib.iris.cavity import length_per_frequency, unloaded_q, with_walls
from calib.iris.geometry import Geometry
from calib.iris.kind import Kind

# Of machined aluminium or smooth brass, in S/m: for fixtures of which none has a measured Qu.
USUAL_CONDUCTIVITY = 2e7
_REPEATABILITY = 20e-6  # of a resonance, when its probes have been moved
_LEAST_PROBE_RATIO = 1.4  # between repeats, in 1/√Qe: less may be the error in the probes' Qe


@dataclass(frozen=True)
class GaugedCavity:
    """`geometry` is at the mean resonance of the repeats, and `bench` is their mean too."""

    fixture: str
    geometry: Geometry
    length: float
    u_mean: float  # in metres, from the gauge and the resonance
    u_single: float
    bench: Bench
    pull: tuple[float, float] | None  # probe_pull and its uncertainty, if the probes were moved


def conductivity_of(measurements: Iterable[MeasuredCoupling]) -> float:
    """That of smooth walls which would give the measured Qu."""
    found = [
        (qu / unloaded_q(measurement.geometry, 1.0)) ** 2
        for measurement in measurements
        if (qu := measurement.geometry.conditions.qu)
    ]
    return statistics.median(found) if found else USUAL_CONDUCTIVITY


def gauged_cavities(
    measurements: Sequence[MeasuredCoupling], conductivity: float
) -> dict[str, GaugedCavity]:
    """By fixture. A resonance whose Qu or probes are unknown is taken to be like the others."""
    known = [m.gauging.probes for m in measurements if m.gauging and m.gauging.probes]
    usual_probes = statistics.median(known) if known else 0.0
    repeats: dict[str, list[tuple[Geometry, Gauging]]] = {}
    for measurement in measurements:
        if gauging := measurement.gauging:
            if gauging.probes is None and measurement.geometry.kind is not Kind.IO:
                gauging = replace(gauging, probes=usual_probes)
            geometry = with_walls(measurement.geometry, conductivity)
            repeats.setdefault(measurement.fixture, []).append((geometry, gauging))
    return {fixture: _combine(fixture, group) for fixture, group in repeats.items()}


def _combine(fixture: str, repeats: Sequence[tuple[Geometry, Gauging]]) -> GaugedCavity:
    geometry, gauging = at_mean_frequency([each for each, _ in repeats]), repeats[0][1]
    benches = [Bench.of(each.conditions, found.probes) for each, found in repeats]
    probes = [bench.probes for bench in benches]
    shifts = [each.ideal_f0 / geometry.ideal_f0 - 1 for each, _ in repeats]
    stated = math.sqrt(statistics.fmean((found.u_f0 / each.f0) ** 2 for each, found in repeats))

    pull = None
    if max(probes) > _LEAST_PROBE_RATIO * min(probes):
        slope, intercept = statistics.linear_regression(probes, shifts)
        shifts = [shift - slope * x - intercept for x, shift in zip(probes, shifts, strict=True)]
        noise = max(math.hypot(stated, _REPEATABILITY), statistics.stdev(shifts))
        pull = -slope, noise / (statistics.pstdev(probes) * math.sqrt(len(probes)))

    spread = max(stated, statistics.stdev(shifts)) if len(repeats) > 1 else stated
    u_resonance = spread * abs(length_per_frequency(geometry))
    return GaugedCavity(
        fixture,
        geometry,
        gauging.length,
        u_mean=math.hypot(gauging.u_length, u_resonance / math.sqrt(len(repeats))),
        u_single=math.hypot(gauging.u_length, u_resonance),
        bench=Bench(statistics.fmean(b.warming for b in benches), statistics.fmean(probes)),
        pull=pull,
    )
