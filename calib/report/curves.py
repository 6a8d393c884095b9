"""What plots of sweeps share: the curves worth drawing, and the mark of simulated data."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from calib.extract.resonators import Extraction
from instruments.sweep import Complexes, Reals, Sweep

if TYPE_CHECKING:
    from matplotlib.figure import Figure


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


def mark_simulated(figure: "Figure") -> None:
    """Write it across the picture, where the word stays even if a page or a title is cut away."""
    size = 5 * figure.get_figwidth()
    style = {"color": "0.3", "alpha": 0.16, "fontsize": size, "fontweight": "bold", "rotation": 15}
    figure.text(0.5, 0.5, "SIMULATED", style, ha="center", va="center")
