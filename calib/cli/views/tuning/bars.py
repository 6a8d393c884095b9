"""A bar for each screw, large enough to read from a metre away."""

import math
import textwrap
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from rich.console import Console
from rich.live import Live
from rich.text import Text

from calib.cli import output
from calib.tuning.filter.tuner import Outcome
from calib.tuning.hand import describe_move, describe_turns, round_turns
from calib.workflows.tuning.filter.session import Progress

# A bar grows with the logarithm of the error in Ω, so that the last touch shows as well.
_SMALLEST, _LARGEST = 0.002, 1.0
_CLOSE, _FAR = 0.006, 0.06
_DIGITS = {
    "0": "###|# #|# #|# #|###",
    "1": " # |## | # | # |###",
    "2": "###|  #|###|#  |###",
    "3": "###|  #|###|  #|###",
    "4": "# #|# #|###|  #|  #",
    "5": "###|#  |###|  #|###",
    "6": "###|#  |###|# #|###",
    "7": "###|  #|  #|  #|  #",
    "8": "###|# #|###|# #|###",
    "9": "###|# #|###|  #|###",
    ".": " | | | |#",
}


@dataclass(frozen=True)
class Bar:
    name: str
    error: float  # in Ω; positive draws to the right, for a turn inward
    words: str


def bars_of(outcome: Outcome) -> list[Bar]:
    found, screws, advice = outcome.found, outcome.screws, outcome.advice
    target, slopes, bars = found.target, screws.slopes().diagonal(), []
    for screw in screws.own:
        pair = target.parts[screw]
        name = target.name_of(pair)
        error = float((found.trusted.network.matrix - found.target.matrix)[pair])
        if not (advice.moves or advice.remaining):
            bars.append(Bar(name, 0.0, ""))
        elif name in advice.remaining:
            turns = round_turns(advice.remaining[name], 1 / 64)
            words = describe_turns(turns).upper() if turns else ""
            bars.append(Bar(name, advice.remaining[name] * abs(slopes[screw]), words))
        elif pair[0] == pair[1]:
            offset = found.offset(pair)[0] / 1e6
            words = f"{abs(offset):.2f} MHz {'HIGH' if offset > 0 else 'LOW'}"
            bars.append(Bar(name, -error, words))
        else:
            share = 100 * error / found.target.matrix[pair]
            words = f"{abs(share):.1f} % {'STRONG' if share > 0 else 'WEAK'}"
            bars.append(Bar(name, math.copysign(error, -share), words))
    return bars


def draw(outcome: Outcome, console: Console, footer: str) -> Text:
    """Every screw, as large as the window allows."""
    if outcome.found.refusal:
        return _refusal(outcome, footer)
    bars = bars_of(outcome)
    lines = _headline(outcome, _block(console), large=console.height >= len(bars) + 10)
    known = len(outcome.advice.remaining) == len(bars) or not outcome.advice.moves
    sides = ("OUT", "IN") if known else ("OUT, LOW, STRONG", "IN, HIGH, WEAK")
    room = console.height - len(lines) - 1
    if len(bars) >= room:
        least = sorted(abs(bar.error) for bar in bars)[-max(room - 2, 1)]  # that there is room for
        bars = sorted(bars, key=lambda bar: abs(bar.error) < least)
    return _joined([*lines, *_chart(bars, console, room, sides), Text(footer, "dim")])


def show_practice(progress: Progress, *, stderr: bool) -> None:
    """The advised moves, the most useful first, and the warnings. A question still fits below."""
    console, outcome = output.console(stderr=stderr), progress.outcome
    title, warnings = f"Sweep {len(progress.steps)}", progress.document["warnings"]
    if outcome.found.refusal:
        console.print(_refusal(outcome, title))
    else:
        first, *lines = _headline(outcome, _block(console), large=False)
        sizes, bars = {bar.name: abs(bar.error) for bar in bars_of(outcome)}, []
        for move in outcome.advice.moves:
            words = describe_turns(move.turns).upper() + " (probe)" * move.probe
            bars.append(Bar(move.screw, math.copysign(sizes[move.screw], move.turns), words))
        taken = sum(len(textwrap.wrap(f"Warning: {each}", console.width)) for each in warnings)
        room = min(console.height - taken - len(lines) - 4, len(bars) + 1)
        lines += _chart(bars, console, room, ("OUT", "IN")) if bars else []
        console.print(_joined([Text.assemble(f"{title}: ", first), *lines]))
    output.warn(warnings)


