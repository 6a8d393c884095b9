"""A table as data. `cli.output.show` prints one, and the filter `table` puts one on a page."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import Literal


@dataclass(frozen=True)
class Phrase:
    """Words that a page colours or links. The terminal prints them plain."""

    text: str
    tone: Literal["", "pass", "fail", "muted"] = ""
    link: str = ""


Cell = str | Phrase | Sequence[Phrase]


@dataclass(frozen=True)
class Table:
    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    align: str = ""  # < or > for each column; those left out are <
    note: str = ""  # goes below

    @property
    def sides(self) -> str:
        return self.align.ljust(len(self.headings), "<")

    def without_blank_columns(self) -> "Table":
        kept = [any(plain(row[n]) for row in self.rows) for n in range(len(self.headings))]
        return replace(
            self,
            headings=[*compress(self.headings, kept)],
            rows=[[*compress(row, kept)] for row in self.rows],
            align="".join(compress(self.sides, kept)),
        )


def phrases(cell: Cell) -> list[Phrase]:
    """Those that say something."""
    if isinstance(cell, str):
        cell = Phrase(cell)
    return [phrase for phrase in ([cell] if isinstance(cell, Phrase) else cell) if phrase.text]


def plain(cell: Cell) -> str:
    if isinstance(cell, str):
        return cell
    return cell.text if isinstance(cell, Phrase) else ", ".join(p.text for p in cell if p.text)
