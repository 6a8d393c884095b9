"""A unit's certificate for the customer, as a PDF on A4."""

import io
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

from matplotlib import font_manager
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.lines import Line2D
from matplotlib.text import Text

from calib.filters.limits import Limit
from calib.report.limits import limits_table
from calib.report.table import Cell, Table, phrases, plain
from calib.workshop.ink import RED

_WIDTH, _HEIGHT, _MARGIN, _LINE = 8.27, 11.69, 0.75, 0.2  # in inches
_RIGHT = _WIDTH - _MARGIN
_COLUMNS = (_MARGIN, 2.15, 5.1, 5.95, 6.7, 6.85)  # each at the edge that it keeps to
_SIGNING = 0.9
_TONES = {"pass": "#1b6e3c", "fail": RED}
# Names in other scripts take the first of these that is installed and has their characters.
_FONTS = ("DejaVu Sans", "Microsoft YaHei", "Yu Gothic", "Malgun Gothic", "Noto Sans CJK JP")
BLANK = "_" * 28


def certificate_pdf(
    title: str,
    verdict: Cell,
    facts: Mapping[str, str],
    checks: Sequence[Mapping[str, Any]],
    traces: Figure,
) -> bytes:
    """The `traces` become the page on which they stand. Many limits spill onto pages before it."""
    limits = _with_margins(checks)
    paper = _Paper(traces.get_figheight() * 0.9)
    paper.line({_MARGIN: title}, size=17, weight="bold")
    paper.line({_MARGIN: verdict}, size=11, weight="bold")
    paper.rule()
    for label, text in facts.items():
        for number, piece in enumerate(textwrap.wrap(text or BLANK, 72)):
            paper.line({_MARGIN: "" if number else label, _COLUMNS[1]: piece})
    paper.rule()
    for number, row in enumerate((limits.headings, *limits.rows)):
        cells = dict(zip(_COLUMNS, row, strict=True))
        paper.line(cells, limits.sides, weight="normal" if number else "bold")
    paper.rule()
    for piece in textwrap.wrap(limits.note, 115):
        paper.line({_MARGIN: piece}, size=8)
    return paper.finish(traces, f"{facts['Part number']}, serial {facts['Serial']}")


def _with_margins(checks: Sequence[Mapping[str, Any]]) -> Table:
    table, rows = limits_table(checks), []
    for (*cells, verdict), check in zip(table.rows, checks, strict=True):
        limit = Limit(check["kind"], check["from_hz"], check["to_hz"], check["limit"])
        margin = "" if check["margin"] is None else limit.format(check["margin"])
        rows.append([*cells, margin, verdict])
    note = (
        "Each value is the worst in its range, without the loss of the test cables. Frequencies "
        "are those of the unit in air at 20 °C, and the ranges cover the specified temperatures. "
        "A limit that the spec does not state follows from the design. The plots shade what the "
        "limits forbid."
    )
    return Table("", [*table.headings[:-1], "Margin", "Verdict"], rows, "<<>>>", note)


def unprintable(text: str) -> str:
    """Those of its characters that no font here has."""
    fonts = (font_manager.get_font(font_manager.findfont(name)) for name in _installed_fonts())
    known = {code for font in fonts for code in font.get_charmap()}
    return "".join(dict.fromkeys(each for each in text if ord(each) not in known))


def _installed_fonts() -> Sequence[str]:
    installed = font_manager.get_font_names()
    return [name for name in _FONTS if name in installed]


class _Paper:
    """Lines from the top down. They are drawn once it is known which page is the last."""

    def __init__(self, traces_height: float) -> None:
        self._traces_height, self._fonts = traces_height, _installed_fonts()
        self._pages: list[list[Line2D | Text]] = []
        self._y = 0.0  # of the last line, from the page's foot
        self._turn()

    def line(
        self, cells: Mapping[float, Cell], sides: str = "", size: float = 9, weight: str = "normal"
    ) -> None:
        self._advance(_LINE * size / 9)
        for (x, cell), side in zip(cells.items(), sides or "<" * len(cells), strict=True):
            text = Text(x / _WIDTH, self._y / _HEIGHT, plain(cell), parse_math=False)
            tone = next((phrase.tone for phrase in phrases(cell)), "")
            text.set(size=size, weight=weight, family=self._fonts, color=_TONES.get(tone, "black"))
            text.set_horizontalalignment("left" if side == "<" else "right")
            self._pages[-1].append(text)

    def rule(self) -> None:
        self._advance(_LINE * 0.7)
        ends = [_MARGIN / _WIDTH, _RIGHT / _WIDTH], [self._y / _HEIGHT] * 2
        self._pages[-1].append(Line2D(*ends, color="0.6", linewidth=0.6))

    def finish(self, traces: Figure, name: str) -> bytes:
        if self._y - _MARGIN - _SIGNING < 0.8 * self._traces_height:
            self._turn()
        height = min(self._traces_height, self._y - _MARGIN - _SIGNING)
        box = _MARGIN / _WIDTH, (self._y - _LINE - height) / _HEIGHT
        size = (_RIGHT - _MARGIN) / _WIDTH, height / _HEIGHT
        traces.set_layout_engine(ConstrainedLayoutEngine(rect=(*box, *size)))
        self._y = _MARGIN + 1.5 * _LINE
        self.line(
            {_MARGIN: f"Approved by {BLANK}", 3.5: f"Signature {BLANK}", 6.05: f"Date {BLANK[:17]}"}
        )
        figures = [*(Figure() for _ in self._pages[1:]), traces]
        with PdfPages(file := io.BytesIO(), metadata={"Title": name, "Creator": "calib"}) as pdf:
            for number, (figure, marks) in enumerate(zip(figures, self._pages, strict=True), 1):
                figure.set_size_inches(_WIDTH, _HEIGHT)
                for mark in marks:
                    figure.add_artist(mark)
                footer = f"{name}. Page {number} of {len(figures)}."
                figure.text(
                    0.5, 0.04, footer, ha="center", size=8, family=self._fonts, parse_math=False
                )
                pdf.savefig(figure)
        return file.getvalue()

    def _advance(self, height: float) -> None:
        if self._y - height < _MARGIN:
            self._turn()
        self._y -= height

    def _turn(self) -> None:
        self._pages.append([])
        self._y = _HEIGHT - _MARGIN + _LINE
