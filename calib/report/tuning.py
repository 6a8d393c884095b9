"""The one-page record of a filter's tuning."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from calib.extract.matrix import MatrixExtraction
from calib.filters.judge import Verdict
from calib.report.limits import limits_table
from calib.report.page import render_page
from calib.report.tuning_plot import response_figure
from calib.tuning.filter.document import Document, part_rows

if TYPE_CHECKING:
    from db.tuning import TuningStep

_MOST_ROWS = 10  # of history, so that the record stays on one page


def record_page(
    found: MatrixExtraction, verdict: Verdict, document: Document, steps: Sequence["TuningStep"]
) -> str:
    """`document` is that of the last of the `steps`. An earlier release's has fewer keys."""
    numbered, rows = list(enumerate(steps, 1)), part_rows(document)
    return render_page(
        "tuning.html",
        spec=found.target.spec,
        found={"worst_insertion_loss_db": verdict.insertion_loss_db} | document,
        figure=response_figure(found, verdict),
        limits=limits_table(check.as_json() for check in verdict.checks),
        tables=[rows[: found.target.order], rows[found.target.order :]] if rows else [],
        last=steps[-1],
        steps=numbered if len(steps) <= _MOST_ROWS else [numbered[0], *numbered[1 - _MOST_ROWS :]],
    )
