"""Filters as people build them, with masks. Their units' responses share no code with calib.

Each mask is set from the perfect filter's true response, a little short of what that gives.
"""

from functools import cache

import numpy as np

from calib.designer.sizing import polished
from calib.filters.reading import parse_spec
from calib.filters.target import target_of
from tests.truth import plane
from tests.tuning.truth import LIGHT, Unit, axis, measured, nodal

AIR = 1.000319
QU = 5000
REJECTION_MARGIN_DB, VARIATION_MARGIN = 2.0, 1.2

# The order, each zero in half bandwidths from the centre, and the topology.
TRIPLETS = [
    (5, [1.6], ["2-4"]),
    (6, [-1.7, 1.5], ["1-3", "4-6"]),
    (7, [1.4, 1.9], ["1-3", "5-7"]),
    (8, [-1.5, -2.0], ["2-4", "5-7"]),
    (9, [1.3, -1.6, 1.8], ["1-3", "4-6", "7-9"]),
]
FOLDED = [
    (4, [-2.0, 2.0], "folded"),
    (6, [-1.5, 1.8], "folded"),
    (6, [-2.2, -1.5, 1.4, 2.3], "folded"),
    (8, [-1.9, -1.3, 1.3, 1.9], "folded"),
    (7, [1.3, 1.8], "folded"),
]
# In WR-90: the order, the centre in GHz, the fractional bandwidth and the corners' radius in mm.
WINDOWS = [
    (4, 10, 0.08, 0),
    (5, 11, 0.02, 0),
    (6, 9.5, 0.05, 2),
    (7, 10, 0.08, 0),
    (5, 9, 0.08, 1.5),
]


def cross_coupled(order, zeros, topology):
    """The text of a spec, 40 MHz wide at 2 GHz."""
    hertz = [f"{np.hypot(20 * zero, 2000) + 20 * zero:.6f} MHz" for zero in zeros]
    head = f'f0 = "2 GHz"\nbandwidth = "40 MHz"\norder = {order}\nreturn_loss_db = 22\n'
    return f"{head}zeros = {hertz}\ntopology = {topology!r}\n"


def with_screws(text):
    """On every part: a fifth of the bandwidth a turn, or 3 % of a coupling."""
    target = target_of(parse_spec(text))
    rows = [f'{target.name_of(p)} = "{-target.bandwidth / 5:.0f} Hz"' for p in target.resonators]
    rows += [f'"{target.name_of(pair)}" = "+3 %"' for pair in target.couplings]
    return text + "[screws]\n" + "\n".join(rows) + "\n"


def figure(kind, frequency, s21):
    levels = 20 * np.log10(np.abs(s21))
    if kind == "group_delay":
        return np.ptp(np.diff(np.unwrap(np.angle(s21))) / np.diff(frequency)) / (2 * np.pi)
    return -levels.max() if kind == "rejection" else np.ptp(levels)


def with_masks(text, response):
    spec = parse_spec(text)
    masks = [("rejection", -2.8, -1.4), ("rejection", 1.4, 2.8), ("ripple", -0.9, 0.9)]
    for kind, *ends in [*masks, ("group_delay", -0.6, 0.6)]:
        frequency = spec.f0 + np.linspace(*ends, 141) * spec.bandwidth / 2
        perfect = figure(kind, frequency, response(frequency)[:, 1, 0])
        limit = {
            "rejection": f"min_db = {perfect - REJECTION_MARGIN_DB}",
            "ripple": f"max_db = {perfect * VARIATION_MARGIN}",
            "group_delay": f"max_ns = {perfect * VARIATION_MARGIN * 1e9}",
        }[kind]
        text += f'[[{kind}]]\nfrom = "{frequency[0]} Hz"\nto = "{frequency[-1]} Hz"\n{limit}\n'
    return text


def is_truly_in_spec(unit, required_db):
    band = np.linspace(*unit.spec.band_edges, 301)
    verdicts = [np.abs(unit.response(band)[:, [0, 1], [0, 1]]).max() <= 10 ** (-required_db / 20)]
    for mask in unit.spec.masks:
        frequency = np.linspace(mask.start, mask.stop, 141)
        found = figure(mask.kind, frequency, unit.response(frequency)[:, 1, 0])
        verdicts.append(found >= mask.bound if mask.kind == "rejection" else found <= mask.bound)
    return all(verdicts)


