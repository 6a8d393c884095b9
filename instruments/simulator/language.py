"""A command language: a table of headers, and a parser that refuses everything else."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from instruments.dialects import SIMULATOR_SERIAL
from instruments.simulator.machine import CommandError, Machine, out_of_range
from instruments.sweep import Reals


class WhenDone:
    """The reply `1`, once the sweep has ended."""


Reply = str | bytes | WhenDone | None  # bytes are an array, with its terminator
Handler = Callable[..., Reply]  # takes the machine, the header's numbers, and any argument

_STRING = r"""'(?:[^']|'')*'|"(?:[^"]|"")*\""""


@dataclass(frozen=True)
class Command:
    header: re.Pattern[str]
    takes_argument: bool
    handler: Handler


class Language:
    """Headers are written as in a manual: `SENSe1:FREQuency:STARt`, `[:STATe]`, `PARameter<n>`."""

    def __init__(self, identity: str, number_style: str = "{:+.11E}") -> None:
        self.identity = identity.format(serial=SIMULATOR_SERIAL)
        self.greeting = ""
        self.most_points = 1601
        self.spell = number_style.format
        self._commands: list[Command] = []
        self.add("*IDN?", lambda _: self.identity)

    def add(self, form: str, handler: Handler) -> None:
        """`form` is a header, followed by ` _` if the command takes an argument."""
        header, _, argument = form.partition(" ")
        self._commands.append(Command(_pattern(header), bool(argument), handler))

    def setting(
        self, header: str, name: str, parse: Callable[[str], Any], show: Callable[[Any], str]
    ) -> None:
        self.add(f"{header} _", lambda machine, text: machine.change(name, parse(text)))
        self.add(f"{header}?", lambda machine: show(getattr(machine.state, name)))

    def number(self, header: str, name: str, least: float, most: float) -> None:
        self.setting(header, name, lambda text: parse_number(text, least, most), self.spell)

    def count(self, header: str, name: str, least: int, most: int) -> None:
        self.setting(
            header, name, lambda text: round(parse_number(text, least, most)), "{:+d}".format
        )

    def flag(self, header: str, name: str) -> None:
        self.choice(header, name, {"1": True, "0": False, "ON": True, "OFF": False})

    def choice(self, header: str, name: str, words: Mapping[str, object] | Sequence[str]) -> None:
        """`words` maps each word to what it sets; the first for a value is the query's reply."""
        meanings = words if isinstance(words, Mapping) else {word: word for word in words}
        self.setting(
            header,
            name,
            lambda text: meanings[parse_word(text, list(meanings))],
            lambda value: next(word for word, meant in meanings.items() if meant == value),
        )

    def text(self, values: Reals) -> bytes:
        return ",".join(map(self.spell, values.tolist())).encode("ascii")

    def split(self, message: str) -> list[str]:
        return [unit.strip() for unit in re.findall(rf"(?:{_STRING}|[^;])+", message.strip())]

    def run(self, machine: Machine, unit: str) -> Reply:
        header, *argument = unit.removeprefix(":").split(maxsplit=1) or [""]
        for command in self._commands:
            match = command.header.fullmatch(header)
            if match and command.takes_argument == bool(argument):
                return command.handler(machine, *(int(n or 1) for n in match.groups()), *argument)
        raise CommandError


def parse_number(text: str, least: float, most: float) -> float:
    try:
        value = float(text.upper().removesuffix("HZ"))
    except ValueError:
        raise CommandError(-104, "Data type error") from None
    if not (math.isfinite(value) and least <= value <= most):
        raise out_of_range()
    return value


def parse_word(text: str, words: Sequence[str]) -> str:
    word = text.upper().replace(" ", "")
    if word not in words:
        raise CommandError(-224, "Illegal parameter value")
    return word


def parse_strings(text: str, count: int) -> list[str]:
    if not re.fullmatch(r"\s*,\s*".join([f"(?:{_STRING})"] * count), text):
        raise CommandError(-151, "Invalid string data")
    return [item[1:-1].replace(2 * item[0], item[0]) for item in re.findall(_STRING, text)]


def block(payload: bytes, digits: int = 0) -> bytes:
    count = str(len(payload)).zfill(digits)
    return f"#{len(count)}{count}".encode("ascii") + payload + b"\n"


def _pattern(header: str) -> re.Pattern[str]:
    marks = {"[": "(?:", "]": ")?", "<n>": r"(\d*)", "*": r"\*", "?": r"\?"}

    def translate(match: re.Match[str]) -> str:
        return marks.get(match[0]) or f"(?:{match[0]})?"  # a long form's tail, or channel 1

    return re.compile(re.sub(r"<n>|[][*?]|[a-z]+|(?<=[A-Za-z])1\b", translate, header), re.I)
