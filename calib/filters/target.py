"""What a unit must do, resolved once from its spec. Design, recut and tuning all aim at this."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from calib.errors import CalibError
from calib.filters import circuit, toml_text
from calib.filters.limits import Limit
from calib.filters.spec import Spec, band_edges
from calib.filters.synthesis import chebyshev_matrix, matrix_of
from calib.filters.zeros import place_zeros
from calib.hardware.parts import Pair, Topology, main_line
from calib.iris.cavity import unloaded_q
from calib.iris.conditions import Conditions
from calib.iris.geometry import Geometry
from calib.iris.kind import Kind
from instruments.sweep import Reals, SParameters, decibels

TOLERANCE_DB = 0.5  # below the design's own return loss, where none is promised
ROUNDING_DB = 0.05  # what a matrix printed to four decimals may lose
WIDEST_FOR_LOSS = 1.05
_MOST_LOST_DB = 3.0  # of return loss, that a filter which calib draws may give up to loss
_LOSS_FACTOR, _LOSS_ALLOWANCE_DB = 2.0, 0.2  # on the design's insertion loss, where none is stated
_NEAR_POINTS, _GROWTH = 2001, 0.01
MATRIX_KEYS = ("matrix", "cross_coupling", "zeros", "topology", "golden", "matrix_file")


@dataclass(frozen=True, eq=False)
class Target(Topology):
    """A matrix, its band and its limits, as they lie in `conditions`.

    A unit that keeps the limits there keeps the spec's throughout its environment.
    """

    spec: Spec
    conditions: Conditions  # with the spec's Qu
    f0: float
    bandwidth: float  # as widened for temperature and loss
    matrix: Reals  # N + 2 rows: source, resonators, load
    cross_couplings: tuple[Pair, ...]
    stated_limits: tuple[Limit, ...] = ()  # at the spec's own frequencies
    drift: tuple[float, float] = (1.0, 1.0)  # moves their lower and upper ends to `conditions`
    zeros: tuple[complex, ...] = ()  # in Hz, as placed in the middle of the environment
    # Where `matrix` was read from a sweep: the stray coupling across each resonator that went
    # with it, and the circuit that it stands for.
    skip: float | None = None
    circuit_matrix: Reals | None = None
    warnings: tuple[str, ...] = ()

    @property
    def order(self) -> int:
        return len(self.matrix) - 2

    @property
    def couplings(self) -> list[Pair]:
        line = [pair for pair in main_line(self.order) if self.matrix[pair]]
        return [*line, *self.cross_couplings]

    @property
    def qu(self) -> float | None:
        return self.conditions.qu

    @property
    def fractional_bandwidth(self) -> float:
        return self.bandwidth / self.f0

    @property
    def band_edges(self) -> tuple[float, float]:
        return band_edges(self.f0, self.bandwidth)

    @property
    def band_to_cover(self) -> tuple[float, float]:
        """The spec's band throughout its environment, without the widening for loss."""
        (low, high), (down, up) = self.spec.band_edges, self.drift
        return low * down, high * up

    @cached_property
    def limits(self) -> tuple[Limit, ...]:
        """The input's return loss, the masks, the output's return loss and the insertion loss."""
        down, up = self.drift
        return tuple(replace(m, start=m.start * down, stop=m.stop * up) for m in self.stated_limits)

    @property
    def design_limits(self) -> tuple[Limit, ...]:
        """With the power, which only the fields can show."""
        power = self.spec.acceptance.power
        rated = (replace(self.limits[0], kind="power", bound=power),) if power else ()
        return *self.limits, *rated

    @property
    def resonances(self) -> Reals:
        return self.frequency_of(-self.matrix.diagonal()[1:-1])

    def k_or_qe(self, pair: Pair, m: float | None = None) -> float:
        """What the target's normalised coupling, or `m`, means at this place in the matrix."""
        fbw, m = self.fractional_bandwidth, float(self.matrix[pair]) if m is None else m
        return 1 / (fbw * m**2) if self.is_port(pair) else fbw * abs(m)

    def omega(self, frequency: Reals | list[float]) -> Reals:
        return circuit.normalised_frequency(np.maximum(frequency, 1.0), self.f0, self.bandwidth)

    def frequency_of(self, omega: Reals | list[float]) -> Reals:
        return circuit.frequency_of(omega, self.f0, self.bandwidth)

    def response(self, frequency: Reals) -> SParameters:
        """Of the circuit, with the spec's loss."""
        return circuit.response(self.matrix, frequency, self.f0, self.bandwidth, self.qu)

    def figure(self, limit: Limit, qu: float | None) -> float:
        """The circuit's return loss or insertion loss, over as much of a limit as is its band."""
        omega = circuit.across(*self.omega([limit.start, limit.stop]).clip(-1, 1))
        matrix = self.matrix if self.circuit_matrix is None else self.circuit_matrix
        found = circuit.modes(matrix, circuit.normalised_loss(qu, self.f0, self.bandwidth))
        return float(limit.figure(np.abs(found.response(omega)[limit.trace])))

    def frequencies(
        self, marks: Sequence[float] = (), reach: float = 5.0, highest: float = math.inf
    ) -> Reals:
        """A sweep that shows every limit: even near the band, then in steps that grow.

        It has a point on each of the `marks`.
        """
        low, high = self.frequency_of([-reach, reach]).tolist()
        near = np.linspace(low, high, _NEAR_POINTS)
        marks = [*marks, *(end for limit in self.limits for end in (limit.start, limit.stop))]
        sides = []
        for edge, furthest in (low, min(marks)), (high, max(marks)):
            ratio = max((furthest - self.f0) / (edge - self.f0), 1)
            steps = np.geomspace(1, ratio, 1 + math.ceil(math.log(ratio) / _GROWTH))[1:]
            sides.append(self.f0 + (edge - self.f0) * steps)
        frequency = np.concatenate([sides[0][::-1], near, sides[1]])
        for mark in (mark for mark in marks if not low < mark < high):
            frequency[np.abs(frequency - mark).argmin()] = mark
        return np.unique(frequency[frequency <= highest])

    def under(self, conditions: Conditions) -> Self:
        """As the same unit must show it in other air, or at another temperature."""
        conditions = replace(conditions, qu=self.qu)
        scale = self.conditions.factor / conditions.factor
        return replace(
            self,
            conditions=conditions,
            f0=self.f0 * scale,
            bandwidth=self.bandwidth * scale,
            drift=(self.drift[0] * scale, self.drift[1] * scale),
        )

    @cached_property
    def text(self) -> str:
        """The spec's, with the matrix in place of any file that it names."""
        if not {"golden", "matrix_file"} & toml_text.read_toml(self.spec.text).keys():
            return self.spec.text
        document = toml_text.editable_toml(self.spec.text)
        for key in MATRIX_KEYS:
            document.pop(key, None)
        entries = {self.name_of(p): float(self.matrix[p]) for p in self.parts if self.matrix[p]}
        document.update(name=self.spec.name, matrix=entries)
        return document.as_string()


