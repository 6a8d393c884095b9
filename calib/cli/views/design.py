"""A design, in the terminal."""

from calib.cli import output
from calib.designer.design import Design
from calib.report.design import summary


def show_design(design: Design, units: str) -> None:
    unit = summary.unit_named(units)
    output.fields(summary.overview(design, unit))
    for table in summary.tables(design, unit):
        output.say(f"\n{table.title}")
        output.table(table.headings, table.rows, table.align)
