"""A sweep's traces beside their fits, cut to what is worth drawing."""

from dataclasses import dataclass

import numpy as np

from calib.extract.resonators import Extraction
from instruments.sweep import Complexes, Reals, Sweep


@dataclass(frozen=True, eq=False)
class Curve:
    name: str
    frequency: Reals
    measured: Complexes
    fitted: Complexes | None
    has_phase: bool


def curves_of(sweep: Sweep, extraction: Extraction | None) -> list[Curve]:
    """The fitted traces, the main one first, or every trace if nothing was fitted.

    A sweep much wider than the fitted part is cut to that part.
    """
    fitted = dict(extraction.fitted) if extraction else {}
    names = list(fitted) or sorted(sweep.s, key=lambda name: (name != "S21", name))
    shown = np.isfinite(fitted[names[0]]) if fitted else np.ones(sweep.frequency.size, bool)
    if shown.mean() > 0.5:
        shown[:] = True
    return [
        Curve(
            name,
            sweep.frequency[shown],
            sweep.s[name][shown],
            fitted[name][shown] if fitted else None,
            name not in sweep.magnitude_only,
        )
        for name in names
    ]