def target_of(spec: Spec) -> Target:
    """In the middle of the spec's environment. A golden unit's matrix has yet to be read."""
    (down, up), (low, high) = spec.environment.drift, spec.band_edges
    f0 = spec.f0 * math.sqrt(down * up)
    bandwidth = spec.bandwidth + high * (up - 1) + low * (1 - down)
    target = _synthesised(spec, f0, bandwidth)
    if spec.names_hardware and target.qu and not (spec.matrix or spec.golden):
        target = _synthesised(spec, f0, bandwidth * _widening_for_loss(target))
    _check_parts(spec, target)
    return with_limits(replace(target, drift=(down, up)))


def with_limits(target: Target) -> Target:
    """From the spec alone, so that no limit slides with the unit under test."""
    spec, (down, up) = target.spec, target.drift
    start, stop = spec.accepted_band
    reflection = Limit("return_loss", start * down, stop * up, 0.0)
    return_loss = spec.acceptance.return_loss_db or spec.return_loss_db - TOLERANCE_DB
    if target.qu and not spec.acceptance.return_loss_db:
        lossless = min(target.figure(reflection, None), spec.return_loss_db)
        lost = lossless - target.figure(reflection, target.qu)
        if lost > ROUNDING_DB:
            return_loss -= min(lost, _MOST_LOST_DB) if spec.names_hardware else lost
    insertion_loss = spec.acceptance.insertion_loss_db
    if insertion_loss is None and target.qu:
        own = target.figure(replace(reflection, kind="insertion_loss"), target.qu)
        insertion_loss = _LOSS_FACTOR * own + _LOSS_ALLOWANCE_DB
    limits = (
        Limit("return_loss", start, stop, return_loss),
        *spec.masks,
        Limit("output_return_loss", start, stop, return_loss),
        Limit("insertion_loss", start, stop, insertion_loss or math.inf),
    )
    return replace(target, stated_limits=limits)


