"""The report: one page that holds everything about a design."""

from dataclasses import dataclass
from importlib import metadata

from matplotlib.figure import Figure

from calib.designer.design import Design
from calib.hardware.sheet import LengthUnit
from calib.report.design import figures, summary
from calib.report.page import render_page
from calib.report.table import Table
from calib.workshop.picture import drawing_figure
from calib.workshop.shapes import Drawing


@dataclass(frozen=True)
class ArticlesSection:
    overview: dict[str, str]
    tables: list[Table]
    figure: Figure


def design_page(
    design: Design, unit: LengthUnit, drawing: Drawing, articles: ArticlesSection | None = None
) -> str:
    """`articles` is what a second cut was learnt from."""
    return render_page(
        "design.html",
        design=design,
        version=metadata.version("iris-calib"),
        outlook=summary.outlook(design),
        overview=summary.overview(design, unit),
        tables=summary.tables(design, unit),
        drawing=drawing_figure(drawing),
        response=figures.response_figure(design),
        spread=design.study and figures.yield_figure(design, design.study),
        articles=articles,
    )
