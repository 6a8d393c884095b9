"""A second cut, in the terminal."""

from calib.cli import output
from calib.cli.views.design import show_tables
from calib.designer.recut.second_cut import SecondCut
from calib.report.design import articles, summary


def show_recut(cut: SecondCut, units: str) -> None:
    unit = summary.unit_named(units)
    output.fields(articles.overview(cut, unit))
    show_tables(articles.tables(cut, unit))
    output.say("\nThe next cut")
    output.fields(summary.overview(cut.design, unit))
    show_tables(summary.verdict_tables(cut.design))
