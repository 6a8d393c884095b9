"""Where a calibration was measured, and how far outside that an iris lies."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from calib.fit.document import Range
from calib.iris.geometry import Geometry
from calib.iris.kind import Kind
from calib.units import MM


@dataclass(frozen=True)
class _Axis:
    label: str
    # A step of 1/weight in its logarithm counts as one unit of extrapolation.
    weight: float
    shown_in: float = 1.0


_AXES = {
    "a": _Axis("The guide's width in mm", 1.0, MM),
    "d_over_a": _Axis("{size}/a", 2.0),
    "t_over_d": _Axis("t/{size}", 1.0),
    "f_over_cutoff": _Axis("f/fc", 3.0),
    "mode_index": _Axis("The mode index", 1.0),
}
# In logarithms: the slack that absorbs rounding and a retuned cavity, and the reach in guide
# size and frequency within which a promoted model still serves as the default.
_SLACK = 0.02
_REACH = 0.15


def coordinates(geometry: Geometry, size: float) -> dict[str, float]:
    guide = geometry.guide
    return {
        "a": guide.a,
        "d_over_a": size / guide.a,
        "t_over_d": geometry.thickness / size,
        "f_over_cutoff": geometry.f0 / guide.cutoff,
        "mode_index": geometry.mode_index,
    }


def ranges_of(irises: Iterable[tuple[Geometry, float]]) -> dict[Kind, Range]:
    points: dict[Kind, list[dict[str, float]]] = {}
    for geometry, size in irises:
        points.setdefault(geometry.kind, []).append(coordinates(geometry, size))
    return {
        kind: Range(**{x: (min(p[x] for p in group), max(p[x] for p in group)) for x in _AXES})
        for kind, group in points.items()
    }


def covers(ranges: Mapping[Kind, Range], geometry: Geometry) -> bool:
    """Whether this kind of iris was measured in such a guide, mode and band."""
    if geometry.kind not in ranges:
        return False
    beyond = _beyond(ranges[geometry.kind], coordinates(geometry, geometry.guide.b))
    return all(beyond[axis] <= _REACH for axis in ("a", "f_over_cutoff", "mode_index"))


def extrapolation(
    ranges: Mapping[Kind, Range], geometry: Geometry, size: float
) -> tuple[float, list[str]]:
    """The distance outside the calibrated range, and in what ways the iris is outside it."""
    point = coordinates(geometry, size)
    if geometry.kind not in ranges:
        nearest = min(_distance(_beyond(span, point)) for span in ranges.values())
        return 1 + nearest, [f"No iris of kind '{geometry.kind}' was measured"]
    span = ranges[geometry.kind]
    beyond = _beyond(span, point)
    reasons = [
        f"{axis.label.format(size=geometry.shape.symbol)} is {point[name] / axis.shown_in:.3g}, "
        f"and was {describe(span, name)} on the parts measured"
        for name, axis in _AXES.items()
        if beyond[name]
    ]
    return _distance(beyond), reasons


def describe(span: Range, axis: str) -> str:
    ends = (f"{end / _AXES[axis].shown_in:.3g}" for end in getattr(span, axis))
    return " to ".join(dict.fromkeys(ends))


def _beyond(span: Range, point: Mapping[str, float]) -> dict[str, float]:
    return {
        axis: max(math.log(least / point[axis]), math.log(point[axis] / greatest), _SLACK) - _SLACK
        for axis, (least, greatest) in span
    }


def _distance(beyond: Mapping[str, float]) -> float:
    return math.hypot(*(axis.weight * beyond[name] for name, axis in _AXES.items()))
