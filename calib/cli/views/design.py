"""A design, in the terminal."""

from collections.abc import Iterable, Mapping, Sequence

from calib.cli import output
from calib.designer.design import Design
from calib.report.design import summary


def show_design(design: Design, units: str) -> None:
    unit = summary.unit_named(units)
    output.fields(summary.overview(design, unit))
    show_tables(summary.tables(design, unit))


def show_tables(tables: Iterable[summary.Table]) -> None:
    for table in tables:
        output.say(f"\n{table.title}")
        output.table(table.headings, table.rows, table.align)


def show_outcome(done: Mapping[str, Sequence[str]]) -> None:
    """What was done to which things, like `Wrote a, b`."""
    for verb, names in done.items():
        if names:
            output.say(f"\n{verb} {', '.join(names)}")
