import numpy as np
import pytest

from calib.workflows.practice.simulated_fixture import fixture_device
from instruments.sweep import Sweep
from tests.instruments.faulty import serve
from tests.stores import local_store, location, new_store, postgres_url, store
from tests.touchstone import write_touchstone
from tests.workflows.measuring.parts import PAIR, K, network

__all__ = ["local_store", "location", "postgres_url", "store"]


@pytest.fixture
def register(run, tmp_path):
    with new_store(tmp_path / "home" / "calib.sqlite"):
        pass

    def add(name, diameter=4.42, kind="end", f0="12GHz"):
        geometry = ("--kind", kind, "--guide", "WR-90", "--f0", f0, "--thickness", 1.23)
        run("fixture", "add", name, *geometry, "--diameter", diameter)

    return add


@pytest.fixture
def saved(tmp_path):
    """Makes the file of a noisy sweep. No two have the same noise."""
    seeds = iter(range(1000))

    def save(value=K, geometry=PAIR, parameters=None, **circuit):
        seed = next(seeds)
        frequency, s = network(geometry, value, seed, **circuit)
        path = tmp_path / f"sweep{seed}.s2p"
        write_touchstone(Sweep(frequency, {name: s[name] for name in parameters or s}), path)
        return path

    return save


@pytest.fixture
def simulator():
    with serve(fixture_device(PAIR, K)) as serving:
        yield serving


@pytest.fixture
def operator(monkeypatch, simulator):
    """Answers each request in turn: with text, or by connecting a device and pressing Enter."""

    def answering(*answers):
        remaining = iter(answers)

        class Keyboard:
            def isatty(self):
                return False

            def readline(self):
                answer = next(remaining, "")
                if isinstance(answer, BaseException):
                    raise answer
                if callable(answer):
                    simulator.device, answer = answer, "\n"
                return answer

        monkeypatch.setattr("sys.stdin", Keyboard())

    return answering


@pytest.fixture
def nothing_connected():
    return lambda frequency: np.tile(np.eye(2, dtype=complex), (frequency.size, 1, 1))
