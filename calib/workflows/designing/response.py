"""The field response of any sheet: a design's, or one that was typed for a known filter."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from calib.designer.couplings import walls_of
from calib.designer.holes import FIELD
from calib.errors import CalibError, prefixed
from calib.filters.circuit import frequency_of
from calib.filters.judge import Computed, Verdict, judge, judge_filter
from calib.filters.limits import Limit
from calib.filters.target import Target
from calib.hardware.filter import Filter
from calib.hardware.sheet import Sheet
from calib.hardware.sheet_reading import read_sheet
from calib.home import Place
from calib.iris.cavity import with_walls
from calib.iris.conditions import Conditions, Medium, stated_conditions
from calib.iris.geometry import Geometry
from calib.iris.guides import SPEED_OF_LIGHT
from calib.iris.metals import metal_of
from calib.iris.model import Prediction
from calib.saving import write_whole
from calib.units import MM, format_frequency
from calib.workflows.designing import Document
from calib.workflows.options.design import ResponseOptions
from instruments.files.sources import Upload, name_of
from instruments.files.writing import touchstone_text
from instruments.sweep import Reals, Sweep, decibels

_POINTS = 2001
_HALF_POWER_DB = 3.0


@dataclass(frozen=True, eq=False)
class SheetResponse:
    name: str
    filter: Filter
    frequency: Reals
    target: Target | None  # in the filter's conditions
    verdict: Verdict | None  # by the spec's limits; without one, over the sheet's band alone

    @cached_property
    def sweep(self) -> Sweep:
        conditions = self.filter.conditions.describe().replace("°", "")
        return self.filter.sweep(self.frequency, f"{self.name}, by its fields, in {conditions}")

    @property
    def passband(self) -> tuple[float, float] | None:
        """The outermost frequencies within 3 dB of the highest transmission, if both are swept."""
        levels = decibels(self.sweep.s["S21"])
        level = levels.max() - _HALF_POWER_DB
        first, last = np.flatnonzero(levels >= level)[[0, -1]]
        if first == 0 or last == levels.size - 1:
            return None
        sides = [first - 1, first], [last + 1, last]
        low, high = (float(np.interp(level, levels[s], self.frequency[s])) for s in sides)
        return low, high

    @property
    def warnings(self) -> list[str]:
        warnings = list(self.filter.conditions.warnings)
        if self.target and self.verdict:
            warnings += [*self.verdict.failures, *self.verdict.unjudged]
        if not self.filter.conditions.qu:
            warnings.append(
                "The walls are taken as perfect. Name a material or a Qu for their loss."
            )
        if self.frequency[-1] > (second := self.filter.guide.next_cutoff):
            warnings.append(
                f"Above {format_frequency(second, 4)} the guide carries other modes too. Only TE10 "
                "is given, for a part with no asymmetry."
            )
        return warnings

    def deliver(self, out: Place | None, plot: Place | None) -> Document:
        """`as_json`, with the `files` that were asked for written."""
        if out and Path(out).suffix.lower() != ".s2p":
            raise CalibError(f"'{out}' is to be a two-port Touchstone file. End its name in .s2p.")
        if plot:
            from calib.report.page import save_figure
            from calib.report.response import sweep_figure

            save_figure(
                sweep_figure(self.sweep, self.target.limits if self.target else ()), Path(plot)
            )
        if out:
            write_whole({Path(out): touchstone_text(self.sweep).encode("ascii")})
        return self.as_json() | {"files": [str(path) for path in (out, plot) if path]}

    def as_json(self) -> Document:
        part, verdict = self.filter, self.verdict
        return {
            "name": self.name,
            "order": part.order,
            "guide": part.guide.name,
            "shape": part.geometry.shape.value,
            "corner_radius_mm": part.geometry.corner_radius / MM,
            "conditions": part.conditions.as_json(),
            "from_hz": self.frequency[0],
            "to_hz": self.frequency[-1],
            "points": self.frequency.size,
            "passband_hz": self.passband,
            "least_insertion_loss_db": -decibels(self.sweep.s["S21"]).max(),
            "return_loss_db": verdict and verdict.worse_port_db,
            "worst_insertion_loss_db": verdict and verdict.insertion_loss_db,
            **(verdict.as_json() if verdict and self.target else {"in_spec": None, "limits": []}),
            "warnings": self.warnings,
        }


def sheet_response(
    source: Place | Upload, given: ResponseOptions, target: Target | None = None
) -> SheetResponse:
    start, stop = given.start, given.stop
    guide = given.guide or (target.spec.guide if target else None)
    sheet = read_sheet(
        source, guide, walls_of(target) if target and target.spec.names_hardware else {}
    )
    near = math.sqrt(abs(start * stop)) if start and stop else None
    with prefixed(f"Cannot use the sheet '{name_of(source)}'."):
        part = _centred(sheet.filter, target.f0 if target else None if sheet.band else near)
    part = part.under(_conditions(part, given, target))
    target = target and target.under(part.conditions)
    verdict = judge_filter(part, target) if target else _over_its_band(sheet, part)
    if target and verdict and (start, stop, given.points) == (None, None, None):
        frequency = target.frequencies(verdict.worst_frequencies, highest=part.frequency_range[1])
    else:
        frequency = _frequencies(part, start, stop, given.points or _POINTS)
    return SheetResponse(sheet.name or name_of(source), part, frequency, target, verdict)


def _conditions(part: Filter, given: ResponseOptions, target: Target | None) -> Conditions:
    air, usual = given.air, target.conditions if target else part.conditions
    medium, humidity, pressure = air.medium or usual.medium, air.humidity, air.pressure_hpa
    if medium is Medium.AIR:
        humidity = usual.humidity if humidity is None else humidity
        pressure = usual.pressure_hpa if pressure is None else pressure
    celsius = usual.celsius if air.celsius is None else air.celsius
    body = given.material or (target.spec.material if target else None) or part.material
    qu = given.qu if given.material or given.qu is not None else usual.qu or part.conditions.qu
    conditions = stated_conditions(medium, celsius, humidity, pressure, material=body, qu=qu)
    surface = given.material or part.plating or body
    conductivity = metal_of(surface).as_wall(part.geometry.f0) if surface else None
    return with_walls(part.under(conditions).geometry, conductivity).conditions


def _over_its_band(sheet: Sheet, part: Filter) -> Verdict | None:
    """By limits that any response meets, to read the figures of the band that it was cut for."""
    if not sheet.band:
        return None
    cut_for = sheet.filter.conditions
    scale = cut_for.factor / replace(part.conditions, qu=cut_for.qu).factor
    match = Limit("return_loss", scale * sheet.band[0], scale * sheet.band[1], 0.0)
    loss = replace(match, kind="insertion_loss", bound=math.inf)
    return judge(Computed.of(part), [match, replace(match, kind="output_return_loss"), loss])


def _centred(part: Filter, near: float | None) -> Filter:
    """With the f0 at which its cavities resonate, in the mode that is `near` a frequency."""
    geometry, guide = part.geometry, part.guide
    for iris in part.irises:
        iris.geometry.check_size(iris.size)
    mode_index, closed = geometry.mode_index, float(np.median(part.lengths))
    if near and near > guide.cutoff and part.is_in_line:
        mode_index = max(round(2 * closed / guide.wavelength(near) + 0.1), 1)
    for _ in range(3):
        f0 = math.hypot(guide.cutoff, mode_index * SPEED_OF_LIGHT / (2 * closed))
        f0 = min(f0, 0.98 * guide.next_cutoff)
        irises = [
            replace(iris, geometry=replace(iris.geometry, f0=f0, mode_index=mode_index))
            for iris in part.irises
        ]
        part = replace(part, irises=tuple(irises))
        loadings = np.array([_alone(iris.geometry, iris.size).loading for iris in irises])
        closed = float(np.median(part.lengths + loadings @ part.incidence))
    return part


def _alone(geometry: Geometry, size: float) -> Prediction:
    return FIELD.predict(geometry, float(np.clip(size, *FIELD.size_limits(geometry))))


def _frequencies(part: Filter, start: float | None, stop: float | None, points: int) -> Reals:
    """By default, about four times the band that its couplings give."""
    (lowest, highest), f0 = part.frequency_range, part.geometry.f0
    shares = [
        _alone(i.geometry, i.size).value ** (2 * i.exponent if part.is_port(i.pair) else 1)
        for i in part.irises
    ]
    spread = np.ptp(part.lengths[1:-1]) / part.lengths.mean() if part.order > 2 else 0.0
    ends = frequency_of([-4, 4], f0, f0 * (max(shares) + spread / 4)).clip(lowest, highest)
    start, stop = ends[0] if start is None else start, ends[1] if stop is None else stop
    if not 0 < start < stop <= highest:
        raise CalibError(
            f"Cannot give the response from {format_frequency(start)} to {format_frequency(stop)}. "
            f"Give a rising range that ends by {format_frequency(highest, 4)}, where the field "
            "solution of this filter ends."
        )
    return np.linspace(start, stop, points)
