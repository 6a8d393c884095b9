"""A simulated workshop and its bench, which cut what calib drew and sweep what they cut.

A fixture's k, Qe and resonance come from finite elements that share no code with calib. A filter
has screws, so its response is calib's field solution of dimensions that calib is never told.
"""

from dataclasses import replace

import numpy as np

from calib.hardware.sheet_reading import read_sheet
from calib.iris.geometry import Geometry
from calib.iris.guides import parse_guide
from calib.iris.kind import Kind
from calib.workflows.practice.simulated_fixture import fixture_device
from tests.truth import plane

MM, UM = 1e-3, 1e-6
WR90, F0 = parse_guide("WR-90"), 10.4e9
WARM = 1 + 3 * 23e-6  # aluminium on a bench at 23 °C
AIR = 1.00032
QU = 3800
CHANCE, GAUGING = 5 * UM, 1 * UM  # standard deviations
PRESETTING = 10 * UM  # likewise, of a screw that is set with a depth gauge
HAND = 0.03  # of a move


class Shop:
    """Its windows act `wider` and its cavities `longer` than any gauge shows.

    `habits` are further errors of the filter's cavities and windows, which every unit repeats.
    """

    def __init__(self, seed, wider, longer, habits):
        self.random, self.wider, self.longer = np.random.default_rng(seed), wider, longer
        self.habits = np.array(habits) * UM

    def cut_fixture(self, drawn):
        """The width and the length that it really has."""
        return np.array([drawn["width_mm"], drawn["length_mm"]]) * MM + self._noise(CHANCE, 2)

    def gauge(self, sizes):
        return (sizes + self._noise(GAUGING, 2)) / MM

    def sweep_fixture(self, drawn, sizes, path):
        kind, thickness, f0 = Kind(drawn["kind"]), drawn["thickness_mm"] * MM, F0
        radius = drawn["corner_radius_mm"] * MM
        width, length = sizes + np.array([self.wider, self.longer])
        solve = plane.external_q if kind is Kind.IO else plane.coupling
        for _ in range(4):  # Newton's method, with the slope of a closed cavity
            value, resonant = solve(WR90.a, f0, width, thickness, radius, order=3)
            f0 *= (resonant / length) ** (1 - (WR90.cutoff / f0) ** 2)
        f0 /= AIR * WARM * (1 + 0.5 / QU)
        frequency = f0 * np.linspace(0.95, 1.05, 801)
        s = fixture_device(Geometry(kind, WR90, f0, thickness), value, qu=QU)(frequency)
        self._save(frequency, [s[:, 0, 0], s[:, 1, 0], s[:, 1, 1]], path)

    def cut_as_its_fixtures(self, sheet):
        """With only the errors that a model can learn."""
        drawn = read_sheet(sheet).filter
        irises = tuple(replace(i, geometry=replace(i.geometry, f0=F0)) for i in drawn.irises)
        shared = np.repeat([self.longer, self.wider], [drawn.order, len(irises)])
        return replace(drawn, irises=irises).resized(drawn.sizes + shared)

    def cut_filter(self, sheet):
        part = self.cut_as_its_fixtures(sheet)
        part = part.resized(part.sizes + self.habits + self._noise(CHANCE, part.sizes.size))
        return part.set_to(part.depths + self._noise(PRESETTING, part.depths.size))

    def preset_roughly(self, part):
        """By counting turns, which leaves each screw 0.1 to 0.2 mm off."""
        misses = self.random.uniform(0.1, 0.2, part.depths.size) * MM
        return part.set_to(part.depths + misses * self.random.choice([-1, 1], misses.size))

    def turned(self, part, moves):
        turns = {move["screw"]: move["turns"] * self.random.normal(1, HAND) for move in moves}
        deeper = [turns.get(part.name_of(at), 0) * screw.pitch for at, screw in part.screws.items()]
        return part.set_to(part.depths + deeper)

    def sweep_filter(self, part, path):
        frequency = np.linspace(9.85e9, 10.65e9, 801)
        cables = np.exp(-2j * np.pi * np.outer([3.8e-9, 4.2e-9, 4.6e-9], frequency))
        self._save(frequency, cables * part.response(frequency * WARM), path)

    def _save(self, frequency, traces, path):
        noise = self._noise(1e-4, (3, frequency.size, 2)) @ [1, 1j]
        s = (traces + noise)[[0, 1, 1, 2]].T.copy()
        np.savetxt(path, np.c_[frequency, s.view(float)], header="Hz S RI R 50")

    def _noise(self, deviation, size):
        return self.random.normal(0, deviation, size)