def _synthesised(spec: Spec, f0: float, bandwidth: float) -> Target:
    """For this band. Zeros stay where the spec puts them, however the band was widened."""
    entries: Mapping[Pair, float] = spec.matrix
    zeros, warnings = spec.zeros, tuple[str, ...]()
    if zeros:
        wanted = [zero * f0 / spec.f0 for zero in zeros]
        entries, zeros, warnings = place_zeros(
            wanted, spec.topology, spec.order, spec.return_loss_db, f0, bandwidth
        )
    matrix = matrix_of(entries, spec.order) if entries else chebyshev_matrix(spec, bandwidth)
    cross = {(i, j) for i, j in np.argwhere(np.triu(matrix, 2)).tolist()}
    cross |= set(() if zeros else spec.topology) - set(main_line(spec.order))
    conditions = spec.environment.middle(_unloaded_q(spec))
    target = Target(spec, conditions, f0, bandwidth, matrix, tuple(sorted(cross)), zeros=zeros)
    return replace(target, warnings=(*warnings, *_doubts(spec, matrix)))


def _doubts(spec: Spec, matrix: Reals) -> Iterator[str]:
    if spec.matrix and (own := circuit.return_loss_db(matrix)) < spec.return_loss_db / 2:
        yield (
            f"The spec's matrix does not pass the stated band: it gives {own:.1f} dB there, not "
            f"{spec.return_loss_db:g} dB. Check f0, the bandwidth and the entries."
        )
    if not spec.qu and spec.surface and spec.surface.is_magnetic:
        yield (
            f"Bare {spec.plating or spec.material} is magnetic, and can lose several times what is "
            'predicted. Add plating = "silver", or give a measured qu.'
        )


def _unloaded_q(spec: Spec) -> float | None:
    """As stated, or else that of the machined surface where it is hottest."""
    guide, surface = spec.guide, spec.surface
    if spec.qu or not (guide and surface and guide.cutoff < spec.f0 < guide.next_cutoff):
        return spec.qu
    cavity = Geometry(Kind.END, guide, spec.f0, guide.a, spec.mode_index)
    return unloaded_q(cavity, surface.as_wall(spec.f0, spec.roughness, spec.environment.celsius[1]))


def _widening_for_loss(target: Target) -> float:
    """Loss rounds off the band's edges. This is the least wider band that keeps its return loss."""
    loss = circuit.normalised_loss(target.qu, target.f0, target.bandwidth)
    lossy, ratios = circuit.modes(target.matrix, loss), np.linspace(1, WIDEST_FOR_LOSS, 501)
    edges = np.maximum(*(decibels(lossy.response(side / ratios).s11) for side in (-1, 1)))
    enough = np.flatnonzero(edges <= -circuit.return_loss_db(target.matrix) - ROUNDING_DB)
    return float(ratios[enough[0]]) if enough.size else 1.0


def _check_parts(spec: Spec, target: Target) -> None:
    between_cavities = [pair for pair in target.couplings if not target.is_port(pair)]
    for table, pairs, allowed in (
        ("side_wall", spec.side_wall, between_cavities),
        ("screws", spec.screws, target.parts),
    ):
        for pair in pairs:
            if pair not in allowed:
                raise CalibError(
                    f"{table}: {target.name_of(pair)} cannot stand here. Choose from "
                    f"{', '.join(map(target.name_of, allowed))}."
                )
