"""Repeats of one fixture are one part: they share its machining error."""

import math
import statistics
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from calib.errors import CalibError
from calib.iris.cavity import length_per_frequency, unloaded_q, with_walls
from calib.iris.geometry import Geometry
from calib.iris.kind import Kind

# Repeats that differ by less than this fraction are never called discordant.
_AGREEMENT = 0.05
# Of machined aluminium or smooth brass, in S/m: for fixtures of which none has a measured Qu.
_USUAL_CONDUCTIVITY = 2e7
_REPEATABILITY = 20e-6  # of a resonance, when its probes have been moved
_LEAST_PROBE_RATIO = 1.4  # between repeats, in 1/√Qe: less may be the error in the probes' Qe


@dataclass(frozen=True)
class Gauging:
    """The length of a cavity that was measured to resonate at its geometry's f0."""

    length: float
    u_length: float = 0.0
    u_f0: float = 0.0
    probes: float | None = None  # the mean of 1/√Qe of the probes, to which their pull is due


@dataclass(frozen=True)
class MeasuredCoupling:
    """One k or Qe of a named fixture. An uncertainty that nobody stated is zero."""

    fixture: str
    geometry: Geometry
    size: float
    value: float
    u_value: float = 0.0
    u_size: float = 0.0
    u_thickness: float = 0.0
    gauging: Gauging | None = None
    u_calibration: float = 0.0  # relative, of a Qe: from the analyzer, and not in u_value

    def __post_init__(self) -> None:
        uncertainties = (self.u_value, self.u_size, self.u_thickness)
        if not 0 < self.value < math.inf or not all(0 <= u < math.inf for u in uncertainties):
            raise CalibError(
                f"The measurement of '{self.fixture}' needs a positive value and finite "
                "uncertainties. Correct it or leave it out."
            )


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


@dataclass(frozen=True)
class MeasuredPart:
    mean: MeasuredCoupling
    repeats: int
    u_single: float  # the relative uncertainty of one measurement of this part
    discordant: tuple[float, ...]  # values that the other repeats contradict
    cavity: GaugedCavity | None


def conductivity_of(measurements: Iterable[MeasuredCoupling]) -> float:
    """That of smooth walls which would give the measured Qu."""
    found = [
        (qu / unloaded_q(measurement.geometry, 1.0)) ** 2
        for measurement in measurements
        if (qu := measurement.geometry.conditions.qu)
    ]
    return statistics.median(found) if found else _USUAL_CONDUCTIVITY


def parts_of(measurements: Sequence[MeasuredCoupling], conductivity: float) -> list[MeasuredPart]:
    """A resonance whose Qu or probes are unknown is taken to be like the others."""
    known = [m.gauging.probes for m in measurements if m.gauging and m.gauging.probes]
    usual_probes = statistics.median(known) if known else 0.0
    repeats = defaultdict(list)
    for measurement in measurements:
        repeats[measurement.fixture].append(measurement)
    return [_part(group, _cavity(group, conductivity, usual_probes)) for group in repeats.values()]


def _at_mean_frequency(repeats: Sequence[Geometry]) -> Geometry:
    """The first of one part's geometries, at the mean resonance that all would have in its air."""
    first = repeats[0]
    ideal = statistics.fmean(geometry.ideal_f0 for geometry in repeats)
    return replace(first, f0=first.f0 * ideal / first.ideal_f0)


def _part(repeats: Sequence[MeasuredCoupling], cavity: GaugedCavity | None) -> MeasuredPart:
    discordant = _discordant(repeats)
    # Of two that disagree, neither can be preferred; their spread then takes the part's weight.
    kept = [repeat for repeat in repeats if repeat not in discordant] or repeats
    logs = [math.log(repeat.value) for repeat in kept]
    stated = math.sqrt(statistics.fmean((repeat.u_value / repeat.value) ** 2 for repeat in kept))
    u_single = max(stated, statistics.stdev(logs)) if len(kept) > 1 else stated
    value = math.exp(statistics.fmean(logs))
    mean = replace(
        kept[0],
        geometry=_at_mean_frequency([repeat.geometry for repeat in kept]),
        value=value,
        u_value=value * u_single / math.sqrt(len(kept)),
    )
    return MeasuredPart(mean, len(repeats), u_single, tuple(r.value for r in discordant), cavity)


def _discordant(repeats: Sequence[MeasuredCoupling]) -> list[MeasuredCoupling]:
    logs = [math.log(repeat.value) for repeat in repeats]
    middle = statistics.median(logs)
    distances = [abs(log - middle) for log in logs]
    spread = 1.4826 * statistics.median(distances) if len(repeats) > 2 else 0.0
    return [
        repeat
        for repeat, distance in zip(repeats, distances, strict=True)
        if distance > max(_AGREEMENT, 5 * spread, 5 * repeat.u_value / repeat.value)
    ]


def _cavity(
    repeats: Sequence[MeasuredCoupling], conductivity: float, usual_probes: float
) -> GaugedCavity | None:
    if not (gaugings := [repeat.gauging for repeat in repeats if repeat.gauging]):
        return None
    geometries = [with_walls(repeat.geometry, conductivity) for repeat in repeats if repeat.gauging]
    geometry, gauging = _at_mean_frequency(geometries), gaugings[0]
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

    spread = max(stated, statistics.stdev(shifts)) if len(shifts) > 1 else stated
    u_resonance = spread * abs(length_per_frequency(geometry))
    return GaugedCavity(
        repeats[0],
        geometry,
        gauging.length,
        u_mean=math.hypot(gauging.u_length, u_resonance / math.sqrt(len(shifts))),
        u_single=math.hypot(gauging.u_length, u_resonance),
        warming=statistics.fmean(each.conditions.assumed_warming for each in geometries),
        probes=statistics.fmean(probes),
        pull=pull,
    )
