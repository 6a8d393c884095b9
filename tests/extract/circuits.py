"""Sweeps of lumped circuits, solved by mesh analysis. They share nothing with the fitter."""

from dataclasses import replace

import numpy as np

from instruments.sweep import Sweep

F0 = 12e9
PORTS = {"S11": (0, 0), "S21": (1, 0), "S12": (0, 1), "S22": (1, 1)}


def chain(frequency, resonances, qus, ks, qes):
    """S of series RLC loops of unit inductance, joined by mutual inductances k.

    `qes` holds the external Q of the port in the first loop, and of that in the last if any.
    """
    omega, own = 2 * np.pi * frequency[:, None], 2 * np.pi * np.array(resonances)
    loops = np.arange(own.size)
    impedance = np.zeros((frequency.size, own.size, own.size), complex)
    impedance[:, loops, loops] = own / np.array(qus) + 1j * (omega - own**2 / omega)
    impedance[:, loops[:-1], loops[1:]] = 1j * omega * np.array(ks)
    impedance[:, loops[1:], loops[:-1]] = 1j * omega * np.array(ks)
    feed = np.zeros((own.size, len(qes)))
    for port, (loop, qe) in enumerate(zip((0, -1), qes, strict=False)):
        feed[loop, port] = np.sqrt(own[loop] / qe)
    return np.eye(len(qes)) - 2 * feed.T @ np.linalg.inv(impedance + feed @ feed.T) @ feed


def through_cables(rng, frequency, s, delay):
    """Each port gets its own loss, phase and a delay of up to `delay`."""
    ports = s.shape[1]
    phase = rng.uniform(0, 2 * np.pi, ports) - 2 * np.pi * np.outer(
        frequency, rng.uniform(0, delay, ports)
    )
    cable = rng.uniform(0.85, 1, ports) * np.exp(1j * phase)
    return s * cable[:, :, None] * cable[:, None, :]


def noise(rng, size, rms):
    return rms * (rng.normal(size=size) + 1j * rng.normal(size=size)) / np.sqrt(2)


def axis(rng, centre, span, points):
    return centre * (1 + span * (np.linspace(-0.5, 0.5, points) + rng.uniform(-0.04, 0.04)))


def pair(
    seed=0,
    k=4e-3,
    qu=5000,
    *,
    detuning=0.0,
    q_ratio=1.0,
    probes=(0.07, 0.05),
    leak=0.02,
    snr_db=45,
    delay=2e-9,
    points=401,
    zoom=1.0,
    names=tuple(PORTS),
):
    """Two cavities `detuning`·k apart. `probes` are Qu/Qe; leak and noise go by the peak of S21."""
    rng = np.random.default_rng(seed)
    span = (2.4 * k * np.hypot(1, detuning) + 10 / qu) / zoom
    frequency = axis(rng, F0, span, points)
    resonances = F0 * (1 + np.array([-0.5, 0.5]) * detuning * k)
    s = chain(frequency, resonances, [qu, qu * q_ratio], [k], qu / np.array(probes))
    return two_port(rng, frequency, s, leak, snr_db, delay, names)


def two_port(rng, frequency, s, leak=0.02, snr_db=45, delay=2e-9, names=tuple(PORTS)):
    peak = np.abs(s[:, 1, 0]).max()
    s = s + leak * peak * np.exp(2j * np.pi * rng.uniform()) * (1 - np.eye(2))
    s = through_cables(rng, frequency, s, delay)
    rms = np.abs(s[:, 1, 0]).max() * 10 ** (-snr_db / 20)
    traces = {name: s[:, *PORTS[name]] + noise(rng, frequency.size, rms) for name in names}
    return Sweep(frequency, traces)


def cavities(seed, count, k, qu=5000, points=401, **bench):
    """A row of equal cavities between two probes."""
    rng = np.random.default_rng(seed)
    frequency = axis(rng, F0, 3.5 * k + 10 / qu, points)
    s = chain(frequency, [F0] * count, [qu] * count, [k] * (count - 1), [qu / 0.07, qu / 0.05])
    return two_port(rng, frequency, s, **bench)


def port(seed=0, qe=218, qu=4000, *, snr_db=45, delay=2e-9, points=401, zoom=1.0, error=None):
    """One cavity. `error(frequency, reflection)` is what a poor calibration makes of it."""
    rng = np.random.default_rng(seed)
    frequency = axis(rng, F0, 6 * (1 / qe + 1 / qu) / zoom, points)
    s11 = through_cables(rng, frequency, chain(frequency, [F0], [qu], [], [qe]), delay)[:, 0, 0]
    s11 = error(frequency, s11) if error else s11
    rms = np.abs(s11).max() * 10 ** (-snr_db / 20)
    return Sweep(frequency, {"S11": s11 + noise(rng, points, rms)})


def changed(sweep, change, names=None):
    """The sweep with `change(trace)` in place of the named traces, or of all."""
    return replace(sweep, s={**sweep.s, **{n: change(sweep.s[n]) for n in names or sweep.s}})


def without_phase(sweep):
    return replace(changed(sweep, lambda s: np.abs(s) + 0j), magnitude_only=frozenset(sweep.s))


def cropped(sweep, start=0.0, stop=np.inf):
    kept = (sweep.frequency >= start) & (sweep.frequency <= stop)
    return Sweep(sweep.frequency[kept], {name: s[kept] for name, s in sweep.s.items()})
