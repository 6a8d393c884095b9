"""A command language: a table of headers, and a parser that refuses everything else."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from instruments.dialects import SIMULATOR_SERIAL
from instruments.simulator.machine import CommandError, Machine
from instruments.sweep import Reals


class WhenDone:
    """The reply `1`, once the sweep has ended."""


Reply = str | bytes | WhenDone | None  # bytes are an array, with its terminator
Handler = Callable[..., Reply]  # takes the machine, the header's numbers, and any argument

_STRING = r"""'(?:[^']|'')*'|"(?:[^"]|"")*\""""


class Language:
    """Headers are written as in a manual: `SENSe1:FREQuency:STARt`, `[:STATe]`, `PARameter<n>`."""

    greeting = ""
    no_error = '+0,"No error"'
    quote = '"'
    normal_order = ">"  # of bytes that are not swapped
    block_digits = 0  # to which a block's count is padded
    text_in_block = False

    def __init__(self, identity: str, most_points: int, number_style: str = "{:+.11E}") -> None:
        self.identity = identity.format(serial=SIMULATOR_SERIAL)
        self.most_points = most_points
        self.spell = number_style.format
        self._commands: list[tuple[re.Pattern[str], bool, Handler]] = []
        self.add("*IDN?", lambda _: self.identity)

    def add(self, form: str, handler: Handler) -> None:
        """`form` is a header, followed by ` _` if the command takes an argument."""
        header, _, argument = form.partition(" ")
        self._commands.append((_pattern(header), bool(argument), handler))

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

    def array(self, form: str, values: Callable[..., Reals]) -> None:
        """A query that is answered in the chosen format."""
        self.add(form, lambda machine, *rest: self._encoded(machine, values(machine, *rest)))

    def quoted(self, text: str) -> str:
        return self.quote + text.replace(self.quote, 2 * self.quote) + self.quote

    def split(self, message: str) -> list[str]:
        return [unit.strip() for unit in re.findall(rf"(?:{_STRING}|[^;])+", message.strip())]

    def run(self, machine: Machine, unit: str) -> Reply:
        header, *argument = unit.removeprefix(":").split(maxsplit=1) or [""]
        for pattern, takes_argument, handler in self._commands:
            if (match := pattern.fullmatch(header)) and takes_argument == bool(argument):
                return handler(machine, *(int(n or 1) for n in match.groups()), *argument)
        raise CommandError

    def _encoded(self, machine: Machine, values: Reals) -> bytes:
        if bits := machine.state.bits:
            numbers = values.astype(f"{self.normal_order}f{bits // 8}")
            payload = (numbers.byteswap() if machine.state.swapped else numbers).tobytes()
        else:
            payload = ",".join(map(self.spell, values.tolist())).encode("ascii")
        count = b"%0*d" % (self.block_digits, len(payload))
        header = b"#%d%b" % (len(count), count) if bits or self.text_in_block else b""
        return header + payload + b"\n"


def parse_number(text: str, least: float, most: float) -> float:
    try:
        value = float(text.upper().removesuffix("HZ"))
    except ValueError:
        raise CommandError(-104, "Data type error") from None
    if not least <= value <= most:
        raise CommandError(-222, "Data out of range")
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


def _pattern(header: str) -> re.Pattern[str]:
    marks = {"[": "(?:", "]": ")?", "<n>": r"(\d*)", "*": r"\*", "?": r"\?"}

    def translate(match: re.Match[str]) -> str:
        return marks.get(match[0]) or f"(?:{match[0]})?"  # a long form's tail, or channel 1

    return re.compile(re.sub(r"<n>|[][*?]|[a-z]+|(?<=[A-Za-z])1\b", translate, header), re.I)
