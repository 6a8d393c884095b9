"""A first or a second cut, in the terminal."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from calib.cli import output
from calib.designer.design import Design
from calib.hardware.sheet import unit_named
from calib.report.design import summary

if TYPE_CHECKING:
    from calib.designer.recut.second_cut import SecondCut


def show_design(design: Design, units: str) -> None:
    unit = unit_named(units)
    output.fields(summary.overview(design, unit))
    output.show(*summary.tables(design, unit))


def show_recut(cut: "SecondCut", units: str) -> None:
    from calib.report.design import articles

    unit = unit_named(units)
    output.fields(articles.overview(cut, unit))
    output.show(*articles.tables(cut, unit))
    output.say("\nThe next cut")
    output.fields(summary.overview(cut.design, unit))
    output.show(*summary.verdict_tables(cut.design))


def show_files(paths: Sequence[str], folder: Path | None) -> None:
    if paths:
        found = (Path(path).relative_to(folder or "").parts[0] for path in paths)
        output.say(f"\nWrote {len(paths)} files to '{folder}': {', '.join(dict.fromkeys(found))}")
