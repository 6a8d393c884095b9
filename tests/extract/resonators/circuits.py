"""Sweeps of lumped circuits, solved by mesh analysis. They share nothing with the fitter."""

from dataclasses import replace

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.optimize import newton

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


def two_modes(seed, spacing, span=2.4, qu=5000, **bench):
    """One length of WR-90 between two mirrors that leak. Its modes lie `spacing` apart."""
    rng = np.random.default_rng(seed)
    frequency = axis(rng, F0, span * spacing, 801)
    lower, upper, each = (
        np.sqrt(f**2 - 6.557e9**2)
        for f in (F0 * (1 - spacing / 2), F0 * (1 + spacing / 2), frequency * (1 - 0.5j / qu))
    )
    way = np.exp(-1j * np.pi * (each - lower) / (upper - lower))
    leaks = np.sqrt(2 * np.pi * np.array([0.07, 0.05]) / (qu * spacing))
    (one, other), through = np.sqrt(1 - leaks**2), leaks.prod() * way
    s = np.array([[one - other * way**2, through], [through, other - one * way**2]])
    return two_port(rng, frequency, np.moveaxis(s / (1 - one * other * way**2), 2, 0), **bench)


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


def waveguide_port(seed, susceptance, qu=5000, line=0.1, points=401):
    """A shorted length of WR-90 behind a shunt inductance and `line` metres of guide, and its Qe.

    Qe is Re(p)/(2·Im(p)) of the lossless cavity's pole p, found by Newton's method.
    """

    def beta(f):
        return 2 * np.pi / 299_792_458 * np.sqrt(f**2 - 6.557e9**2 + 0j)

    length = (np.pi - np.arctan(2 / susceptance) / 2) / beta(F0).real

    def admittance(f, loss=0.0):
        iris = susceptance * beta(F0) / beta(f)
        return -1j * (iris + 1 / np.tan(beta(f * (1 - 0.5j * loss)) * length))

    pole = newton(lambda f: 1 + admittance(f * F0), 1 + 0.2j / susceptance**2, tol=1e-12)
    qe = pole.real / (2 * pole.imag)
    rng = np.random.default_rng(seed)
    frequency = axis(rng, F0 * pole.real, 5 * (1 / qe + 1 / qu), points)
    y = admittance(frequency, 1 / qu)
    s11 = (1 - y) / (1 + y) * np.exp(-2j * beta(frequency) * line)
    return Sweep(frequency, {"S11": s11 + noise(rng, points, 1e-3)}), qe


def smoothed(sweep, points):
    """As an analyzer smooths: a running mean that shortens towards the ends."""
    index = np.arange(sweep.frequency.size)
    reach = np.minimum(np.minimum(index, index[::-1]), points // 2)

    def mean(trace):
        total = np.concatenate([[0], np.cumsum(trace)])
        return (total[index + reach + 1] - total[index - reach]) / (2 * reach + 1)

    return changed(sweep, mean)


def rippled(sweep, rng, size):
    """Each trace with an echo that makes up to six cycles of ripple across the span."""
    ramp = np.linspace(0, 1, sweep.frequency.size)

    def echo():
        return size * np.exp(2j * np.pi * (rng.uniform() - log_uniform(rng, 0.3, 6) * ramp))

    return changed(sweep, lambda s: s * (1 + echo()))


def with_spurious_mode(sweep, rng, height):
    """One more resonance, somewhere in the span, `height` times as tall as the main trace's."""
    frequency, span = sweep.frequency, np.ptp(sweep.frequency)
    width = span * log_uniform(rng, 0.002, 0.03)
    size = height * (np.abs(sweep.s["S21"]).max() if "S21" in sweep.s else 0.5)
    mode = size * width / (frequency - frequency[0] - span * rng.uniform() - 1j * width)
    return changed(sweep, lambda s: s + mode * np.exp(2j * np.pi * rng.uniform()))


def with_slow_noise(sweep, rng, snr_db, points):
    """Added noise that is correlated over about so many points."""
    rms = np.abs(sweep.s.get("S21", 1)).max() * 10 ** (-snr_db / 20)
    kernel = np.exp(-np.arange(5 * points) / points)
    kernel /= np.linalg.norm(kernel)
    size = sweep.frequency.size + kernel.size - 1
    return changed(sweep, lambda s: s + np.convolve(noise(rng, size, rms), kernel, "valid"))


def stepped(sweep, rng, size, steps=1):
    """The gain and phase jump by about `size` where segments, or an analyzer's bands, meet."""
    points = np.arange(sweep.frequency.size)
    joins = points >= rng.uniform(0.2, 0.8, (steps, 1)) * points.size
    return changed(sweep, lambda s: s * np.exp(noise(rng, steps, size) @ joins))


def tilted(sweep, decibels):
    """A baseline that rises by so much across the span."""
    return changed(sweep, lambda s: s * 10 ** (np.linspace(-1, 0, s.size) * decibels / 20))


def misshapen(sweep, rng, size):
    """The resonance moves during the sweep, by up to `size` of its width, as real ones do.

    A superconducting one is pulled by its own stored energy; a warm one wanders.
    """
    lead, points = next(iter(sweep.s.values())), np.arange(sweep.frequency.size)
    speed = np.abs(np.gradient(lead))
    energy = np.abs(sweep.s["S21"]) ** 2 if "S21" in sweep.s else speed - speed.min()
    energy /= energy.max()
    wander = np.sin(2 * np.pi * (rng.uniform() + rng.uniform(0.5, 3) * points / points.size))
    shift = size * np.sum(energy > 0.5) * rng.choice([-1, 1]) * rng.choice([energy, wander]) / 2
    return changed(sweep, lambda s: CubicSpline(points, s)(points + shift))


def noisier(sweep, rng, snr_db):
    rms = np.abs(sweep.s.get("S21", 1)).max() * 10 ** (-snr_db / 20)
    return changed(sweep, lambda s: s + noise(rng, s.size, rms))


def poor_calibration(rng, size):
    """Residual directivity and source match, each with a phase and a delay of its own."""

    def error(frequency, reflection):
        directivity, match = (
            size * np.exp(2j * np.pi * (rng.uniform() - frequency * rng.uniform(0, 4e-9)))
            for _ in range(2)
        )
        return directivity + reflection / (1 - match * reflection)

    return error


def log_uniform(rng, low, high):
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))
