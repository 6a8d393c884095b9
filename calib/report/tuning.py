"""The one-page record of a filter's tuning."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from calib.report.limits import limits_table
from calib.report.page import write_page
from calib.report.tuning_plot import response_figure
from calib.tuning.filter.document import Document, part_rows
from calib.tuning.filter.tuner import Outcome

if TYPE_CHECKING:
    from db.tuning import TuningStep

_MOST_ROWS = 10  # of history, so that the record stays on one page


def write_record(
    path: Path, outcome: Outcome, document: Document, steps: Sequence["TuningStep"]
) -> None:
    """`document` is that of the last of the `steps`."""
    numbered = list(enumerate(steps, 1))
    found, rows = outcome.found, part_rows(document)
    write_page(
        path,
        "tuning.html",
        spec=found.target.spec,
        found=document,
        figure=response_figure(found, outcome.verdict),
        limits=limits_table(document["limits"]),
        tables=[rows[: found.target.order], rows[found.target.order :]] if rows else [],
        last=steps[-1],
        steps=numbered if len(steps) <= _MOST_ROWS else [numbered[0], *numbered[1 - _MOST_ROWS :]],
    )
