"""A fixture on a simulated analyzer."""

import copy
import time
from contextlib import contextmanager
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from calib.iris.geometry import Geometry
from calib.iris.guides import parse_guide
from calib.iris.kind import Kind
from calib.workflows.practice.simulated_fixture import fixture_device
from instruments.analyzers import Settings, connect
from instruments.dialects import Dialect
from instruments.errors import InstrumentError
from tests.instruments.faulty import serve

PAIR = Geometry(Kind.END, parse_guide("WR-90"), 12e9, 1.23e-3)
PORT = Geometry(Kind.IO, parse_guide("WR-90"), 12e9, 1.23e-3)
K = 4e-3
DEVICE = fixture_device(PAIR, K)
BAND = (11.9e9, 12.1e9)
NOISE = 1e-5
SHORT = 0.4  # seconds, for tests that wait a timeout out
BUSES = ("socket", "vxi11", "hislip")
_WALLS = ((10.5e-3, 1e-3, 0), (11.5e-3, 2e-3, 2e-3), (9e-3, 0.6e-3, 1e-3))  # width, t and radius

every_dialect = pytest.mark.parametrize("dialect", list(Dialect))


def dialects_but(*left_out):
    return pytest.mark.parametrize("dialect", [d for d in Dialect if d not in left_out])


def on_buses_in_turn(but=(), **cases):
    """Run a test, or each of its cases, in every dialect, while the three buses take turns.

    The whole product would take three times as long. Different tests begin on different buses.
    """
    dialects = [dialect for dialect in Dialect if dialect not in but]

    def parametrize(test):
        rows = [
            (dialect, *case, BUSES[(i + j + len(test.__name__)) % len(BUSES)])
            for i, dialect in enumerate(dialects)
            for j, case in enumerate(product(*cases.values()))
        ]
        return pytest.mark.parametrize(("dialect", *cases, "bus"), rows, ids=str)(test)

    return parametrize


def cases_on_buses_in_turn(names, cases):
    """For tests that wait. Each case runs on one bus, and the three take turns."""
    rows = [(*case, BUSES[n % len(BUSES)]) for n, case in enumerate(cases)]
    return pytest.mark.parametrize((*names, "bus"), rows)


def analyzer_for(dialect=Dialect.PNA, device=DEVICE, **options):
    return serve(device, dialect, **{"span": (8.2e9, 12.4e9), "noise": NOISE} | options)


@contextmanager
def left_as_found(simulator):
    before = copy.deepcopy(simulator.state)
    yield
    assert simulator.state == before


def sweep_once(simulator, parameters=("S11", "S21"), points=201, timeout=None, **settings):
    with connect(
        simulator.resource, settings=Settings(**settings), timeout=timeout, warn=pytest.fail
    ) as analyzer:
        return analyzer.sweep(*BAND, points, parameters)


def fails(simulator, message, **options):
    with left_as_found(simulator), pytest.raises(InstrumentError, match=message):
        sweep_once(simulator, **options)


def succeeds(simulator, **options):
    with left_as_found(simulator):
        sweep = sweep_once(simulator, **options)
    assert_right(sweep)
    return sweep


def eventually(condition):
    """For what a command with no reply brings about."""
    deadline = time.monotonic() + 10
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.005)
    return condition()


def error_of(sweep, device=DEVICE):
    """The rms difference from the truth, on the worst trace."""
    truth = device(sweep.frequency)
    return max(
        np.sqrt(np.mean(np.abs(trace - truth[:, int(name[1]) - 1, int(name[2]) - 1]) ** 2))
        for name, trace in sweep.s.items()
    )


def assert_right(sweep, points=201):
    assert sweep.frequency == pytest.approx(np.linspace(*BAND, points), abs=1)
    assert error_of(sweep) < 1.3 * NOISE


def random_pair(seed):
    """A device up to 2 % off its frequency, its true k, a rough prediction, and the noise."""
    random = np.random.default_rng(seed)
    qu = _between(random, 1000, 50_000)
    k = min(0.03, _between(random, 0.7, 300) / qu)
    offset, detuning = random.uniform(-1, 1, 2) * [0.02, k] * PAIR.f0
    device = fixture_device(PAIR, k, qu=qu, offset=offset, detuning=detuning)
    return device, k, k * _between(random, 0.5, 2), 1e-4


def random_port(seed, port=1):
    random = np.random.default_rng(seed)
    qu = _between(random, 2000, 50_000)
    qe = qu * _between(random, 0.02, 3)
    offset, delay = random.uniform(-0.02, 0.02) * PORT.f0, random.uniform(0, 10e-9)
    device = fixture_device(PORT, qe, qu=qu, offset=offset, delays=(delay, delay), port=port)
    return device, qe, qe * _between(random, 0.5, 2), 5e-3


def random_window(seed, geometry):
    """A strongly coupled window fixture by finite elements, up to 2 % off its design frequency.

    Gives its geometry as drawn, the device, its true k or Qe, a rough prediction, and the noise.
    """
    from tests.truth import plane  # slow to import

    random, a, is_pair = np.random.default_rng(seed), geometry.guide.a, geometry.kind is Kind.END
    solve, least, most = (plane.coupling, 0.02, 0.08) if is_pair else (plane.external_q, 20, 100)
    # A few walls at many frequencies, because each new wall costs a mesh.
    width, thickness, radius = _WALLS[seed % len(_WALLS)]
    for _ in range(100):
        f0, mode_index = random.uniform(8.4e9, 12.2e9), int(random.choice([1, 1, 2, 3]))
        value, length = solve(a, f0, width, thickness, radius, mode_index)
        if least <= value <= most:
            break
    qu, line, probe = random.uniform(2000, 9000), random.uniform(0, 0.05), 0.05 * a
    widths, lengths, thicknesses = (
        ([probe, width, probe], [length, length], [0.1e-3, thickness, 0.1e-3])
        if is_pair
        else ([width, 0], [length], thickness)
    )

    def device(frequency):
        s11, s21, s22 = plane.response(a, widths, lengths, thicknesses, radius, frequency, qu=qu)
        beta = 2 * np.pi * np.sqrt(frequency**2 - geometry.guide.cutoff**2) / 299_792_458
        return np.moveaxis([[s11, s21], [s21, s22]] * np.exp(-2j * beta * line), 2, 0)

    drawn = replace(geometry, f0=f0 * random.uniform(0.98, 1.02), mode_index=mode_index)
    return drawn, device, value, value * _between(random, 0.7, 1.4), 1e-4 if is_pair else 1e-3


def _between(random, least, most):
    return float(np.exp(random.uniform(np.log(least), np.log(most))))
