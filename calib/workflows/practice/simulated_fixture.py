"""Fixtures for the simulator to sweep: resonant circuits with loss, probes, cables and leakage."""

from collections.abc import Callable

import numpy as np

from calib.errors import CalibError
from calib.home import open_store
from calib.iris.geometry import Geometry
from calib.iris.kind import Kind
from instruments.sweep import Complexes, Reals

_PROBE_COUPLING = (0.04, 0.05)  # Qu over each probe's Qe, which puts the peaks near -27 dB
_LEAKAGE = 1e-4 * np.exp(0.7j)  # from probe to probe
_CABLE_GAIN = (0.97 * np.exp(0.4j), 0.95 * np.exp(-1.1j))


def fixture_device(
    geometry: Geometry,
    value: float,
    *,
    qu: float = 5000.0,
    offset: float = 0.0,
    detuning: float = 0.0,
    delays: tuple[float, float] = (0.9e-9, 1.3e-9),
    port: int = 1,
    shorted: int | None = None,
) -> Callable[[Reals], Complexes]:
    """A fixture whose true k or Qe is `value`.

    It resonates `offset` Hz above the geometry's f0, and the cavity at port 2 lies `detuning` Hz
    above that at port 1. `delays` are the cables', one way, in seconds. An input/output iris is at
    `port`; of a pair, the cavity at port `shorted` is detuned by a short.
    """
    least, most = (2, 1e9) if geometry.kind is Kind.IO else (1e-9, 0.3)
    if not least <= value <= most:
        raise CalibError(
            f"A fixture with {geometry.kind.symbol} = {value:g} cannot be simulated. "
            f"Give {least:g} to {most:g}."
        )
    centre = geometry.f0 + offset
    if geometry.kind is Kind.IO:
        resonances, inductance = np.array([centre]), np.eye(1)
        feeds = np.eye(2)[:, [port - 1]] / np.sqrt(value)
    else:
        resonances = centre + np.array([-0.5, 0.5]) * detuning
        if shorted:
            resonances[shorted - 1] *= 1.3
        # Loops that share this much inductance resonate at f0/√(1 ± k), which is k's definition.
        inductance = np.array([[1, value], [value, 1]])
        feeds = np.diag(np.sqrt(np.array(_PROBE_COUPLING) / qu))
    resistance = np.eye(len(resonances)) / qu + feeds.T @ feeds

    def device(frequency: Reals) -> Complexes:
        x = frequency[:, None, None] / centre
        impedance = resistance + 1j * (x * inductance - np.diag(resonances / centre) ** 2 / x)
        s = 2 * feeds @ np.linalg.inv(impedance) @ feeds.T - np.eye(2) + _LEAKAGE * (1 - np.eye(2))
        cables = np.array(_CABLE_GAIN) * np.exp(-2j * np.pi * np.outer(frequency, delays))
        return np.asarray(cables[:, :, None] * s * cables[:, None, :])

    return device


def stored_part(name: str, location: str | None) -> tuple[Geometry, float]:
    """The geometry and diameter of a stored fixture."""
    # Most simulations need no store, which is slow to import.
    from calib.workflows.records.fixtures import geometry_of
    from db.fixtures import get_fixture

    with open_store(location, create=False) as store:
        fixture = get_fixture(store, name)
    return geometry_of(fixture), fixture.size
