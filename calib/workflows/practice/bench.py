"""The practice bench's hardware: a simulated analyzer, and the parts that can be put on it."""

import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from calib.designer.design import Design
from calib.filters.target import Target
from calib.iris.conditions import stated_conditions
from calib.iris.kind import Kind
from calib.report.design.figures import sweep_frequencies
from calib.units import MICRON, MM
from calib.workflows.measuring.plan import Plan, SweepRole
from calib.workflows.practice.simulated_filter import SimulatedFilter
from calib.workflows.practice.simulated_fixture import fixture_device, truth_of, usual_wall
from calib.workflows.records.fixtures import new_fixture
from db.fixtures import add_fixture
from db.records import Fixture
from db.store import Store
from instruments.simulator import Simulator, serve
from instruments.sweep import Complexes, Origin, Reals, Sweep

# Each part's kind, its diameter in mm, and the diameter that was entered for it.
_FIXTURES = {
    "A-end": (Kind.END, 4.42, 4.42),
    "B-side": (Kind.SIDE, 4.84, 4.48),
    "C-input": (Kind.IO, 8.0, 8.0),
}
_SHORTED = {SweepRole.IRIS: None, SweepRole.CAVITY_1: 2, SweepRole.CAVITY_2: 1}
_DETUNING = 2e-4  # of a pair's cavities, as a share of f0
# A first article's irises are all too large and its cavities too short, and each has its own error.
_IRIS_ERROR, _CAVITY_ERROR, _SCATTER = 30 * MICRON, -12 * MICRON, 5 * MICRON
_NOISE = 1e-4


class Rig:
    """Stands in for the technician's hands. A part stays as it was made, whatever is edited."""

    def __init__(self, simulator: Simulator, store: Store) -> None:
        """It registers fixtures to measure. One has a typo to mend."""
        self.resource, self._simulator = simulator.resource, simulator
        self._parts: dict[int, Fixture] = {}
        self._units: dict[tuple[str, str], SimulatedFilter] = {}
        for name, (kind, diameter, entered) in _FIXTURES.items():
            note = f"Simulated. The part is stamped {diameter:.2f} mm."
            part = add_fixture(store, new_fixture(name, usual_wall(kind), entered * MM, note=note))
            self._parts[part.id] = replace(part, size=diameter * MM)

    def connect_fixture(self, fixture: Fixture, plan: Plan, role: SweepRole) -> None:
        truth = truth_of(self._parts.setdefault(fixture.id, fixture), plan.conditions(fixture))
        self._simulator.device = fixture_device(
            truth.geometry,
            truth.value,
            detuning=_DETUNING * truth.geometry.f0,
            port=plan.port,
            shorted=_SHORTED[role],
        )

    def connect_filter(self, target: Target, serial: str) -> SimulatedFilter:
        """Each serial number is another unit, and is found again as it was left."""
        made = SimulatedFilter(target, zlib.crc32(serial.encode()))
        self._simulator.device = unit = self._units.setdefault((target.text, serial), made)
        return unit

    def disconnect(self) -> None:
        self._simulator.device = _through_line


@contextmanager
def practice_rig(store: Store) -> Iterator[Rig]:
    with serve(_through_line, noise=_NOISE) as simulator:
        yield Rig(simulator, store)


def first_article(design: Design) -> Sweep:
    """The design as a careless workshop would cut it, swept in lab air."""
    random, spec = np.random.default_rng(0), design.spec
    air = stated_conditions(material=spec.material, qu=design.qu)
    body = design.cut.equivalent.under(air)
    errors = np.repeat([_CAVITY_ERROR, _IRIS_ERROR], [body.order, len(body.irises)])
    frequency = sweep_frequencies(design, reach=4.0, points=801)
    found = body.resized(body.sizes + random.normal(errors, _SCATTER)).sweep(frequency)
    traces = found.s
    noise = _NOISE * random.normal(size=(len(traces), frequency.size, 2)) @ [1, 1j]
    return Sweep(
        frequency,
        {name: trace + own for (name, trace), own in zip(traces.items(), noise, strict=True)},
        origin=Origin("first article", simulated=True),
    )


def _through_line(frequency: Reals) -> Complexes:
    return np.asarray(np.exp(-2j * np.pi * 3e-9 * frequency)[:, None, None] * (1 - np.eye(2)))
