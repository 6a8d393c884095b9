"""The table from which a technician presets a design's screws."""

from calib.designer.design import Design
from calib.hardware.parts import Pair
from calib.hardware.sheet import LengthUnit
from calib.iris.screw import FINEST_TURN
from calib.report.table import Table
from calib.tuning.hand import describe_turns


def presets_table(design: Design, unit: LengthUnit) -> Table:
    part = design.cut.drawn

    def row(pair: Pair) -> list[str]:
        screw, effect = part.screws[pair], design.per_turn[pair]
        turns = round(screw.depth / (screw.pitch or 1) / FINEST_TURN) * FINEST_TURN
        return [
            part.name_of(pair),
            screw.name,
            describe_turns(turns),
            f"{screw.depth / unit.metres:.{unit.decimals - 2}f}",
            f"{effect / 1e6:+.3g} MHz" if pair in part.resonators else f"{100 * effect:+.2f} %",
        ]

    headings = ["Screw", "Thread", "From flush", f"Depth, {unit.name}", "A turn in, there"]
    return Table("Screws to preset", headings, list(map(row, part.screws)), "<<<>>")
