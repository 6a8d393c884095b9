"""The field solution of an in-line filter: its irises' scattering matrices, joined by cavities.

Neighbouring irises also reach each other through the evanescent modes, so each cavity carries
every mode that is not negligible at its far end.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from calib.hardware.parts import Iris, Pair
from calib.hardware.rods import Rod
from calib.hardware.sections import Section, Waves, waves_at
from calib.hardware.wall_table import MODES, WallTable
from calib.iris.fullwave import FullWave
from calib.iris.fullwave.aperture import wavenumber
from calib.iris.fullwave.rod.panels import Site
from calib.iris.guides import SPEED_OF_LIGHT
from instruments.sweep import Complexes, Reals, SParameters

_NEGLIGIBLE = 1e-5  # of a mode's amplitude, after crossing the shortest cavity
_NUDGE = 1e-4  # of a size


@dataclass(frozen=True, eq=False)
class Cascade:
    """Frequencies are those of the empty part. `Filter` describes the methods."""

    lengths: Reals
    irises: tuple[Iris, ...]
    qu: float | None
    anchors: tuple[float, ...]
    screws: Mapping[Pair, tuple[Site, float]]  # where each stands, and how deep

    @cached_property
    def tables(self) -> list[WallTable]:
        """Walls that are alike, as mirrored ones are, share one and are solved once."""
        tables: dict[object, WallTable] = {}
        return [
            tables.setdefault((iris.geometry, iris.size, anchor), WallTable(iris, anchor))
            for iris, anchor in zip(self.irises, self.anchors, strict=True)
        ]

    @cached_property
    def rods(self) -> dict[Pair, Rod]:
        return {
            (i, j): Rod(site, depth, self.tables[0].aperture, None if i == j else self.tables[i])
            for (i, j), (site, depth) in self.screws.items()
        }

    @cached_property
    def sections(self) -> dict[Pair, WallTable | Rod]:
        """From the source on."""
        walls = {iris.pair: table for iris, table in zip(self.irises, self.tables, strict=True)}
        return dict(sorted((walls | self.rods).items()))

    @cached_property
    def shares(self) -> Reals:
        """Of each cavity's length, in each stretch of guide between sections: [stretch, cavity].

        A rod's site reaches from it to the nearer wall, which is the one towards the source.
        """
        shares = []
        for node, whole in enumerate(np.eye(len(self.lengths)), 1):
            if rod := self.rods.get((node, node)):
                before = rod.site.size / (2 * self.lengths[node - 1])
                shares += [before * whole, (1 - before) * whole]
            else:
                shares.append(whole)
        return np.array(shares)

    def response(self, frequency: Reals) -> SParameters:
        first, *_, last = self.waves(frequency, self.modes_carried(frequency)).values()
        return SParameters(first.to_source[:, 0, 0], last.to_load[:, 0, 0], last.to_load[:, 0, 1])

    def slopes(self, frequency: Reals) -> SParameters:
        """By reciprocity, from the waves that the two ports send to each section."""
        modes = self.modes_carried(frequency)
        waves, gamma = self.waves(frequency, modes), self.gamma(frequency, modes)[:, :, None]
        admittance = self.tables[0].aperture.admittances(wavenumber(frequency), modes)
        weight = (admittance / admittance[:, :1])[:, :, None]  # of each mode in a reaction
        along = np.array([(-weight * gamma * w.from_load).mT @ w.to_load for w in waves.values()])
        slopes = list(np.tensordot(self.shares.T, along[:-1] + along[:-1].mT, 1))
        for iris in self.irises:
            left, right = waves[iris.pair][:2]
            to_left, to_right = (
                self.sections[iris.pair].slope(frequency, modes).scatter(left, right)
            )
            slopes.append((weight * left).mT @ to_left + (weight * right).mT @ to_right)
        s = np.array(slopes)
        return SParameters(s[..., 0, 0], s[..., 1, 0], s[..., 1, 1])

    def window_effects(self, pair: Pair, depths: Reals) -> Reals:
        """Of its screw at each depth, against flush, as the errors that `variants` takes."""
        f0, order = np.array([self.irises[0].geometry.ideal_f0]), len(self.lengths)
        r, t = (block[:, 0, 0] for block in self.rods[pair].set_to(np.append(0, depths), f0, 1)[:2])
        inverter, longer = np.log(abs(t) / (1 + abs(r))), -np.angle(r / r[0]) / (2 * self.beta(f0))
        chain = np.zeros((r.size, 2 * order + 1))
        chain[:, order + pair[0]] = inverter - inverter[0]
        chain[:, [node - 1 for node in pair if 1 <= node <= order]] = longer[:, None]
        return np.asarray(chain[1:] @ np.linalg.inv(self._as_chain_errors))

    def variants(self, frequency: Reals, detuning: Reals, couplings: Reals) -> SParameters:
        """The full response, changed by what the errors do to the chain of TE10 alone."""
        full, errors = self.response(frequency), np.hstack([detuning, couplings])
        errors = np.vstack([0 * errors[:1], errors]) @ self._as_chain_errors
        (incident, returning), (reflected, _) = self._chain(frequency, errors)
        s21 = full.s21 * incident[0] / incident[1:]
        return SParameters(
            (full.s11 / full.s21 + reflected[1:] - reflected[0]) * s21,
            s21,
            (full.s22 / full.s21 - returning[1:] + returning[0]) * s21,
        )

    def gamma(self, frequency: Reals, modes: int) -> Complexes:
        return self.tables[0].aperture.propagation(wavenumber(frequency), modes)

    def beta(self, frequency: Reals) -> Reals:
        return self.gamma(frequency, 1)[:, 0].imag

    def modes_carried(self, frequency: Reals) -> int:
        gamma = self.gamma(frequency.max(initial=self.irises[0].geometry.ideal_f0), MODES)
        return int(np.sum(gamma.real * self.lengths.min() < -math.log(_NEGLIGIBLE)))

    def waves(self, frequency: Reals, modes: int) -> dict[Pair, Waves]:
        solved, crossings = self._solved(frequency, modes), list(self._crossings(frequency, modes))
        return dict(zip(solved, waves_at(list(solved.values()), crossings), strict=True))

    def _solved(self, frequency: Reals, modes: int) -> dict[Pair, Section]:
        alike = {section: section.at(frequency, modes) for section in set(self.sections.values())}
        return {pair: alike[section] for pair, section in self.sections.items()}

    def _chain(self, frequency: Reals, errors: Reals) -> tuple[Complexes, Complexes]:
        """The waves at the source for a unit wave to the load, and for one from it.

        A wall is an inverter K between two short lines: |t| = 2K/(1 + K²), |r| = (1 − K²)/(1 + K²).
        """
        beta, (stretch, couplings) = self.beta(frequency), np.hsplit(errors, [len(self.lengths)])
        crossings = list(self._crossings(frequency, modes=1)[:, :, 0])
        incident, reflected = np.eye(2, dtype=complex)[:, :, None, None]
        for (place, beyond), section in reversed(self._solved(frequency, modes=1).items()):
            r, t = section.s11[:, 0, 0], section.s12[:, 0, 0]
            if place == beyond:  # a cavity's rod
                across = crossings.pop()
                incident, reflected = (
                    (incident - r * reflected) / (t * across),
                    (r * incident + (t**2 - r**2) * reflected) * (across / t),
                )
                continue
            lines = -r / abs(r)
            inverter = abs(t) / (1 + abs(r)) * np.exp(couplings[:, place, None])
            total, difference = (1 / inverter + inverter) / 2, (1 / inverter - inverter) * -0.5j
            incident, reflected = (
                total * (-1j / lines) * incident + difference * reflected,
                total * (1j * lines) * reflected - difference * incident,
            )
            if place:
                turn = (beta * stretch[:, place - 1, None]).astype(np.float32)
                longer = np.cos(turn) - 1j * np.sin(turn)
                across = crossings.pop()
                incident *= longer.conj() / across
                reflected *= longer * across
        return incident, reflected

    @cached_property
    def _as_chain_errors(self) -> Reals:
        """What turns errors of tuning and coupling into those of each length and each ln K.

        Those errors are stated for an iris with cavities of its own. A wide one acts otherwise in
        a filter, so each is taken back to the change of size that causes it.
        """
        geometry, order = self.irises[0].geometry, len(self.lengths)
        f0, guide = geometry.ideal_f0, geometry.guide
        loading, coupling, shortening = np.transpose([_alone(iris) for iris in self.irises])
        _, _, growth, turning = np.transpose([table.inverter(f0) for table in self.tables])
        incidence = np.eye(order + 1, order) + np.eye(order + 1, order, -1)
        longer = (turning / self.beta(np.array([f0])) - shortening) / coupling
        closed = self.lengths + loading @ incidence
        along = (geometry.mode_index * SPEED_OF_LIGHT / (2 * closed)) ** 2
        per_hertz = -closed * np.sqrt(along + guide.cutoff**2) / along
        errors: Reals = np.diag(np.append(per_hertz, growth / coupling))
        errors[order:, :order] = longer[:, None] * incidence
        return errors

    def _crossings(self, frequency: Reals, modes: int) -> Complexes:
        """What a mode is multiplied by on its way through, as [stretch, frequency, mode]."""
        k, gamma = wavenumber(frequency), self.gamma(frequency, modes)
        crossings: Complexes = np.exp(-gamma * (self.shares @ self.lengths)[:, None, None])
        if self.qu:
            lossy = self.shares.sum(axis=1, keepdims=True) * self.irises[0].geometry.closed_length
            attenuation = k**2 / (2 * gamma[:, 0].imag * self.qu)
            crossings[:, :, 0] *= np.exp(-attenuation * lossy)
        return crossings


def _alone(iris: Iris) -> tuple[float, float, float]:
    """Its loading; and per metre of size, the change of ln of its coupling and of its loading."""
    model, geometry = FullWave(), iris.geometry
    size = min(iris.size, model.size_limits(geometry)[1])
    here, smaller = (model.predict(geometry, size * share) for share in (1, 1 - _NUDGE))
    changes = iris.exponent * math.log(here.value / smaller.value), here.loading - smaller.loading
    return here.loading, changes[0] / (_NUDGE * size), changes[1] / (_NUDGE * size)
