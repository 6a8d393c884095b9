"""The keys and types of a spec file, and plain words for what is wrong with one."""

import math
import re
from collections.abc import Callable, Iterable, Mapping
from difflib import get_close_matches
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainValidator,
    ValidationError,
    ValidatorFunctionWrapHandler,
    WrapValidator,
)

from calib.errors import CalibError
from calib.iris.conditions import Medium
from calib.iris.guides import Guide, parse_guide
from calib.iris.metals import MACHINED, METALS
from calib.iris.screw import Screw, parse_thread
from calib.iris.shape import Shape
from calib.units import (
    MICRON,
    parse_conductivity,
    parse_expansion,
    parse_frequency,
    parse_length,
    parse_percent,
    parse_power,
    parse_pressure,
    parse_temperature,
)

MAX_ORDER = 20
_JARGON = r"^\w+ should |, (unable|got|not) .*| after validation|(?<=a )valid "


def _from_text(parse: Callable[[str], object], *, signed: bool = False) -> PlainValidator:
    return PlainValidator(lambda value: _parsed(parse, value, signed=signed))


def _parsed(parse: Callable[[str], object], value: object, *, signed: bool = False) -> object:
    try:
        parsed = parse(str(value))
    except CalibError as error:
        raise ValueError(str(error)) from error
    if isinstance(parsed, float) and parsed <= 0 and not signed:
        raise ValueError(f"'{value}' must be above zero.")
    return parsed


def _one_of(choices: Iterable[str], what: str) -> PlainValidator:
    def choose(text: str) -> str:
        for choice in choices:
            if choice == text.strip().lower():
                return choice
        raise CalibError(f"'{text}' is not a known {what}. {_suggest(text.strip(), choices)}")

    return _from_text(choose)


def _within(least: float, most: float, scale: float, unit: str) -> AfterValidator:
    def check(value: float) -> float:
        if not least <= value / scale <= most:
            given = f"that is {value / scale:g} {unit}"
            raise ValueError(f"{given}. Give {least:g} to {most:g} {unit}, with the unit.")
        return value

    return AfterValidator(check)


def _as_list(value: object) -> object:
    return value if isinstance(value, list) else [value]


def _as_screw(value: object) -> object:
    return value if isinstance(value, dict) else {"per_turn": str(value)}


def _or_by_name(parse: Callable[[str], object]) -> WrapValidator:
    """A table, or a name that stands for one."""

    def validate_either(value: object, as_table: ValidatorFunctionWrapHandler) -> object:
        return as_table(value) if isinstance(value, dict) else _parsed(parse, value)

    return WrapValidator(validate_either)


def _one_line(text: str) -> str:
    if any(character < " " for character in text):
        raise ValueError("it holds a line break or a control character. Keep it to one line.")
    return text


Frequency = Annotated[float, _from_text(parse_frequency)]
Length = Annotated[float, _from_text(parse_length)]
Offset = Annotated[float, _from_text(parse_length, signed=True)]
Metal = Annotated[str, _one_of(METALS, "material")]
Temperature = Annotated[float, _from_text(parse_temperature, signed=True)]
Conductivity = Annotated[float, _from_text(parse_conductivity), _within(0.01, 1e4, 1e6, "MS/m")]
Expansion = Annotated[float, _from_text(parse_expansion), _within(0.01, 200, 1e-6, "ppm/K")]
Name = Annotated[str, Field(max_length=80), AfterValidator(_one_line)]
Limit = Annotated[float, Field(gt=0)]
OneOrMore = BeforeValidator(_as_list)


class _Table(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, str_strip_whitespace=True)


class _PassbandMask(_Table):
    start: Frequency | None = Field(None, alias="from")
    stop: Frequency | None = Field(None, alias="to")


class RippleEntry(_PassbandMask):
    max_db: Limit


class DelayEntry(_PassbandMask):
    max_ns: Limit


class RejectionEntry(_Table):
    start: Frequency = Field(alias="from")
    stop: Frequency = Field(alias="to")
    min_db: Limit


class CrossCouplingEntry(_Table):
    between: str
    zero_offset: Frequency | None = None
    flat_delay: Frequency | None = None


class ScrewEntry(_Table):
    per_turn: str = "?"
    travel: tuple[float, float] = (-math.inf, math.inf)


class RodEntry(_Table):
    diameter: Length
    pitch: Length


_AS_SCREW = AfterValidator(lambda rod: Screw(rod.diameter, pitch=rod.pitch))
Thread = Annotated[RodEntry, _AS_SCREW, _or_by_name(parse_thread)]


class FlangeEntry(_Table):
    width: Length
    height: Length
    holes: list[tuple[Offset, Offset]] = Field(min_length=1, max_length=20)
    screw: Annotated[Screw, _from_text(parse_thread)]


class AcceptanceEntry(_PassbandMask):
    return_loss_db: float | None = Field(None, ge=3, le=60)
    vswr: float | None = Field(None, ge=1.002, le=5.8)
    insertion_loss_db: float | None = Field(None, gt=0, le=60)
    power: Annotated[float, _from_text(parse_power)] | None = None


