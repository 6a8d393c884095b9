"""The field solution interpolated over many like irises, so that a fit need not solve each.

The interpolant is a sparse Newton polynomial on Leja's points, in the logarithms of size, thickness
and β. It grows along an axis for as long as that changes it.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np
from numpy.typing import NDArray

from calib.errors import CalibError
from calib.iris.bases import Base
from calib.iris.geometry import Geometry
from calib.iris.model import Prediction, Sized
from calib.units import MM
from instruments.sweep import Reals

_FIELD = Base.FULLWAVE.model
_FEWEST = 30  # like irises; fewer are solved sooner than a table
_SOLVES_EACH = 3  # a table that needs more for each iris saves nothing
_NEGLIGIBLE = 3e-4  # the last change of ln k, ln Qe or the logarithm of the loading
_CHECKS, _TOLERANCE = 5, 5e-4
_MARGIN = 0.1 * MM  # for the offsets that a fit finds
_SMALL_LOADING = 0.005  # of the length; below it the loading is taken linearly, as it may be zero
_MAX_DEGREE = 20

_Degrees = tuple[int, ...]


def _leja_points(count: int) -> Reals:
    """Each is as far as can be from those before it."""
    candidates, points = np.linspace(-1, 1, 2001), [0.0]
    while len(points) < count:
        points.append(candidates[np.abs(candidates[:, None] - points).prod(axis=1).argmax()])
    return np.array(points)


_NODES = _leja_points(_MAX_DEGREE + 1)


class TabulatedField:
    """The field solution as a `Model`. An iris that no table holds is solved."""

    name = _FIELD.name

    def __init__(self, irises: Iterable[Sized]) -> None:
        self._alike: dict[object, list[Sized]] = defaultdict(list)
        for geometry, size in dict.fromkeys(irises):
            self._alike[_family(geometry)].append((geometry, size))
        self._table = cache(self._tabulate)

    def size_limits(self, geometry: Geometry) -> tuple[float, float]:
        return _FIELD.size_limits(geometry)

    def predict(self, geometry: Geometry, size: float) -> Prediction:
        table = self._table(_family(geometry))
        return (table and table.predict(geometry, size)) or _FIELD.predict(geometry, size)

    def _tabulate(self, family: object) -> "_Table | None":
        try:
            return _Table(self._alike[family]) if len(self._alike[family]) >= _FEWEST else None
        except CalibError:
            return None


class _Table:
    """Over the box that holds these irises. One that cannot be made good raises CalibError."""

    def __init__(self, irises: Sequence[Sized]) -> None:
        self._like = irises[0][0]
        points = np.exp([_coordinates(*iris) for iris in irises])
        least, most = points.min(axis=0), points.max(axis=0)
        margins = np.array([_MARGIN, _MARGIN, 1e-3 * least[2]])
        least, most = np.maximum(least - margins, least / 2), most + margins
        limits = [
            _FIELD.size_limits(self._iris(np.log([1, thickness, beta]))[0])
            for thickness, beta in product(*zip(least[1:], most[1:], strict=True))
        ]
        least[0] = max(least[0], *(smallest for smallest, _ in limits))
        most[0] = min(most[0], *(largest for _, largest in limits))
        if least[0] >= most[0]:
            raise CalibError("No size suits all these walls.")
        self._middle, self._half = np.log(most * least) / 2, np.log(most / least) / 2
        self._polynomial = _Polynomial(self._solved, _SOLVES_EACH * len(irises))
        for iris in irises[:: len(irises) // _CHECKS]:
            found = self.predict(*iris)
            if found and np.ptp([_logs(found), _logs(_FIELD.predict(*iris))], 0).max() > _TOLERANCE:
                raise CalibError("The table misses the field solution.")

    def predict(self, geometry: Geometry, size: float) -> Prediction | None:
        point = (_coordinates(geometry, size) - self._middle) / self._half
        if max(map(abs, point.tolist())) > 1:
            return None
        log_value, loading = self._polynomial(point).tolist()
        length = geometry.closed_length * (1 - _SMALL_LOADING * math.sinh(loading))
        return Prediction(geometry, size, math.exp(log_value), length, _FIELD.name)

    def _solved(self, point: Reals) -> Reals:
        return _logs(_FIELD.predict(*self._iris(self._middle + self._half * point)))

    def _iris(self, coordinates: Reals) -> Sized:
        size, thickness, beta = np.exp(coordinates).tolist()
        like = self._like
        f0 = math.hypot(beta, like.guide.cutoff) * like.f0 / like.ideal_f0
        return replace(like, f0=f0, thickness=thickness), size


class _Polynomial:
    """Follows a smooth function of a point in the cube from -1 to 1."""

    def __init__(self, function: Callable[[Reals], Reals], most_calls: int) -> None:
        self._function, self._most_calls = function, most_calls
        self._degrees, self._coefficients = np.empty((0, 3), int), np.empty((0, 2))
        self._surplus: dict[_Degrees, float] = {}
        # An even function has no first degree, so the second is always tried.
        waiting: list[_Degrees] = [(2, 0, 0), (0, 2, 0), (0, 0, 2), (1, 1, 1)]
        grown: set[_Degrees] = set()
        while waiting:
            self._add(waiting.pop())
            large = {d for d, surplus in self._surplus.items() if surplus > _NEGLIGIBLE} - grown
            waiting += [step for degrees in sorted(large) for step in _steps(degrees, 1)]
            grown |= large

    def __call__(self, point: Reals) -> Reals:
        return _basis(point, self._degrees) @ self._coefficients

    def _add(self, degrees: _Degrees) -> None:
        """A term is zero on the nodes of all that go before it, so those stay as they are."""
        if degrees in self._surplus or min(degrees) < 0:
            return
        for earlier in _steps(degrees, -1):
            self._add(earlier)
        if max(degrees) > _MAX_DEGREE or len(self._surplus) > self._most_calls:
            raise CalibError("The field solution varies too much here for a table.")
        node = _NODES[list(degrees)]
        surplus = self._function(node) - self(node)
        self._surplus[degrees] = np.abs(surplus).max()
        self._coefficients = np.vstack(
            [self._coefficients, surplus / _basis(node, np.array([degrees]))]
        )
        self._degrees = np.vstack([self._degrees, degrees])


def _basis(point: Reals, degrees: NDArray[np.int_]) -> Reals:
    factors = np.ones((3, _NODES.size))
    factors[:, 1:] = point[:, None] - _NODES[:-1]
    size, thickness, beta = factors.cumprod(axis=1)
    terms: Reals = size[degrees[:, 0]] * thickness[degrees[:, 1]] * beta[degrees[:, 2]]
    return terms


def _steps(degrees: _Degrees, step: int) -> list[_Degrees]:
    return [tuple(d + step * (i == axis) for i, d in enumerate(degrees)) for axis in range(3)]


def _family(geometry: Geometry) -> tuple[object, ...]:
    g = geometry
    return g.kind, g.guide.a, g.guide.b, g.mode_index, g.shape, g.corner_radius, g.screw


def _coordinates(geometry: Geometry, size: float) -> Reals:
    beta = math.sqrt(geometry.ideal_f0**2 - geometry.guide.cutoff**2)  # in Hz
    return np.log([size, geometry.thickness, beta])


def _logs(solved: Prediction) -> Reals:
    loading = 1 - solved.length / solved.geometry.closed_length
    return np.array([math.log(solved.value), math.asinh(loading / _SMALL_LOADING)])
