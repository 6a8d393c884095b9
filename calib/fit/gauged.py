"""A cavity of gauged length, from all the measurements of its resonance."""

import math
import statistics
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from calib.fit.parts import MeasuredCoupling, at_mean_frequency, by_fixture
from calib.iris.cavity import length_per_frequency, unloaded_q, with_walls
from calib.iris.geometry import Geometry
from calib.iris.kind import Kind

# Of machined aluminium or smooth brass, in S/m: for fixtures of which none has a measured Qu.
USUAL_CONDUCTIVITY = 2e7
_REPEATABILITY = 20e-6  # of a resonance, when its probes have been moved
_LEAST_PROBE_RATIO = 1.4  # between repeats, in 1/√Qe: less may be the error in the probes' Qe


@dataclass(frozen=True)
class GaugedCavity:
    """`geometry` is at the mean resonance of the repeats, and the rest are their means too."""

    iris: MeasuredCoupling
    geometry: Geometry
    length: float
    u_mean: float  # in metres, from the gauge and the resonance
    u_single: float
    warming: float  # in kelvin, of a body whose metal nobody named
    probes: float  # their 1/√Qe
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
    return {
        repeats[0].fixture: _combine(repeats, conductivity, usual_probes)
        for repeats in by_fixture(m for m in measurements if m.gauging)
    }


def _combine(
    repeats: Sequence[MeasuredCoupling], conductivity: float, usual_probes: float
) -> GaugedCavity:
    geometries = [with_walls(repeat.geometry, conductivity) for repeat in repeats]
    gaugings = [repeat.gauging for repeat in repeats if repeat.gauging]
    geometry, gauging = at_mean_frequency(geometries), gaugings[0]
    unknown = 0.0 if geometry.kind is Kind.IO else usual_probes
    probes = [unknown if each.probes is None else each.probes for each in gaugings]
    shifts = [each.ideal_f0 / geometry.ideal_f0 - 1 for each in geometries]
    stated = math.sqrt(statistics.fmean(each.u_f0**2 for each in gaugings)) / geometry.f0

    pull = None
    if max(probes) > _LEAST_PROBE_RATIO * min(probes):
        slope, intercept = statistics.linear_regression(probes, shifts)
        shifts = [shift - slope * x - intercept for x, shift in zip(probes, shifts, strict=True)]
        noise = max(math.hypot(stated, _REPEATABILITY), statistics.stdev(shifts))
        pull = -slope, noise / (statistics.pstdev(probes) * math.sqrt(len(probes)))

    spread = max(stated, statistics.stdev(shifts)) if len(repeats) > 1 else stated
    u_resonance = spread * abs(length_per_frequency(geometry))
    return GaugedCavity(
        repeats[0],
        geometry,
        gauging.length,
        u_mean=math.hypot(gauging.u_length, u_resonance / math.sqrt(len(repeats))),
        u_single=math.hypot(gauging.u_length, u_resonance),
        warming=statistics.fmean(each.conditions.assumed_warming for each in geometries),
        probes=statistics.fmean(probes),
        pull=pull,
    )
