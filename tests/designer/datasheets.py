"""Datasheets for the tests and the benchmark, and finite elements' verdict on their designs."""

import numpy as np

from calib.iris.guides import STANDARD_GUIDES
from instruments.sweep import decibels
from tests.designer.specs import EXAMPLES
from tests.truth import plane


def datasheet_text(guide, band, masks, accepted="return_loss_db = 20", keys="", tables=""):
    """Frequencies are in GHz, and each mask is (from, to, dB)."""
    text = f'guide = "{guide}"\nmaterial = "aluminium"\n{keys}\n[acceptance]\n{accepted}\n'
    text += f'from = "{band[0]:.5f} GHz"\nto = "{band[1]:.5f} GHz"\n'
    for start, stop, db in masks:
        text += f'[[rejection]]\nfrom = "{start:.5f} GHz"\nto = "{stop:.5f} GHz"\nmin_db = {db}\n'
    return text + tables


KU = (EXAMPLES / "datasheet.toml").read_text(encoding="utf-8")
C = datasheet_text("WR-229", (3.7, 4.2), [(3.55, 3.55, 25), (4.35, 4.35, 25)], "vswr = 1.3")
KA = datasheet_text(
    "WR-28",
    (29.5, 30),
    [(26.5, 28.8, 45), (30.8, 34, 45)],
    "return_loss_db = 18\ninsertion_loss_db = 1.0",
    'plating = "silver"',
    "[environment]\ntemperature = [-40, 85]",
)


def drawn_datasheet(seed):
    """1 % to 8 % in any guide, for about 3 to 12 cavities. Some limit the loss, or get hot."""
    rng = np.random.default_rng(seed)
    guide = rng.choice([guide for guide in STANDARD_GUIDES if 7e-3 < guide.a < 0.1])
    f0, share = rng.uniform(1.4, 1.75) * guide.cutoff / 1e9, 10 ** rng.uniform(-2, -1.1)
    match, db, order = rng.integers(15, 24), rng.integers(25, 60), 3 + seed % 10
    is_hot = seed % 4 == 0
    omega = np.cosh((match + db + 6) / 8.686 / order * rng.uniform(1, 1.1, 2))
    below, above = 1 + np.array([-1, 1]) * np.minimum(omega * share / 2 + 0.003 * is_hot, 0.15)
    loss = f"insertion_loss_db = {0.04 * order * f0**0.5 / share / 20:.2f}" * (seed % 3 == 0)
    return datasheet_text(
        guide.name,
        f0 * (1 + np.array([-1, 1]) * share / 2),
        [(0.95 * f0 * below, f0 * below, db), (f0 * above, 1.05 * f0 * above, db)],
        f"return_loss_db = {match}\n{loss}",
        tables="[environment]\ntemperature = [-20, 70]" * is_hot,
    )


def figures_by_finite_elements(design):
    """Each limit as the datasheet states it, with its figure at each end of the temperatures."""
    spec, part = design.spec, design.cut.drawn
    widths = [round(iris.size, 7) for iris in part.irises]  # as on the sheet
    shape = spec.guide.a, widths, part.lengths.round(7), spec.thickness, spec.corner_radius
    for limit in design.target.stated_limits:
        frequency = np.linspace(limit.start, limit.stop, 101)
        for air in spec.environment.ends(design.qu):
            found = plane.response(*shape, frequency * air.factor, qu=design.qu, order=3)
            levels = -decibels(found[limit.trace])
            yield limit, levels.max() if limit.kind == "insertion_loss" else levels.min()
