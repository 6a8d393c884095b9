"""Seeded studies of accuracy and coverage, shared by the tests and the benchmark."""

from dataclasses import dataclass, replace
from unittest.mock import patch

import numpy as np

from calib.extract.resonators import ExtractionError, extract
from calib.iris.kind import Kind
from tests.extract.resonators import circuits as c
from tests.extract.resonators import waveguide

S21 = ("S21",)


@dataclass(frozen=True)
class Study:
    errors: np.ndarray  # relative, of the sweeps that gave a value
    sigmas: np.ndarray  # the same, in standard uncertainties
    refused: int

    @property
    def coverage(self):
        return float(np.mean(self.sigmas <= 2))


def bare(sweep, kind):
    """With the uncertainty that the trace shows. The allowances would hide any flaw in that."""
    with patch("calib.extract.resonators.with_allowances", lambda found, *_: found):
        return extract(sweep, kind)


def study(case, count, extract=bare):
    """`case(rng)` gives a sweep, its kind and the true value."""
    errors, sigmas = [], []
    for seed in range(count):
        sweep, kind, truth = case(np.random.default_rng(seed))
        try:
            found = extract(sweep, kind)
        except ExtractionError:
            continue
        errors.append(abs(found.value / truth - 1))
        sigmas.append(abs(found.value - truth) / found.u_value)
    return Study(np.array(errors), np.array(sigmas), count - len(errors))


def pairs(spoil=lambda sweep, rng: sweep, *, kq=(0.7, 100), detuning=1.5, **bench):
    def case(rng):
        qu = c.log_uniform(rng, 3000, 10_000)
        k = c.log_uniform(rng, *kq) / qu
        sweep = c.pair(rng, k, qu, detuning=rng.uniform(-detuning, detuning), **bench)
        return spoil(sweep, rng), Kind.END, k

    return case


def ports(spoil=lambda sweep, rng: sweep, *, ratio=(0.02, 3), error=lambda rng: None, **bench):
    def case(rng):
        qu = c.log_uniform(rng, 2000, 10_000)
        qe = c.log_uniform(rng, *ratio) * qu
        return spoil(c.port(rng, qe, qu, error=error(rng), **bench), rng), Kind.IO, qe

    return case


def _conjugate(sweep, rng):
    return c.changed(sweep, np.conj)


def _magnitude(sweep, rng):
    return c.without_phase(sweep)


def _lossy_line(rng):
    return lambda f, s: s * 10 ** (-(6 + 30 * (f / c.F0 - 1)) / 20)


def _waveguide(rng):
    sweep, qe = c.waveguide_port(rng, c.log_uniform(rng, 5, 40))
    return sweep, Kind.IO, qe


def _window(rng, truth, low, high, mode_indices):
    while True:
        f, width, s = rng.uniform(8.6, 11.8), rng.uniform(7, 13.5), rng.choice(mode_indices)
        if low <= truth(f, width, 2.0, s)[1] <= high:
            return f, width, s


def window_pairs(names=tuple(c.PORTS), mode_indices=(1,), **bench):
    """k from 0.02 to 0.08, anywhere in the guide's band."""

    def case(rng):
        f, width, s = _window(rng, waveguide.pair_truth, 0.02, 0.08, mode_indices)
        sweep, k, _ = waveguide.pair(rng, f, width, s=s, **bench)
        return replace(sweep, s={name: sweep.s[name] for name in names}), Kind.END, k

    return case


def window_ports(mode_indices=(1,), **bench):
    """Qe from 20 to 60, anywhere in the guide's band."""

    def case(rng):
        f, width, s = _window(rng, waveguide.port_truth, 20, 60, mode_indices)
        sweep, qe, _ = waveguide.port(rng, f, width, s=s, **bench)
        return sweep, Kind.IO, qe

    return case


def _tilt(sweep, rng):
    return c.tilted(sweep, rng.uniform(-12, 12))


# Sweeps that the model describes: each must give its value.
AWKWARD = {
    "k, S21 alone": pairs(detuning=0, names=S21),
    "k, S21 alone, merged peaks": pairs(detuning=0, names=S21, kq=(0.7, 1.5)),
    "k, S11 alone": pairs(names=("S11",)),
    "k, S11 and S21": pairs(names=("S11", "S21")),
    "k, magnitude of S21": pairs(_magnitude, detuning=0, names=S21),
    "k, magnitudes of all four": pairs(_magnitude),
    "k, Qu 2:1 and probes 15:1": pairs(q_ratio=2, probes=(0.15, 0.01)),
    "k, overcoupled probes": pairs(probes=(3, 2)),
    "k, leakage above the peaks": pairs(detuning=0, names=S21, leak=1.5),
    "k, 100 ns of cable": pairs(delay=100e-9),
    "k, span 50 times too wide": pairs(zoom=0.02, kq=(0.7, 10)),
    "k, span barely wide enough": pairs(zoom=2),
    "k, 51 points": pairs(points=51),
    "k, 20 dB signal to noise": pairs(snr_db=20),
    "k, conjugated phase": pairs(_conjugate),
    "Qe, critical coupling": ports(ratio=(0.98, 1.02)),
    "Qe, 50 ns of cable": ports(delay=50e-9),
    "Qe, span 50 times too wide": ports(zoom=0.02, ratio=(0.3, 3)),
    "Qe, span of 1.5 linewidths": ports(zoom=4),
    "Qe, 51 points": ports(points=51),
    "Qe, conjugated phase": ports(_conjugate),
    "Qe, lossy line": ports(error=_lossy_line),
    "Qe, waveguide cavity and line": _waveguide,
}

