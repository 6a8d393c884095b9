"""The field solution of an in-line filter: its irises' scattering matrices, joined by cavities.

Neighbouring irises also reach each other through the evanescent modes, so each cavity carries
every mode that is not negligible at its far end.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from calib.designer.body import Body, Wall
from calib.designer.wall_table import MODES, WallTable
from calib.filters.circuit import Response
from calib.iris.fullwave import FullWave
from calib.iris.fullwave.aperture import wavenumber
from calib.iris.guides import SPEED_OF_LIGHT
from calib.iris.kind import Kind
from instruments.sweep import Complexes, Reals

_NEGLIGIBLE = 1e-5  # of a mode's amplitude, after crossing the shortest cavity
_NUDGE = 1e-4  # of a size


class _Waves(NamedTuple):
    """At one wall, as [frequency, mode, port], when a unit wave enters at that port."""

    from_source: Complexes
    from_load: Complexes
    to_source: Complexes
    to_load: Complexes


@dataclass(frozen=True, eq=False)
class Cascade(Body):
    anchors: tuple[float, ...] = ()  # the irises' sizes before `resized`: see `WallTable`

    def resized(self, sizes: Reals) -> Self:
        return replace(super().resized(sizes), anchors=self._anchors)

    def slopes(self, frequency: Reals) -> Response:
        """By reciprocity, from the waves that the two ports send to each wall."""
        frequency = frequency * self.factor
        modes, aperture = self._modes_carried(frequency), self.tables[0].aperture
        waves = self._waves(frequency, modes)
        admittance = aperture.admittances(wavenumber(frequency), modes)
        weight = (admittance / admittance[:, :1])[:, :, None]
        slopes = []
        for table, (left, right, _, _) in zip(self.tables, waves, strict=True):
            reflection, transmission = table.slope(frequency, modes)
            slopes.append(
                (weight * left).mT @ (reflection @ left + transmission @ right)
                + (weight * right).mT @ (transmission @ left + reflection @ right)
            )
        weight = -weight * aperture.propagation(wavenumber(frequency), modes)[:, :, None]
        for wave in waves[:-1]:
            one_way = (weight * wave.from_load).mT @ wave.to_load
            slopes.append(one_way + one_way.mT)
        found = np.array(slopes)
        return Response(found[..., 0, 0], found[..., 1, 0], found[..., 1, 1])

    def variants(
        self, frequency: Reals, couplings: Reals, detuning: Reals
    ) -> tuple[Complexes, Complexes]:
        """The full response, changed by what the errors do to the chain of TE10 alone."""
        full, ideal = self.response(frequency), frequency * self.factor
        errors = np.hstack([couplings, detuning]) @ self._as_chain_errors
        incident0, reflected0 = self._chain(ideal, np.zeros_like(errors[:1]))
        incident, reflected = self._chain(ideal, errors)
        s21 = full.s21 * incident0 / incident
        return (full.s11 / full.s21 + reflected - reflected0) * s21, s21

    def as_inverters(self, couplings: Reals, resonances: Reals) -> Self:
        """Resized by Cohn's rule, for these resonances and each k, or 1/√Qe at a port.

        That is near enough to polish even a wide band, where one iris with one cavity is not.
        """
        geometry, body, count = self.geometry, self, len(self.walls)
        dispersion = (geometry.guide_wavelength / geometry.wavelength) ** 2
        powers = np.array([0.5, *np.ones(count - 2), 0.5])
        inverters = couplings * (geometry.mode_index * np.pi / 2 * dispersion) ** powers
        beta, f0 = self._beta(resonances * self.factor), geometry.ideal_f0
        for _ in range(2):  # of Newton's method
            inverter, phase, growth, turning = np.transpose([t.inverter(f0) for t in body.tables])
            before, step = body.sizes[:count], np.log(inverters / inverter) / growth
            sizes = np.minimum(before * np.exp(step / before), 0.99 * geometry.largest_size)
            phases = phase + (sizes - before) * turning
            lengths = (geometry.mode_index * np.pi - phases[:-1] - phases[1:]) / beta
            body = body.resized(np.concatenate([sizes, lengths]))
        return body

    def _ideal_response(self, frequency: Reals) -> Response:
        first, *_, last = self._waves(frequency, self._modes_carried(frequency))
        return Response(first.to_source[:, 0, 0], last.to_load[:, 0, 0], last.to_load[:, 0, 1])

    def _waves(self, frequency: Reals, modes: int) -> list[_Waves]:
        """Redheffer's product from the source on, then each wall's waves on the way back."""
        crossings = [*self._crossings(frequency, modes), np.zeros((frequency.size, modes))]
        ports = np.zeros((2, frequency.size, modes, 2), complex)
        ports[0, :, 0, 0] = ports[1, :, 0, 1] = 1
        # What reaches a wall from the source's side is `onward`, and `back` times what it returns.
        onward, back = ports[0], np.zeros((frequency.size, modes, modes), complex)
        steps = []
        for table, across in zip(self.tables, crossings, strict=True):
            reflection, transmission = table.at(frequency, modes)
            sources = np.concatenate([onward, back @ transmission], axis=2)
            arriving = np.linalg.solve(np.eye(modes) - back @ reflection, sources)
            steps.append((reflection, transmission, arriving))
            passed, column = transmission @ arriving, across[:, :, None]
            onward = column * passed[..., :2]
            back = column * (reflection + passed[..., 2:]) * across[:, None, :]
        waves: list[_Waves] = []
        for (reflection, transmission, arriving), across in zip(
            steps[::-1], crossings[::-1], strict=True
        ):
            right = across[:, :, None] * waves[-1].to_source if waves else ports[1]
            left = arriving[..., :2] + arriving[..., 2:] @ right
            leaving = (
                reflection @ left + transmission @ right,
                transmission @ left + reflection @ right,
            )
            waves.append(_Waves(left, right, *leaving))
        return waves[::-1]

    def _chain(self, frequency: Reals, errors: Reals) -> tuple[Complexes, Complexes]:
        """The two waves at the source that send a unit wave to the load.

        A wall is an inverter K between two short lines: |t| = 2K/(1 + K²), |r| = (1 − K²)/(1 + K²).
        """
        beta, (couplings, stretch) = self._beta(frequency), np.hsplit(errors, [len(self.walls)])
        crossings = self._crossings(frequency, modes=1)[:, :, 0]
        incident, reflected = np.ones((1, 1), complex), np.zeros((1, 1), complex)
        for place in reversed(range(len(self.walls))):
            r, t = self.tables[place].at(frequency, modes=1)[:, :, 0, 0]
            lines = -r / abs(r)
            inverter = abs(t) / (1 + abs(r)) * np.exp(couplings[:, place, None])
            total, difference = (1 / inverter + inverter) / 2j, (1 / inverter - inverter) / 2j
            incident, reflected = (
                total / lines * incident + difference * reflected,
                -difference * incident - total * lines * reflected,
            )
            if place:
                across = crossings[place - 1] * np.exp(-1j * beta * stretch[:, place - 1, None])
                incident, reflected = incident / across, reflected * across
        return incident, reflected

    @cached_property
    def _as_chain_errors(self) -> Reals:
        """What turns errors of coupling and tuning into those of each ln K and each length.

        Those errors are stated for an iris with cavities of its own. A wide one acts otherwise in
        a filter, so each is taken back to the change of size that causes it.
        """
        geometry, count = self.geometry, len(self.walls)
        f0, guide = geometry.ideal_f0, geometry.guide
        loading, coupling, shortening = np.transpose([_alone(wall) for wall in self.walls])
        _, _, growth, turning = np.transpose([table.inverter(f0) for table in self.tables])
        incidence = np.eye(count, count - 1) + np.eye(count, count - 1, -1)
        longer = (turning / self._beta(np.array([f0])) - shortening) / coupling
        closed = self.lengths + loading @ incidence
        along = (geometry.mode_index * SPEED_OF_LIGHT / (2 * closed)) ** 2
        per_hertz = -closed * np.sqrt(along + guide.cutoff**2) / along * self.factor
        errors: Reals = np.diag(np.append(growth / coupling, per_hertz))
        errors[:count, count:] = longer[:, None] * incidence
        return errors

    def _crossings(self, frequency: Reals, modes: int) -> Complexes:
        """What a mode is multiplied by on its way through, as [cavity, frequency, mode]."""
        k = wavenumber(frequency)
        gamma = self.tables[0].aperture.propagation(k, modes)
        crossings: Complexes = np.exp(-gamma * self.lengths[:, None, None])
        if self.qu:
            attenuation = k**2 / (2 * gamma[:, 0].imag * self.qu)
            crossings[:, :, 0] *= np.exp(-attenuation * self.geometry.closed_length)
        return crossings

    def _beta(self, frequency: Reals) -> Reals:
        return self.tables[0].aperture.propagation(wavenumber(frequency), 1)[:, 0].imag

    def _modes_carried(self, frequency: Reals) -> int:
        k = wavenumber(frequency.max(initial=self.geometry.ideal_f0))
        gamma = self.tables[0].aperture.propagation(k, MODES)
        return int(np.sum(gamma.real * self.lengths.min() < -math.log(_NEGLIGIBLE)))

    @property
    def _anchors(self) -> tuple[float, ...]:
        return self.anchors or tuple(wall.size for wall in self.walls)

    @cached_property
    def tables(self) -> list[WallTable]:
        return [WallTable(*each) for each in zip(self.walls, self._anchors, strict=True)]


def _alone(wall: Wall) -> tuple[float, float, float]:
    """Its loading; and per metre of size, the change of ln of its coupling and of its loading."""
    model, geometry = FullWave(), wall.geometry
    size = min(wall.size, model.size_limits(geometry)[1])
    here, smaller = (model.predict(geometry, size * share) for share in (1, 1 - _NUDGE))
    power = -0.5 if geometry.kind is Kind.IO else 1.0
    changes = power * math.log(here.value / smaller.value), here.loading - smaller.loading
    return here.loading, changes[0] / (_NUDGE * size), changes[1] / (_NUDGE * size)
