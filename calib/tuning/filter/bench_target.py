"""The target as it lies on the bench, with the matrix that a perfect unit reads as."""

from dataclasses import replace

import numpy as np

from calib.designer.sizing import polished
from calib.errors import CalibError
from calib.extract.matrix import extract_matrix
from calib.filters.environment import Environment
from calib.filters.target import Target
from calib.iris.conditions import LAB_AIR
from calib.units import format_frequency
from instruments.sweep import Reals

BANDWIDTHS = 3.5  # that are swept
_POINTS = 281
_LOSS = 0.01  # 1/(FBW·Qu): a little, as the fit expects


def on_the_bench(target: Target, known: tuple[Reals, float] | None = None) -> Target:
    """In lab air. Where the spec names its hardware, the matrix is read from that one's fields.

    `known` is the matrix and the skip that were read for the same spec before.
    """
    bench = target.under(LAB_AIR)
    bench = replace(bench, warnings=(*bench.warnings, *filter(None, [_why_moved(bench)])))
    if target.skip is not None or not (known or target.spec.names_hardware):
        return bench
    try:
        matrix, skip = known or _read_from_fields(bench)
    except CalibError as error:
        remark = f"The targets are the circuit's, not the hardware's. {error}"
        return replace(bench, warnings=(*bench.warnings, remark))
    return replace(bench, matrix=matrix, skip=skip, circuit_matrix=bench.matrix)


def _read_from_fields(target: Target) -> tuple[Reals, float]:
    """Design the filter, and read its field response as a sweep would be read."""
    qu = target.qu or 1 / (target.fractional_bandwidth * _LOSS)
    part = polished(target, conditions=replace(target.conditions, qu=qu)).equivalent
    ends = target.frequency_of([-BANDWIDTHS, BANDWIDTHS]).clip(*part.frequency_range)
    found = extract_matrix(part.sweep(np.linspace(ends[0], ends[1], _POINTS)), target)
    if found.refusal:
        raise CalibError("No matrix of this topology fits the hardware's field response.")
    return found.parts_matrix, found.skip


def _why_moved(bench: Target) -> str | None:
    spec, environment = bench.spec, bench.spec.environment
    if replace(environment, expansion=0.0) == Environment():
        return None
    (start, stop), offset = bench.band_to_cover, bench.f0 - spec.f0
    wider = (stop - start) * spec.f0 / bench.f0 - spec.bandwidth
    widened = f" and {format_frequency(wider, 3)} wider" * (len(environment.ends()) > 1)
    return (
        f"This filter is for {environment.describe()}. In lab air at {LAB_AIR.celsius:g} °C its "
        f"band must be {format_frequency(abs(offset), 3)} {'lower' if offset < 0 else 'higher'}"
        f"{widened}, from {format_frequency(start, 7)} to {format_frequency(stop, 7)}. The targets "
        "and masks have been moved to match."
    )
