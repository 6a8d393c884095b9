"""What a filter's sweep shows."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from calib.errors import CalibError
from calib.extract.matrix.model import STRAY_SPREAD, Detail, MatrixFit
from calib.extract.matrix.polish import MOST_POINTS
from calib.extract.matrix.smoothing import smoothed
from calib.extract.matrix.suitability import Refusal
from calib.extract.matrix.traces import REACH, LowpassTraces, rms
from calib.extract.matrix.twins import refitted
from calib.filters.circuit import modes
from calib.filters.synthesis import matrix_of
from calib.filters.target import Target
from calib.filters.topology import backbone
from calib.hardware.parts import Pair
from instruments.sweep import Complexes, Reals, SParameters, Sweep

METHOD_VERSION = "4"
WORST_U_OFFSET = 0.2  # in Ω
WORST_U_COUPLING = 0.15  # of its target
LOSSY = 2.0  # times the loss of a sound resonator
# Of each part of port 2's reflection, which nothing corrects where S22 is not measured.
U_LOAD = 0.1


@dataclass(frozen=True, eq=False)
class MatrixExtraction:
    """With a `refusal`, the fit, if any, only shows how far the model is from the sweep."""

    sweep: Sweep
    target: Target
    traces: LowpassTraces
    fit: MatrixFit | None
    refusal: Refusal | None = None
    warnings: tuple[str, ...] = ()
    twins: tuple[Reals, ...] = ()  # other matrices that fit as well, and that the spec allows
    wild: tuple[float, ...] = ()  # the frequencies of points that were left out

    def as_twin(self, twin: Reals) -> "MatrixExtraction":
        """The same sweep, read as another of the matrices that fit it."""
        others = [self.trusted.network.matrix, *(m for m in self.twins if m is not twin)]
        fit = refitted(self.traces.thinned(MOST_POINTS), self.target.matrix, self.trusted, twin)
        return replace(self, fit=fit, twins=tuple(others))

    @property
    def trusted(self) -> MatrixFit:
        assert self.fit
        assert not self.refusal
        return self.fit

    @property
    def parts_matrix(self) -> Reals:
        """The fitted matrix without any stray couplings."""
        matrix = self.trusted.network.matrix
        return matrix_of({pair: matrix[pair] for pair in self.target.parts}, self.target.order)

    @property
    def skip(self) -> float:
        """The stray coupling across each resonator that the design does not bridge."""
        strays = (self.trusted.network.matrix - self.parts_matrix).diagonal(2)
        return float(strays.sum() / max(np.count_nonzero(strays), 1))

    @property
    def fit_rms(self) -> float | None:
        """Of the magnitudes, over twice the band."""
        if self.fit is None:
            return None
        near = self.traces.within(2)
        return rms(np.abs(self.fit.network.at(near.omega)) - np.abs(near.s))

    @cached_property
    def is_lossy(self) -> NDArray[np.bool_]:
        """Whether each resonator loses far more than the sound ones, as by a bad contact."""
        network, u = self.trusted.network, np.sqrt(self.trusted.loss_covariance.diagonal())
        usual = max(network.usual_loss, 1e-3)
        return np.asarray((network.loss > LOSSY * usual) & (network.loss - usual > 3 * u))

    @property
    def loss(self) -> float:
        """Of the sound resonators."""
        return max(float(self.trusted.network.loss[~self.is_lossy].mean()), 0.0)

    @property
    def qu(self) -> tuple[float, float] | None:
        """Of the sound resonators, with its uncertainty; None if too high to be measured."""
        return self._qu_of(~self.is_lossy)

    def own_qu(self, resonator: Pair) -> tuple[float, float] | None:
        """That of the sound ones, unless it is lossy."""
        own = np.arange(1, self.target.order + 1) == resonator[0]
        return self._qu_of(own) if self.is_lossy[own].any() else self.qu

    def _qu_of(self, which: NDArray[np.bool_]) -> tuple[float, float] | None:
        shares, fit = which / which.sum(), self.trusted
        loss = float(shares @ fit.network.loss)
        u = abs(shares @ fit.loss_covariance @ shares) ** 0.5
        if loss < max(3 * u, 1e-5):
            return None
        qu = 1 / (self.target.fractional_bandwidth * loss)
        return qu, float(qu * u / loss)

    def response(self, frequency: Reals) -> SParameters:
        """Of the fitted circuit, without the cables."""
        if self.refusal:
            raise CalibError(f"No filter was fitted to this sweep. {self.refusal.message}")
        network = self.trusted.network
        omega = self.target.omega(frequency)
        near = omega.clip(-2 * REACH, 2 * REACH)  # Further out, the warp would turn back.
        return modes(network.matrix, network.loss).response(omega - near + network.warped(near))

    def offset(self, resonator: Pair) -> tuple[float, float]:
        """In Hz, above its target, with its uncertainty."""
        entries = [-self.trusted.network.matrix[resonator], -self.target.matrix[resonator]]
        found, wanted = self.target.frequency_of(entries)
        vagueness = 3 * self.dispersion * (found - wanted)
        u = math.hypot(
            self.trusted.u_matrix[resonator], 2 * self._rotation, self.u_ports[resonator]
        )
        return float(found - wanted), float(np.hypot(u * self.target.bandwidth / 2, vagueness))

    def coupling(self, pair: Pair) -> tuple[float, float]:
        """Normalised, with its uncertainty."""
        fit = self.trusted
        value = float(fit.network.matrix[pair])
        traded = self._rotation * np.ptp(fit.network.matrix.diagonal()[list(pair)])
        return value, math.hypot(
            fit.u_matrix[pair], value * self.dispersion, traded, self.u_ports[pair]
        )

    @cached_property
    def u_ports(self) -> Reals:
        """What the ports' unseen reflections may add to each entry, since they pass for the ends.

        A mismatch may hide as much as it shows. One at some distance reaches further in, by about
        a third for each resonator.
        """
        network, nodes = self.trusted.network, np.arange(self.target.order + 2)
        sizes = np.maximum(network.mismatches.sizes / 2, [0, U_LOAD * (len(self.traces.s) < 3)])
        u = np.zeros_like(network.matrix)
        for size, port, depths in zip(sizes, (0, -1), (nodes, nodes[::-1]), strict=True):
            reach = size / 3.0 ** np.maximum(depths - 1, 0)
            own = np.abs(network.matrix) * np.minimum.outer(reach, reach)
            np.fill_diagonal(own, 2 * reach * np.sum(network.matrix[port] ** 2))
            u = np.hypot(u, own)
        return u

    @property
    def _rotation(self) -> float:
        """Unequal strays mix neighbouring resonators by about this angle, which no sweep shows."""
        return STRAY_SPREAD * (self.trusted.detail is Detail.STRAYS)

    @property
    def dispersion(self) -> float:
        """Where the plain model does not fit, its entries mean something only to about this."""
        return self.target.fractional_bandwidth * (self.trusted.detail > Detail.PLAIN)

    def unexplained(self, trace: int, omega: Reals) -> Complexes:
        """What a trace has and the model lacks, without cables, where it exceeds the noise."""
        network, swept = self.trusted.network, self.traces
        if trace >= len(swept.s):
            return np.zeros(omega.size, complex)
        left = (swept.s / network.through_cables(swept.omega) - network.bare(swept.omega))[trace]
        values, u = smoothed(swept.omega, left, omega.clip(*swept.omega[[0, -1]]))
        is_swept = (omega >= swept.omega[0]) & (omega <= swept.omega[-1])
        return np.asarray(
            is_swept * values * np.maximum(1 - (2 * u / (abs(values) + 1e-30)) ** 2, 0)
        )

    @cached_property
    def covariance(self) -> Reals:
        """Of the entries of `Target.parts`."""
        fit = self.trusted
        indices = [fit.places.index(pair) for pair in self.target.parts]
        return np.asarray(fit.covariance[np.ix_(indices, indices)])


def unsure_entries(fit: MatrixFit, target: Reals) -> NDArray[np.bool_]:
    """The offsets and main-line couplings that the sweep does not show, as a mask of the matrix."""
    line = np.zeros_like(target)
    line[backbone(target)] = np.abs(target[backbone(target)])
    worst = np.where(line + line.T, WORST_U_COUPLING * (line + line.T), np.inf)
    offsets = np.abs(fit.network.matrix - target).diagonal()
    np.fill_diagonal(worst, WORST_U_OFFSET * np.maximum(offsets / 2, 1))
    return np.asarray(fit.u_matrix > worst)
