"""A bar for each screw, large enough to read from a metre away."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

from rich.console import Console
from rich.live import Live
from rich.text import Text

from calib.cli import output
from calib.tuning.filter.acceptance import required_db
from calib.tuning.filter.tuner import Outcome
from calib.tuning.hand import describe_turns, round_turns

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
    spec, slopes, bars = found.spec, screws.slopes().diagonal(), []
    for screw in screws.own:
        pair = spec.parts[screw]
        name = spec.name_of(pair)
        error = float((found.trusted.network.matrix - found.target)[pair])
        if advice.in_spec:
            bars.append(Bar(name, 0.0, ""))
        elif name in advice.remaining:
            turns = round_turns(advice.remaining[name], 1 / 64)
            words = describe_turns(turns).upper() if turns else ""
            bars.append(Bar(name, advice.remaining[name] * abs(slopes[screw]), words))
        elif pair[0] == pair[1]:
            offset = found.offset(pair)[0] / 1e6
            bars.append(
                Bar(name, -error, f"{abs(offset):.2f} MHz {'HIGH' if offset > 0 else 'LOW'}")
            )
        else:
            share = 100 * error / found.target[pair]
            words = f"{abs(share):.1f} % {'STRONG' if share > 0 else 'WEAK'}"
            bars.append(Bar(name, math.copysign(error, -share), words))
    return bars


def draw(outcome: Outcome, console: Console, footer: str, *, compact: bool = False) -> Text:
    """As large as the window allows, or `compact` and without words."""
    if refusal := outcome.found.refusal:
        step = outcome.guidance.instruction if outcome.guidance else ""
        return Text.assemble(
            (f"{refusal.message}\n\n", "bold red"), (f"{step}\n\n", "bold"), footer
        )
    block = "#" if console.options.ascii_only else "█"
    bars, half = bars_of(outcome), max((console.width - 28) // 2, 5)
    height = 0 if compact else console.height
    large = height >= len(bars) + 9
    lines = _headline(outcome, block, large)
    pitch = min(max((height - len(lines) - 3) // len(bars), 1), 4)
    known = len(outcome.advice.remaining) == len(bars) or outcome.advice.in_spec
    left, right = ("OUT", "IN") if known else ("OUT, LOW, STRONG", "IN, HIGH, WEAK")
    lines.append(Text(f"{'':6}{'< ' + left:<{half}} {right + ' >':>{half}}", "bold"))
    for bar in (replace(bar, words="") for bar in bars) if compact else bars:
        lines += [_row(bar, half, block, labelled=not row) for row in range(max(pitch - 1, 1))]
        lines += [Text()] * (pitch > 1)
    return Text("\n", no_wrap=True).join([*lines, Text(footer, "dim")])


def _headline(outcome: Outcome, block: str, large: bool) -> list[Text]:
    found, good = outcome.found, outcome.advice.in_spec
    number, style = f"{max(found.return_losses_db[0], 0):.1f}", "bold green" if good else "bold red"
    verdict = "dB  IN SPEC" if good else f"dB  of {required_db(found):.1f} dB required"
    if not large:
        return [Text(f"{number} {verdict}", style)]
    rows = [" ".join(_DIGITS[d].split("|")[row] for d in number) for row in range(5)]
    rows = [row.replace(" ", "  ").replace("#", 2 * block) for row in rows]
    return [*(Text(row, style) for row in rows[:-1]), Text(f"{rows[-1]}  {verdict}", style), Text()]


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
    if refusal := outcome.found.refusal:
        return outcome.guidance.instruction if outcome.guidance else refusal.message
    todo = [f"{bar.name} {bar.words.lower()}" for bar in bars_of(outcome) if bar.words]
    return f"{outcome.found.return_losses_db[0]:.1f} dB: {', '.join(todo) or 'nothing to turn'}"