def cross_coupled_unit(design, seed):
    """Noise at −90 dB leaves the deepest notches hidden, as on a bench."""
    text = with_screws(f"qu = {QU}\n{cross_coupled(*design)}")
    spec = parse_spec(text)
    spec = parse_spec(with_masks(text, lambda f: nodal(spec, target_of(spec).matrix, f, QU)))
    unit = Unit(spec, seed)
    unit.qu, unit.noise = QU, 3e-5
    return unit


@cache
def window_filter(order, gigahertz, share, radius):
    text = with_screws(
        f'f0 = "{gigahertz} GHz"\nbandwidth = "{gigahertz * share} GHz"\norder = {order}\n'
        'return_loss_db = 22\nguide = "WR-90"\nthickness = "1.5 mm"\niris = "window"\n'
        f'corner_radius = "{radius} mm"\nqu = {QU}\n'
    )
    return WindowFilter(text)


class WindowFilter:
    """Plane finite elements of a drawing. Each wall is solved at five widths, and interpolated."""

    SHARES = 1 + 0.06 * np.cos(np.pi * (np.arange(5) + 0.5) / 5)

    def __init__(self, text):
        spec = parse_spec(text)
        drawing = polished(target_of(spec)).equivalent.sizes
        self.lengths, self.widths = np.split(drawing.round(9), [spec.order])
        self.spec, self._solved = spec, {}
        self.spec = parse_spec(with_masks(text, lambda f: self.response(1, 1, f)))

    def response(self, widths, lengths, frequency):
        """With the drawing's widths and lengths multiplied by these."""
        a = self.spec.guide.a
        k = 2 * np.pi * a / LIGHT * AIR * frequency * (1 + (0.5 - 0.5j) / QU)
        if (key := (frequency[0], frequency[-1], frequency.size)) not in self._solved:
            sizes = self.spec.thickness / a, self.spec.corner_radius / a, 3
            self._solved[key] = [
                np.array([plane._wall(w * s / a, *sizes).scattering(k) for s in self.SHARES])
                for w in self.widths
            ]
        basis = np.linalg.inv(np.vander(self.SHARES - 1))
        weights = np.vander(widths - np.ones(self.widths.size), 5) @ basis
        walls = [np.tensordot(*pair, 1) for pair in zip(weights, self._solved[key], strict=True)]
        lines = [plane._line(k, length / a) for length in self.lengths * lengths]
        s11, s21 = (s[:, 0, 0] for s in plane._look_in(walls, lines))
        s22 = plane._look_in(walls[::-1], lines[::-1])[0][:, 0, 0]
        return np.moveaxis([[s11, s21], [s21, s22]], 2, 0)


class WindowUnit:
    """Screws act as a longer cavity or a wider window, which pulls its cavities as metal does.

    Cavities are up to 0.3 bandwidth off and windows up to 2 % narrow. A screw is up to 30 % off
    the spec's figure, and curved.
    """

    def __init__(self, design, seed):
        self.filter = window_filter(*design)
        self.spec = spec = self.filter.spec
        self.random = random = np.random.default_rng(seed)
        stretch = 1 / (1 - (LIGHT / (2 * spec.guide.a * spec.f0)) ** 2)
        band, counts = stretch * spec.bandwidth / spec.f0, [spec.order, spec.order + 1]
        self.start = np.r_[
            band * random.uniform(-0.3, 0.3, counts[0]), random.uniform(-0.02, 0, counts[1])
        ]
        self.slopes = np.repeat([band / 5, 0.012], counts) * random.uniform(0.7, 1.3, sum(counts))
        self.bends = random.uniform(-0.1, 0.1, sum(counts))
        self.position = dict.fromkeys(target_of(spec).names, 0.0)

    hand, turn = Unit.hand, Unit.turn

    def response(self, frequency):
        turns = np.expm1(2 * self.bends * [*self.position.values()]) / (2 * self.bends)
        lengths, widths = np.split(1 + self.start + self.slopes * turns, [self.spec.order])
        return self.filter.response(widths, lengths, frequency)

    def sweep(self):
        frequency = axis(self.spec)
        return measured(frequency, self.response(frequency), self.random, 1e-4)