def _chart(bars: list[Bar], console: Console, height: int, sides: tuple[str, str]) -> list[Text]:
    """Where there is no room for every bar, the last are left out."""
    half = max((console.width - 10 - max(18, *(len(bar.words) for bar in bars))) // 2, 5)
    shown = bars if len(bars) < height else bars[: max(height - 2, 1)]
    pitch = min(max((height - 2) // len(bars), 1), 4)
    lines = [Text(f"{'':6}{'< ' + sides[0]:<{half}} {sides[1] + ' >':>{half}}", "bold")]
    for bar in shown:
        rows = range(max(pitch - 1, 1))
        lines += [_row(bar, half, _block(console), labelled=not row) for row in rows]
        lines += [Text()] * (pitch > 1)
    return lines + [Text(f"and {len(bars) - len(shown)} more")] * (shown is not bars)


def _refusal(outcome: Outcome, footer: str) -> Text:
    moves = "\n".join(describe_move(move.screw, move.turns) for move in outcome.advice.moves)
    step = outcome.guidance.instruction if outcome.guidance else moves
    style = "bold green" if outcome.advice.in_spec else "bold red"
    return Text.assemble((f"{outcome.warnings[0]}\n\n", style), (f"{step}\n\n", "bold"), footer)


def _block(console: Console) -> str:
    return "#" if console.options.ascii_only else "█"


def _joined(lines: list[Text]) -> Text:
    return Text("\n", no_wrap=True).join(lines)


def _headline(outcome: Outcome, block: str, *, large: bool) -> list[Text]:
    verdict, good = outcome.verdict, outcome.advice.in_spec
    number = f"{max(verdict.worse_port_db, 0):.1f}"
    style = "bold green" if good else "bold red"
    words = "dB  IN SPEC" if good else f"dB  of {verdict.required_db:.1f} dB required"
    masks = [Text(remark, style) for remark in filter(None, [_unmet_masks(outcome)])]
    if not large:
        return [Text(f"{number} {words}", style), *masks]
    rows = [" ".join(_DIGITS[d].split("|")[row] for d in number) for row in range(5)]
    rows = [row.replace(" ", "  ").replace("#", 2 * block) for row in rows]
    rows[-1] += f"  {words}"
    return [*(Text(row, style) for row in rows), *masks, Text()]


def _unmet_masks(outcome: Outcome) -> str:
    words = {False: "FAILS", None: "NOT JUDGED"}
    masks = outcome.verdict.beyond_the_match
    unmet = [f"{mask.limit.kind} {words[mask.passed]}" for mask in masks if not mask.passed]
    return ", ".join(dict.fromkeys(unmet)).replace("_", " ")


def _row(bar: Bar, half: int, block: str, *, labelled: bool) -> Text:
    size = abs(bar.error)
    share = math.log1p(size / _SMALLEST) / math.log1p(_LARGEST / _SMALLEST)
    filled = block * round(half * min(share, 1))
    colour = "green" if size < _CLOSE else "yellow" if size < _FAR else "red"
    left, right = ("", filled) if bar.error > 0 else (filled, "")
    return Text.assemble(
        (f"{bar.name * labelled:<6}", "bold"),
        (left.rjust(half), colour),
        (block, "green") if size < _CLOSE else "|",
        (right.ljust(half), colour),
        (f" {bar.words * labelled}", f"bold {colour}"),
    )


@contextmanager
def display() -> Iterator[Callable[[Outcome], None]]:
    """A function that shows a sweep's outcome: as bars on a terminal, else as one line."""
    console = output.console(stderr=True)
    if not console.is_terminal:
        yield lambda outcome: output.note(_one_line(outcome))
        return
    with Live(console=console, screen=True, auto_refresh=False) as live:
        yield lambda outcome: live.update(draw(outcome, console, "Ctrl+C stops."), refresh=True)


def _one_line(outcome: Outcome) -> str:
    if outcome.found.refusal:
        return outcome.guidance.instruction if outcome.guidance else outcome.warnings[0]
    todo = [f"{bar.name} {bar.words.lower()}" for bar in bars_of(outcome) if bar.words]
    state = filter(None, [f"{outcome.verdict.worse_port_db:.1f} dB", _unmet_masks(outcome)])
    return f"{', '.join(state)}: {', '.join(todo) or 'nothing to turn'}"
