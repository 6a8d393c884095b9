"""What the terms do to the k or Qe of some irises, and to the lengths of their cavities.

Each answer has an entry for each iris, along its last axis.
"""

from collections.abc import Sequence
from operator import attrgetter

import numpy as np

from calib.errors import CalibError
from calib.fit.tangent import Tangent
from calib.fit.terms import Values, coefficients, effect, offsets
from calib.iris.cavity import length_per_frequency
from calib.iris.formula import PUBLISHED, Coefficients, c0_and_c1
from calib.iris.kind import Kind
from instruments.sweep import Reals

# A trend changes nothing at these usual ratios of size and thickness to a, and of f to cutoff.
_USUAL_SIZE, _USUAL_IO_SIZE, _USUAL_THICKNESS, _USUAL_FREQUENCY = 0.25, 0.35, 0.05, 1.6


class _Irises:
    def __init__(self, tangents: Sequence[Tangent]) -> None:
        self.tangents = tangents
        kinds, self._a = self._each("geometry.kind"), self._each("geometry.guide.a")
        self._is_io, self._is_side = kinds == Kind.IO, kinds == Kind.SIDE
        self._wavelength = self._each("geometry.wavelength")
        self._stated, self._slopes = self._each("stated").T, self._each("slopes").T

    def _each(self, attribute: str) -> Reals:
        return np.array([*map(attrgetter(attribute), self.tangents)])

    def _of_base(self, values: Values, column: int) -> Reals:
        """That column of the tangents, at the dimensions that the offsets give."""
        (wider, thicker), (per_size, per_thickness) = offsets(values), self._slopes[column]
        return np.asarray(self._stated[column] + wider * per_size + thicker * per_thickness)


class CorrectedCouplings(_Irises):
    def __init__(self, tangents: Sequence[Tangent]) -> None:
        super().__init__(tangents)
        self._size, self._thickness = self._each("size"), self._each("geometry.thickness")
        over_cutoff = self._each("geometry.f0") / self._each("geometry.guide.cutoff")
        ratios = {
            "size": self._size / self._a / np.where(self._is_io, _USUAL_IO_SIZE, _USUAL_SIZE),
            "thickness": self._thickness / self._a / _USUAL_THICKNESS,
            "frequency": over_cutoff / _USUAL_FREQUENCY,
        }
        self._trends = {
            f"{prefix}{axis}_trend": np.log(ratio) * applies
            for prefix, applies in (("", ~self._is_io), ("io_", self._is_io))
            for axis, ratio in ratios.items()
        }

    def __call__(self, values: Values) -> Reals:
        """ln k or ln Qe with every correction."""
        of_kind = np.where(self._is_side, values.get("side_scale", 1.0), 1.0)
        on_polarizability = values["scale"] * np.where(self._is_io, values["io_scale"], of_kind)
        if constants := coefficients(values, self._is_io):
            on_polarizability *= self._table_i(constants) / self._table_i(PUBLISHED)
        scaled = np.log(on_polarizability) * np.where(self._is_io, -2, 1)
        return np.asarray(self._of_base(values, 0) + scaled + effect(values, **self._trends))

    def _table_i(self, constants: Coefficients) -> Reals:
        if np.any(constants.cutoff_factor * self._size >= self._wavelength):
            raise CalibError("The fitted cutoff factor lets a hole propagate. Use smaller holes.")
        c0, c1 = c0_and_c1(self._size, self._thickness, self._wavelength, constants, np)
        return np.asarray(c0 * c1)


class CorrectedLengths(_Irises):
    """Always on the field solution, because the formula ignores how a hole loads its cavity.

    A fixture's cavity has one iris, and a filter's has two or more. So the correction is kept in
    two parts: the `loading` of each iris, and the `offset` that a cavity has once.

    `benches` has what moves each resonance by an amount that only a fit can tell: the warming of a
    body whose metal nobody named, and the mean of 1/√Qe of the probes.
    """

    def __init__(self, tangents: Sequence[Tangent], benches: Sequence[tuple[float, float]]) -> None:
        super().__init__(tangents)
        self._closed, (warming, probes) = self._each("geometry.closed_length"), np.array(benches).T
        per_frequency = np.array([length_per_frequency(each.geometry) for each in tangents])
        self._offsets = {
            "length_offset": 1,
            "guide_width_offset": -per_frequency * self._wavelength**2 / (4 * self._a**3),
            "frequency_offset": per_frequency,
            "radius_offset": -self._each("length_per_radius"),
            "expansion_offset": -per_frequency * warming,
            "probe_pull": -per_frequency * probes,
        }

    def __call__(self, values: Values) -> Reals:
        """The length at which each cavity resonates at f0."""
        return self._closed - self.loading(values) - self.offset(values)

    def loading(self, values: Values) -> Reals:
        plain = self._closed - self._of_base(values, 1)
        more = effect(
            values, loading_excess=plain, side_loading=self._is_side, io_loading=self._is_io
        )
        return np.asarray(plain + more)

    def offset(self, values: Values) -> Reals:
        """How much longer each cavity acts than its stated length."""
        return np.asarray(effect(values, **self._offsets))
