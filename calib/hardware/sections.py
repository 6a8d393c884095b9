"""Joining multimode sections by lengths of guide. A section need not be symmetric."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from instruments.sweep import Complexes


class Section(NamedTuple):
    """The four blocks of a scattering matrix of the modes' voltages, as [frequency, mode, mode].

    Face 1 is towards the source.
    """

    s11: Complexes
    s12: Complexes
    s21: Complexes
    s22: Complexes

    def scatter(self, at_1: Complexes, at_2: Complexes) -> tuple[Complexes, Complexes]:
        """What leaves each face when these waves arrive."""
        return self.s11 @ at_1 + self.s12 @ at_2, self.s21 @ at_1 + self.s22 @ at_2


class Waves(NamedTuple):
    """At one section, as [frequency, mode, port], when a unit wave enters at that port."""

    from_source: Complexes
    from_load: Complexes
    to_source: Complexes
    to_load: Complexes


def waves_at(sections: Sequence[Section], crossings: Sequence[Complexes]) -> list[Waves]:
    """Redheffer's product from the source on, then each section's waves on the way back.

    `crossings` are what each mode is multiplied by between neighbours, as [frequency, mode].
    """
    points, modes = sections[0].s11.shape[:2]
    crossings = [*crossings, np.zeros((points, modes), complex)]
    ports = np.zeros((2, points, modes, 2), complex)
    ports[0, :, 0, 0] = ports[1, :, 0, 1] = 1
    # What reaches a section from the source's side is `onward`, and `back` times what it returns.
    onward, back = ports[0], np.zeros((points, modes, modes), complex)
    arrivals = []
    for section, across in zip(sections, crossings, strict=True):
        sources = np.concatenate([onward, back @ section.s12], axis=2)
        arrivals.append(np.linalg.solve(np.eye(modes) - back @ section.s11, sources))
        passed, column = section.s21 @ arrivals[-1], across[:, :, None]
        onward = column * passed[..., :2]
        back = column * (section.s22 + passed[..., 2:]) * across[:, None, :]
    waves: list[Waves] = []
    for section, arriving, across in [*zip(sections, arrivals, crossings, strict=True)][::-1]:
        from_load = across[:, :, None] * waves[-1].to_source if waves else ports[1]
        from_source = arriving[..., :2] + arriving[..., 2:] @ from_load
        waves.append(Waves(from_source, from_load, *section.scatter(from_source, from_load)))
    return waves[::-1]