class EnvironmentEntry(_Table):
    medium: Annotated[Medium, _one_of(Medium, "medium")] = Medium.AIR
    temperature: Annotated[list[Temperature], OneOrMore, Field(max_length=2)] = []
    humidity: Annotated[float, _from_text(parse_percent, signed=True)] | None = None
    pressure: Annotated[float, _from_text(parse_pressure)] | None = None


class SpecFile(_Table):
    name: Name = ""
    part_number: Name = ""
    f0: Frequency
    bandwidth: Frequency
    order: int = Field(ge=2, le=MAX_ORDER)
    return_loss_db: float = Field(ge=3, le=60)
    guide: Annotated[Guide, _from_text(parse_guide)] | None = None
    thickness: Annotated[list[Length], OneOrMore] = []
    shape: Annotated[Shape, _one_of(Shape, "shape of iris")] = Field(Shape.ROUND, alias="iris")
    corner_radius: Offset = 0.0
    side_wall: Annotated[list[str], OneOrMore] = []
    side_wall_thickness: Length | None = None
    mode_index: int = Field(1, ge=1, le=20)
    material: Metal | None = None
    plating: Metal | None = None
    conductivity: Conductivity | None = None
    expansion: Expansion | None = None
    roughness: Annotated[Offset, _within(0, 25, MICRON, "um")] = MACHINED
    qu: float | None = Field(None, ge=10)
    cavity_screw: Thread | None = None
    iris_screw: Thread | None = None
    flange: Annotated[FlangeEntry, _or_by_name(str.strip)] | None = None
    cross_coupling: CrossCouplingEntry | None = None
    matrix: dict[str, Annotated[float, Field(ge=-10, le=10, strict=True)]] = {}
    zeros: Annotated[list[str], OneOrMore, Field(max_length=MAX_ORDER)] = []
    topology: Annotated[list[str], OneOrMore, Field(max_length=4 * MAX_ORDER)] = []
    golden: str = ""
    matrix_file: str = ""
    acceptance: AcceptanceEntry = AcceptanceEntry.model_validate({})
    environment: EnvironmentEntry = EnvironmentEntry()
    screws: dict[str, Annotated[ScrewEntry, BeforeValidator(_as_screw)]] = {}
    ripple: Annotated[list[RippleEntry], OneOrMore, Field(max_length=20)] = []
    rejection: Annotated[list[RejectionEntry], OneOrMore, Field(max_length=20)] = []
    group_delay: Annotated[list[DelayEntry], OneOrMore, Field(max_length=20)] = []


_TABLES: dict[str, type[_Table]] = {
    "cross_coupling": CrossCouplingEntry,
    "cavity_screw": RodEntry,
    "iris_screw": RodEntry,
    "flange": FlangeEntry,
    "acceptance": AcceptanceEntry,
    "environment": EnvironmentEntry,
    "screws": ScrewEntry,
    "ripple": RippleEntry,
    "rejection": RejectionEntry,
    "group_delay": DelayEntry,
}


def is_datasheet(document: Mapping[str, object]) -> bool:
    return "acceptance" in document and not {"f0", "bandwidth", "return_loss_db"} & document.keys()


def validate(document: Mapping[str, object]) -> SpecFile:
    try:
        return SpecFile.model_validate(document)
    except ValidationError as error:
        # A mistyped key also leaves the right one missing; the typo is the cause.
        problems = sorted(error.errors(), key=lambda problem: problem["type"] != "extra_forbidden")
        raise CalibError(_explain(problems[0])) from error


def _explain(problem: Mapping[str, Any]) -> str:
    path = [part for part in problem["loc"] if isinstance(part, str)]
    where = ".".join(path)
    top, own = _keys(SpecFile), _keys(_TABLES.get(path[0], _Table))
    if len(path) > 1 and path[-1] in top and path[-1] not in own:
        return f"'{path[-1]}' stands below [{path[0]}], so it counts as part of it. Move it up."
    match problem["type"]:
        case "extra_forbidden":
            return (
                f"'{where}' is not a key of a spec. {_suggest(path[-1], own if path[1:] else top)}"
            )
        case "missing":
            return f"'{where}' is missing or incomplete. Add it."
        case "value_error":
            return f"{where}: {problem['ctx']['error']}"
        case "model_type" | "dict_type":
            return f"'{where}' must be a table. Write [{where}] on a line, then its keys below."
    wanted = re.sub(_JARGON, "", problem["msg"]).replace("a integer", "a whole number")
    return f"{where} must {wanted}, not {str(problem['input'])[:40]!r}. Correct it."


def _keys(table: type[_Table]) -> list[str]:
    return [entry.alias or key for key, entry in table.model_fields.items()]


def _suggest(word: str, choices: Iterable[str]) -> str:
    choices = list(choices)
    word = {"fo": "f0", "bw": "bandwidth"}.get(word.lower(), word.lower())
    if nearest := get_close_matches(word, choices, n=1, cutoff=0.5):
        return f"Did you mean '{nearest[0]}'?"
    return f"Choose from {', '.join(choices)}."
