"""A filter's sweep against its fit and its design, and the one-page record of its tuning."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from calib.extract.matrix import MatrixExtraction
from calib.filters.circuit import frequency_of, modes, normalised_loss
from calib.report.page import write_page
from calib.tuning.filter.acceptance import required_db
from calib.tuning.filter.document import Document, part_rows
from instruments.sweep import decibels

if TYPE_CHECKING:
    from db.tuning import Step

_REACH = 3.0  # in Ω
_MOST_ROWS = 10  # of history, so that the record stays on one page


def response_figure(found: MatrixExtraction, title: str = "") -> Figure:
    """Measured, fitted and target responses, without the cables' loss where that is known."""
    spec, traces = found.spec, found.traces.within(_REACH).thinned(800)
    omega = np.linspace(-_REACH, _REACH, 901)
    loss = normalised_loss(spec.qu, spec.f0, spec.bandwidth) if found.refusal else found.loss
    target = modes(found.target, loss).response(omega)
    network = found.fit.network if found.fit else None
    measured = traces.s / network.through_cables(traces.omega) if network else traces.s
    figure = Figure(figsize=(10, 3.7), layout="constrained")
    reflection, transmission = figure.subplots(1, 2, sharex=True)

    def megahertz(omega: np.typing.ArrayLike) -> np.typing.ArrayLike:
        return (frequency_of(omega, spec.f0, spec.bandwidth) - spec.f0) / 1e6

    panels: list[tuple[Axes, str]] = [(reflection, "S11"), (transmission, "S21")]
    for index, (axes, name) in enumerate(panels):
        wanted = decibels((target.s11, target.s21)[index])
        axes.axvspan(*np.asarray(megahertz([-1, 1])), color="0.94")
        axes.plot(megahertz(omega), wanted, "--", color="C2", lw=1.1, label="target")
        dots = decibels(measured[index])
        axes.plot(megahertz(traces.omega), dots, ".", color="C0", ms=3.5, label="measured")
        if network:
            fitted = decibels(network.bare(omega)[index])
            axes.plot(megahertz(omega), fitted, color="C1", lw=1, label="fitted")
        axes.set(xlabel=f"MHz from {spec.f0 / 1e6:.7g} MHz", ylabel=f"{name} (dB)")
        axes.grid(alpha=0.3)
        axes.margins(x=0)
    if not found.refusal:
        limit = np.full(2, -required_db(found))
        reflection.plot(megahertz([-1, 1]), limit, color="C3", lw=1.6, label="limit")
    reflection.set_ylim(-spec.return_loss_db - 18, 1)
    transmission.set_ylim(max(transmission.get_ylim()[0], -100), 3)
    reflection.legend(loc="lower left", fontsize="small")
    if title:
        figure.suptitle(title, parse_math=False)
    return figure


def write_record(
    path: Path, found: MatrixExtraction, document: Document, steps: Sequence["Step"]
) -> None:
    """`document` is that of the last of the `steps`."""
    numbered = list(enumerate(steps, 1))
    rows = part_rows(document)
    write_page(
        path,
        "tuning.html",
        spec=found.spec,
        found=document,
        figure=response_figure(found),
        tables=[rows[: found.spec.order], rows[found.spec.order :]] if rows else [],
        last=steps[-1],
        steps=numbered if len(steps) <= _MOST_ROWS else [numbered[0], *numbered[1 - _MOST_ROWS :]],
    )
