"""The field solution interpolated over many like irises, so that a fit need not solve each.

The interpolant is a Newton polynomial. Its nodes are chosen from a cloud about the irises by an LU
factorisation, so that each is where those before it say least (discrete Leja points). Every new
node thus tests the polynomial so far, which grows until it has passed several tests in a row.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np

from calib.errors import CalibError
from calib.iris.fullwave import FullWave
from calib.iris.fullwave.basis import Resolution
from calib.iris.fullwave.resonance import resonate
from calib.iris.geometry import Geometry
from calib.iris.model import Prediction, Sized
from calib.units import MM
from instruments.sweep import Reals

_FEWEST = 30  # like irises; fewer are solved sooner than a table
_SOLVES_EACH = 4  # a table that needs more for each iris saves nothing
_TOLERANCE = 3e-4  # in ln k, ln Qe and the logarithm of the loading
_QUICK = Resolution(last_step=_TOLERANCE)  # What that leaves is too small to fail a test.
_CLOUD = 600  # points, at least
_MARGIN = 0.1 * MM  # for the offsets that a fit finds
_REACH = 4  # the most that a Newton term may be at an iris; it is at most 1 in the cloud
_SMALL_LOADING = 0.005  # of the length; below it the loading is taken linearly, as it may be zero
_DEGREES, _MOST_TERMS = np.arange(13), 240
_POWERS = np.array([*product(_DEGREES, repeat=3)])  # of the three coordinates, in each term


class TabulatedField:
    """The field solution as a `Model`. An iris that no table holds is solved."""

    name = FullWave.name
    size_limits = staticmethod(FullWave.size_limits)

    def __init__(self, irises: Iterable[Sized]) -> None:
        self._field, self._table = FullWave(), cache(self._tabulate)
        self._alike: dict[object, list[Sized]] = defaultdict(list)
        for geometry, size in dict.fromkeys(irises):
            with suppress(CalibError):
                self._field.check_size(geometry, size)
                self._alike[_family(geometry)].append((geometry, size))

    def predict(self, geometry: Geometry, size: float) -> Prediction:
        self._field.check_size(geometry, size)
        table = self._table(_family(geometry))
        return (table and table.predict(geometry, size)) or self._field.predict(geometry, size)

    def _tabulate(self, family: object) -> "_Table | None":
        with suppress(CalibError):
            if len(self._alike[family]) >= _FEWEST:
                return _Table(self._alike[family])
        return None


class _Table:
    """One that cannot be made good raises CalibError."""

    def __init__(self, irises: Sequence[Sized]) -> None:
        from scipy.linalg import lu

        cloud = np.resize([_point(*iris) for iris in irises], (max(len(irises), _CLOUD), 3))
        spread = np.minimum(np.array([_MARGIN, _MARGIN, math.inf]) / cloud, [0.2, 0.3, 1e-3])
        cloud *= 1 + spread * np.random.default_rng(0).uniform(-1, 1, cloud.shape)
        least, most = np.quantile(_coordinates(cloud), [0, 1], axis=0)
        self._middle, self._half = (most + least) / 2, (most - least) / 2
        # The size needs the highest powers, and a narrow band hardly any.
        costs = _POWERS @ [1, 1.3, max(1.3, 0.8 * math.log(self._middle[2] / self._half[2]))]
        most_terms = min(_SOLVES_EACH * len(irises), _MOST_TERMS)
        self._powers = _POWERS[costs.argsort(kind="stable")[:most_terms]]
        places, lower, upper = lu(self._terms(cloud), p_indices=True)

        # More parts can tell a smaller error from their scatter.
        surpluses, tests = np.zeros((len(upper), 2)), 5 + min(len(irises) // 50, 20)
        for count, node in enumerate(cloud[np.argsort(places)[: len(upper)]], 1):
            surpluses[count - 1] = _solved(irises[0][0], node) - lower[count - 1] @ surpluses
            if count > tests and abs(surpluses[count - tests : count]).max() < _TOLERANCE:
                break
        else:
            raise CalibError("The field solution varies too much here for a table.")
        self._powers, self._surpluses = self._powers[:count], surpluses[:count]
        self._to_newton = np.linalg.inv(upper[:count, :count])

    def predict(self, geometry: Geometry, size: float) -> Prediction | None:
        newton = self._terms(_point(geometry, size)) @ self._to_newton
        if abs(newton).max() > _REACH:
            return None
        log_value, loading = (newton @ self._surpluses).tolist()
        length = geometry.closed_length * (1 - _SMALL_LOADING * math.sinh(loading))
        return Prediction(geometry, size, math.exp(log_value), length, FullWave.name)

    def _terms(self, points: Reals) -> Reals:
        scaled = (_coordinates(points) - self._middle) / self._half
        (x, y, z), (i, j, k) = scaled.T[..., None] ** _DEGREES, self._powers.T
        return np.asarray(x.take(i, -1) * y.take(j, -1) * z.take(k, -1))


def _family(geometry: Geometry) -> tuple[object, ...]:
    g = geometry
    return g.kind, g.guide.a, g.guide.b, g.mode_index, g.shape, g.corner_radius, g.screw


def _point(geometry: Geometry, size: float) -> Reals:
    """Size, thickness, and β as a frequency."""
    beta = math.sqrt(geometry.ideal_f0**2 - geometry.guide.cutoff**2)
    return np.array([size, geometry.thickness, beta])


def _coordinates(points: Reals) -> Reals:
    """Those in which the field solution is nearest to a polynomial."""
    size, thickness, beta = points.T
    return np.array([size**0.5, (thickness / size) ** 0.5, beta]).T


def _solved(like: Geometry, point: Reals) -> Reals:
    """Even a little past the model's limits, which the cloud may cross."""
    size, thickness, beta = point.tolist()
    f0 = math.hypot(beta, like.guide.cutoff) / like.conditions.factor
    geometry = replace(like, f0=f0, thickness=thickness)
    value, length = resonate(geometry, size, _QUICK)
    loading = 1 - length / geometry.closed_length
    return np.array([math.log(value), math.asinh(loading / _SMALL_LOADING)])
