"""What the words of one column's heading mean."""

import re
from dataclasses import dataclass
from enum import Enum

from instruments.files.hints import FrequencyUnit


class Component(Enum):
    """What a column holds of a trace, by the words that head it. The first match counts."""

    LOSS = "loss rl il"  # dB with the sign turned
    DB = "db logmag mlog logm log"
    RADIANS = "rad radian radians"
    DEGREES = "deg degree degrees grad °"
    ANGLE = "ang angle cang phase ph phas uph arg winkel theta"  # without its unit
    REAL = "re real realteil"
    IMAGINARY = "im imag imaginary imaginärteil"
    MAGNITUDE = "mag mg magnitude lin linear linmag linm mlin abs amp amplitude betrag"


class ColumnPurpose(Enum):
    """Whether a column is the measurement. The first match counts."""

    OTHER = (
        "limit limits lim mask spec upper lower tolerance error err residual residuals diff delta "
        "difference uncertainty unc std stdev sigma swr vswr delay gd gdel tau time s ms us µs μs "
        "ns ps sec z zin zo zs zl zref y yin r x rs xs impedance imp admittance resistance "
        "reactance ohm ohms ω theta power dbm index pnt temperature temp"
    )
    STAND_IN = (
        "model modell modeled modelled fit fitted sim simulated simulation theory theoretical calc "
        "calculated computed predicted expected ideal target nominal golden ref reference mem "
        "memory smooth smoothed"
    )
    MEASUREMENT = ""


@dataclass(frozen=True)
class Heading:
    text: str = ""
    is_frequency: bool = False
    unit: FrequencyUnit | None = None
    parameter: str | None = None
    part: Component | None = None
    role: ColumnPurpose = ColumnPurpose.MEASUREMENT
    label: frozenset[str] = frozenset()  # its other words, which tell two curves apart

    @property
    def is_understood(self) -> bool:
        return (
            bool(self.is_frequency or self.parameter or self.part)
            or self.role == ColumnPurpose.OTHER
        )


_PART_WORDS = {word for part in Component for word in part.value.split()}
_IDLE_WORDS = {
    *("of", "in", "u", "part", "val", "value", "unwrap", "unwrapped", "expanded", "emw"),
    *("data", "formatted", "meas", "measured", "measurement", "vna", "return", "insertion"),
    *("reflection", "transmission", "coefficient"),
}
_AFFIX = "|".join(sorted(_PART_WORDS, key=len, reverse=True))
_LETTER = r"[^\W\d_]"
# A name is a whole word, but for a part's word that is joined to it: "ReS11", "S21dB".
_PARAMETER = re.compile(
    rf"(?<![^\W_])(?P<before>{_AFFIX})?s_?\{{?(?P<i>[1-9])[,_]?(?P<j>[1-9])(?!\d|-\d)\}}?"
    rf"(?=(?:{_AFFIX})?(?!{_LETTER}))",
    re.IGNORECASE,
)
_PORT = r"[a-z_ ]{0,20}([1-9])(?::1|_T1)?"
_SPELLINGS = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        rf"(?<![^\W_])St?[(\[]{_PORT}[,;] ?{_PORT}[)\]]",  # S(2,1), and HFSS's S(Port2:1,Port1:1)
        r"(?<![^\W_])S[(\[]([1-9])([1-9])[)\]]",
        r"(?<![^\W_])S([1-9])(?:\(1\))?,([1-9])(?:\(1\))?(?!\d)",  # CST's S2(1),1(1)
        r"\bS-parameter[,;](?: dB[,;])? ([1-9])([1-9])[ -]component",  # COMSOL
    )
]
_RECEIVER = re.compile(r"((?:[A-D]|R\d?|[ab]\d)(?:/\w+)?, ?\d)\W*\(")  # the PNA's "R1,1"(REAL)
_FREQUENCY = re.compile(r"(?=.)(fr[eé]q(uenc[ye]|uenz)?\d?|f|stimulus)?(in)?(?P<unit>[kmg]?hz)?")
_TRACE_NUMBER = re.compile(rf"(?<!{_LETTER})(trc|trace|tr|channel|ch)\W?\d+")
_WORD = re.compile(rf"\w+ ?= ?'[^']*'|{_LETTER}+\d*|\d+|°")  # HFSS ends a heading in d='4.4mm'


def respelled(text: str) -> str:
    """With every S-parameter written like S21, so that no comma is left inside a name."""
    for spelling in _SPELLINGS:
        text = spelling.sub(r"S\1\2", text)
    return text


def parameters_in(text: str) -> list[str]:
    return list(dict.fromkeys(f"S{m['i']}{m['j']}" for m in _PARAMETER.finditer(respelled(text))))


def parse_heading(text: str) -> Heading:
    text = text.strip().strip('"')
    if frequency := _FREQUENCY.fullmatch(re.sub(r"[\W_]", "", text.lower())):
        unit = frequency["unit"]
        return Heading(text, is_frequency=True, unit=FrequencyUnit(unit) if unit else None)
    names = parameters_in(text) or _RECEIVER.findall(text)
    rest = _PARAMETER.sub(r" \g<before> ", _RECEIVER.sub(" ", respelled(text)))
    if re.search(r"\|.+\|", text):
        rest += " abs"
    rest = re.sub("(?<=[a-z]{2})(?=[A-Z]|dB)", " ", rest)  # ModelReal
    words = {w: w.rstrip("0123456789") for w in _WORD.findall(_TRACE_NUMBER.sub(" ", rest.lower()))}
    stems = set(words.values())
    part = next((part for part in Component if stems.intersection(part.value.split())), None)
    role = next(
        (role for role in ColumnPurpose if stems.intersection(role.value.split())),
        ColumnPurpose.MEASUREMENT,
    )
    label = {word for word, stem in words.items() if stem not in _PART_WORDS | _IDLE_WORDS}
    if "theta" in stems:  # the angle of an impedance, where analyzers write it
        label.add("z")
    if len(names) > 1:  # a ratio or a difference of two traces
        role = ColumnPurpose.OTHER
    return Heading(text, False, None, names[0] if names else None, part, role, frozenset(label))


def parameter_of_loss(heading: Heading) -> str | None:
    """The trace that a return loss or an insertion loss stands for."""
    kinds = {"S11": r"return|reflection|\brl", "S21": r"insertion|transmission|\bil"}
    return next(
        (name for name, words in kinds.items() if re.search(words, heading.text, re.I)), None
    )
