"""The sheet that units were cut to, held against the target: is it this filter, and with room?"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import compress

import numpy as np

from calib.designer.couplings import geometries_of
from calib.designer.sizing import polished, sizing_of
from calib.errors import CalibError
from calib.filters import toml_text
from calib.filters.target import Target
from calib.hardware.filter import Filter
from calib.hardware.sheet import Room, Sheet
from calib.hardware.sheet_reading import ALIKE
from calib.units import MICRON, MM, format_frequency

# How far a sheet may be from its spec, with room for screws and the formula's errors.
_FURTHEST_COUPLING = 2.0  # a factor
_FURTHEST_LENGTH = 0.1
_EVEN = 0.02  # Room is left on every part alike, to within this share of it.
_LEAST_HIGH = 1e-4  # of f0
_COARSE = 10 * MICRON
_ADVICE = "Give the spec that this sheet was made from."


def as_cut_for(sheet: Sheet, target: Target) -> Filter:
    """The sheet's filter in the target's conditions. Another filter's sheet is refused."""
    drawn = sheet.filter
    if drawn.order != target.order:
        raise CalibError(
            f"It has {drawn.order} cavities, and the spec has {target.order}. {_ADVICE}"
        )
    for pair in set(drawn.couplings) ^ set(target.couplings):
        has, lacks = ("The spec", "it") if pair in target.couplings else ("It", "the spec")
        raise CalibError(
            f"{has} has an iris {target.name_of(pair)}, which {lacks} lacks. {_ADVICE}"
        )
    geometries = geometries_of(target)
    for iris, wanted in zip(drawn.irises, geometries, strict=True):
        own, name = iris.geometry, f"Its iris {target.name_of(iris.pair)}"
        if (own.shape, own.kind) != (wanted.shape, wanted.kind):
            raise CalibError(
                f"{name} is a {own.shape.noun} of the kind '{own.kind}', and the spec's is a "
                f"{wanted.shape.noun} of the kind '{wanted.kind}'. {_ADVICE}"
            )
        for field in "thickness", "corner_radius":
            if abs((found := getattr(own, field)) - (expected := getattr(wanted, field))) > ALIKE:
                raise CalibError(
                    f"{name} has a {field.replace('_', ' ')} of {found / MM:.5g} mm, where the "
                    f"spec has {expected / MM:.5g} mm. {_ADVICE}"
                )
    irises = (replace(i, geometry=g) for i, g in zip(drawn.irises, geometries, strict=True))
    _check_sizes(drawn := replace(drawn, irises=tuple(irises)), target)
    _check_identity(sheet, target)
    return drawn


def room_in(drawn: Filter, target: Target) -> Room | None:
    """For a sheet that does not record it: room shows as the same offset in every part."""
    ideal = polished(target)
    offsets = sizing_of(drawn.under(target.conditions), target).tuning - ideal.tuning
    highs, unders = offsets[: target.order], -np.expm1(offsets[target.order :])
    high, under = float(highs.mean()), max(float(unders.max()), 0.0)
    is_under = unders > under / 2
    if high < _LEAST_HIGH * target.f0 or np.ptp(highs) > 10 * _EVEN * high:
        return None
    if np.abs(unders - under * is_under).max() > _EVEN * max(under, target.fractional_bandwidth):
        return None
    return Room(high, under, tuple(compress(target.couplings, is_under)))


def rounding_doubts(drawn: Filter) -> Iterator[str]:
    for step in _COARSE, 2.54 * _COARSE:
        steps = drawn.lengths / step
        if np.ptp(steps) and np.allclose(steps, steps.round(), rtol=0, atol=1e-4):
            yield (
                f"The sheet's lengths are all multiples of {step / MM:g} mm. If a spreadsheet "
                "rounded them after the part was cut, that rounding goes into the next cut. Use "
                "the numbers that the workshop was given."
            )
            return


def _check_identity(sheet: Sheet, target: Target) -> None:
    """A neighbouring channel has all but the same dimensions."""
    spec, own = target.spec, target.limits[0]
    is_named = "name" in toml_text.read_toml(spec.text)  # A file's name says little.
    if is_named and sheet.name and sheet.name.casefold() != spec.name.strip().casefold():
        raise CalibError(
            f"It is the sheet of another filter, '{sheet.name}', and the spec is of '{spec.name}'. "
            f"{_ADVICE} If the filter was only renamed, correct the sheet's column 'filter'."
        )
    start, stop = sheet.band or (own.start, own.stop)
    if min(stop, own.stop) - max(start, own.start) < min(stop - start, own.stop - own.start) / 2:
        raise CalibError(
            f"It is the sheet of another filter, for {format_frequency(start, 5)} to "
            f"{format_frequency(stop, 5)}. {_ADVICE}"
        )


def _check_sizes(drawn: Filter, target: Target) -> None:
    nominal = sizing_of(drawn, target)
    holes, sizes = nominal.holes, drawn.sizes[target.order :]
    couplings = np.array([(h.value / h.coupling.wanted) ** h.coupling.exponent for h in holes])
    beyond = np.append(
        abs(nominal.closed_lengths / drawn.geometry.closed_length - 1) / _FURTHEST_LENGTH,
        np.maximum(
            abs(np.log(couplings)) / np.log(_FURTHEST_COUPLING),
            abs(sizes / [hole.size for hole in holes] - 1) / _FURTHEST_LENGTH,
        ),
    )
    if beyond.max() > 1:
        worst = int(beyond.argmax())
        raise CalibError(
            f"It has {target.names[worst]} at {drawn.sizes[worst] / MM:.5g} mm, which is far from "
            f"what '{target.spec.name}' needs. Check that cell. {_ADVICE}"
        )
