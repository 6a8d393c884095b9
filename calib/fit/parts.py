"""Repeats of one fixture are one part: they share its machining error."""

import math
import statistics
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from calib.errors import CalibError
from calib.iris.geometry import Geometry

# Repeats that differ by less than this fraction are never called discordant.
_AGREEMENT = 0.05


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
class MeasuredPart:
    mean: MeasuredCoupling
    repeats: int
    u_single: float  # the relative uncertainty of one measurement of this part
    discordant: tuple[float, ...]  # values that the other repeats contradict


def parts_of(measurements: Iterable[MeasuredCoupling]) -> list[MeasuredPart]:
    return [_combine(repeats) for repeats in by_fixture(measurements)]


def by_fixture(measurements: Iterable[MeasuredCoupling]) -> Iterable[list[MeasuredCoupling]]:
    repeats = defaultdict(list)
    for measurement in measurements:
        repeats[measurement.fixture].append(measurement)
    return repeats.values()


def at_mean_frequency(repeats: Sequence[Geometry]) -> Geometry:
    """The first of one part's geometries, at the mean resonance that all would have in its air."""
    first = repeats[0]
    ideal = statistics.fmean(geometry.ideal_f0 for geometry in repeats)
    return replace(first, f0=first.f0 * ideal / first.ideal_f0)


def _combine(repeats: Sequence[MeasuredCoupling]) -> MeasuredPart:
    discordant = _discordant(repeats)
    # Of two that disagree, neither can be preferred; their spread then takes the part's weight.
    kept = [repeat for repeat in repeats if repeat not in discordant] or repeats
    logs = [math.log(repeat.value) for repeat in kept]
    stated = math.sqrt(statistics.fmean((repeat.u_value / repeat.value) ** 2 for repeat in kept))
    u_single = max(stated, statistics.stdev(logs)) if len(kept) > 1 else stated
    value = math.exp(statistics.fmean(logs))
    mean = replace(
        kept[0],
        geometry=at_mean_frequency([repeat.geometry for repeat in kept]),
        value=value,
        u_value=value * u_single / math.sqrt(len(kept)),
    )
    return MeasuredPart(mean, len(repeats), u_single, tuple(repeat.value for repeat in discordant))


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