# Baselines that are fitted.
UNEVEN = {
    "k, slope of up to 12 dB": pairs(_tilt),
    "k, S21 alone, slope of up to 12 dB": pairs(_tilt, detuning=0, names=S21),
    "Qe, slope of up to 12 dB": ports(_tilt),
    "k, a step of 3 %": pairs(lambda s, rng: c.stepped(s, rng, 0.03)),
    "k, S21 alone, a step of 10 %": pairs(
        lambda s, rng: c.stepped(s, rng, 0.1), detuning=0, names=S21
    ),
    "Qe, a step of 1 %": ports(lambda s, rng: c.stepped(s, rng, 0.01)),
    "Qe, a step of 3 %": ports(lambda s, rng: c.stepped(s, rng, 0.03)),
    "Qe, two steps of 10 %": ports(lambda s, rng: c.stepped(s, rng, 0.1, 2)),
}

# Strong couplings, by a field solution: each must be within 0.5 %.
WINDOWS = {
    "k": window_pairs(),
    "k, S21 alone": window_pairs(S21),
    "k, S11 and S21": window_pairs(("S11", "S21")),
    "k, at the flanges": window_pairs(line=0),
    "k, through 0.5 m of guide": window_pairs(line=500),
    "k, without noise": window_pairs(snr_db=300),
    "k, TE102 and TE103": window_pairs(mode_indices=(2, 3)),
    "Qe, TE102 and TE103": window_ports(mode_indices=(2, 3), snr_db=57),
    "Qe": window_ports(),
    "Qe, at the flange": window_ports(line=0),
    "Qe, through 0.5 m of guide": window_ports(line=500),
    "Qe, span of 3 linewidths": window_ports(span=3, snr_db=55),
    "Qe, the whole band": window_ports(span=50, points=801),
    "Qe, without noise or loss": window_ports(snr_db=300, qu=np.inf),
}

# Slight faults of a good fixture's sweep. `spoil(sweep, rng)` is given one without noise.
SLIGHT = {
    "a resonance that moves": lambda s, rng: c.misshapen(s, rng, c.log_uniform(rng, 0.002, 0.06)),
    "compression": lambda s, rng: c.changed(
        s, lambda t: t * (1 - 0.02 * (abs(t) / abs(t).max()) ** 2)
    ),
    "ripple": lambda s, rng: c.rippled(s, rng, c.log_uniform(rng, 3e-4, 3e-3)),
    "a step": lambda s, rng: c.stepped(s, rng, 0.003),
    "a faint mode": lambda s, rng: c.with_spurious_mode(s, rng, c.log_uniform(rng, 0.003, 0.03)),
    "smoothing": lambda s, rng: c.smoothed(s, 3),
    "nothing": lambda s, rng: s,
}
CLEAN = {
    "k": pairs(snr_db=300),
    "k, S21 alone": pairs(snr_db=300, detuning=0, names=S21),
    "Qe": ports(snr_db=300),
}
NOISE_LEVELS = (35, 50, 70, 300)  # dB under the signal


def ever_cleaner(case, spoil, seed):
    """The true value, and what is read as the same noise fades. None stands for a refusal."""
    rng = np.random.default_rng(seed)
    sweep, kind, truth = case(rng)
    sweep, found = spoil(sweep, rng), []
    for snr_db in NOISE_LEVELS:
        try:
            found.append(extract(c.noisier(sweep, np.random.default_rng(seed), snr_db), kind))
        except ExtractionError:
            found.append(None)
    return truth, found


# Sweeps that it does not: the uncertainty must grow, or the value be refused.
DISTORTED = {
    "k, 2 % ripple": pairs(lambda s, rng: c.rippled(s, rng, 0.02)),
    "k, correlated noise": pairs(lambda s, rng: c.with_slow_noise(s, rng, 40, 6)),
    "k, smoothing over 7 points": pairs(lambda s, rng: c.smoothed(s, 7)),
    "k, spurious mode": pairs(lambda s, rng: c.with_spurious_mode(s, rng, 0.15)),
    "Qe, 2 % ripple": ports(lambda s, rng: c.rippled(s, rng, 0.02)),
    "Qe, correlated noise": ports(lambda s, rng: c.with_slow_noise(s, rng, 40, 6)),
    "Qe, smoothing over 13 points": ports(lambda s, rng: c.smoothed(s, 13)),
    "Qe, spurious mode": ports(lambda s, rng: c.with_spurious_mode(s, rng, 0.15)),
}

# Part of this error leaves no mark on the trace, so only an allowance can cover it.
POORLY_CALIBRATED = ports(error=lambda rng: c.poor_calibration(rng, 0.03))


def coarse(*counts):
    """So many equal cavities in a row, with about one point on each peak or fewer."""

    def case(rng):
        k, points = c.log_uniform(rng, 8e-4, 1e-2), rng.choice([31, 41, 51, 101, 201])
        names = [tuple(c.PORTS), tuple(c.PORTS), ("S11", "S21"), S21][rng.integers(4)]
        bench = {"names": names, "snr_db": rng.uniform(25, 60)}
        return c.cavities(rng, rng.choice(counts), k, points=points, **bench), Kind.END, k

    return case
