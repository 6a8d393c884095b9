"""The report: one page that holds everything about a design."""

import warnings
from importlib import metadata

from calib.designer.design import Design
from calib.report.design import figures, summary
from calib.report.design.drawing import draw
from calib.report.page import render_page


def design_page(design: Design, unit: summary.Unit) -> str:
    with warnings.catch_warnings():
        # The drawing's font may lack the letters of a name, which the heading shows in any case.
        warnings.filterwarnings("ignore", "Glyph")
        return render_page(
            "design.html",
            design=design,
            version=metadata.version("iris-calib"),
            overview=summary.overview(design, unit),
            tables=summary.tables(design, unit),
            drawing=figures.drawing_figure(draw(design, unit)),
            response=figures.response_figure(design),
            spread=design.study and figures.yield_figure(design, design.study),
        )
