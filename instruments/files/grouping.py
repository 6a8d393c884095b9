"""Which columns make up which trace. A column belongs to one only if its heading says so."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import takewhile

from instruments.errors import InstrumentError
from instruments.files.vocabulary import (
    ColumnPurpose,
    Component,
    Heading,
    parameter_of_loss,
    parameters_in,
)
from instruments.sweep import Reals, listed

LEVELS = (Component.DB, Component.MAGNITUDE, Component.LOSS)
ANGLES = (Component.DEGREES, Component.RADIANS, Component.ANGLE)


@dataclass(frozen=True, eq=False)
class DataColumn:
    heading: Heading
    values: Reals
    mentioned: str | None = None  # the one parameter that the comments above it name


@dataclass(eq=False)
class _Curve:
    """Columns whose headings differ in nothing but the part."""

    columns: list[DataColumn]

    @property
    def heading(self) -> Heading:
        return self.columns[0].heading

    def has(self, *parts: Component | None) -> bool:
        return any(column.heading.part in parts for column in self.columns)

    @property
    def has_size(self) -> bool:
        return self.has(*LEVELS) or (self.has(Component.REAL) and self.has(Component.IMAGINARY))

    def lacks(self, part: Component | None) -> bool:
        """Whether a column of this part would complete it."""
        if self.has(Component.REAL, Component.IMAGINARY):
            return part in (Component.REAL, Component.IMAGINARY) and not self.has(part)
        if self.heading.role == ColumnPurpose.OTHER:  # |Z| has a phase; a limit or a delay has none
            return part in ANGLES and self.has(Component.MAGNITUDE) and not self.has(*ANGLES)
        if not (self.heading.parameter or self.has(*LEVELS)):
            return False
        if part in ANGLES:
            return not self.has(*ANGLES)
        return not self.has(*LEVELS) and (part in LEVELS or len(self.columns) == 1)


def traces_in(columns: Sequence[DataColumn], given: Sequence[str]) -> dict[str, list[DataColumn]]:
    """The columns of each trace, from left to right. Empty if nothing names the traces.

    `given` names the traces where the headings do not. Models and memories count only in a file
    that has nothing else.
    """
    curves = _curves(columns)
    for role in (ColumnPurpose.MEASUREMENT, ColumnPurpose.STAND_IN):
        usable = [curve for curve in curves if curve.heading.role == role]
        if named := _named(usable):
            return named
        nameless = [c for curve in usable for c in curve.columns]
        losses = {parameter_of_loss(c.heading): c.columns for c in usable if c.has(Component.LOSS)}
        others = [curve for curve in usable if not curve.has(Component.LOSS)]
        if losses and not any(curve.has_size for curve in others):
            if all(losses):
                return {str(name): found for name, found in losses.items()}
        elif losses:
            nameless = [c for curve in others for c in curve.columns]
        if nameless:
            return _shared_out([c for c in columns if c in nameless], given)
    raise InstrumentError(
        "It holds no S-parameter. Save the trace as real and imaginary parts, or in dB."
    )


def _curves(columns: Sequence[DataColumn]) -> list[_Curve]:
    """The curves, each with the columns that complete it, as "Phase" does after "S21 dB"."""
    curves: dict[object, _Curve] = {}
    owners: list[_Curve | None] = []
    for column in columns:
        heading = column.heading
        loss = parameter_of_loss(heading) or "?" if heading.part == Component.LOSS else None
        if heading.parameter or heading.label or loss:
            key = (heading.parameter or loss, bool(heading.parameter), heading.role, heading.label)
            owners.append(curves.setdefault(key, _Curve([])))
            curves[key].columns.append(column)
        else:
            owners.append(None)
    plain = _Curve([])
    for index, column in enumerate(columns):
        if owners[index] is None:
            owners[index] = _owner(index, columns, owners, list(curves.values()))
            (owners[index] or plain).columns.append(column)
    return [*curves.values(), plain] if plain.columns else list(curves.values())


def _owner(
    index: int, columns: Sequence[DataColumn], owners: Sequence[_Curve | None], curves: list[_Curve]
) -> _Curve | None:
    """The curve that a column without a name completes, where there is no doubt of it."""
    heading = columns[index].heading
    beside = [i for i in (index - 1, index + 1) if 0 <= i < len(columns)]
    if heading.part and any(
        (other := columns[i].heading).part == heading.part and not (other.parameter or other.label)
        for i in beside
    ):
        return None
    if heading.part is None and heading.text:
        return None
    # "Phase" may complete a nameless magnitude beside it, which is no curve yet.
    run = takewhile(lambda i: owners[i] is None, range(index - 1, -1, -1))
    if heading.part in ANGLES and any(columns[i].heading.part in LEVELS for i in run):
        return None
    wanting = [curve for curve in curves if curve.lacks(heading.part)]
    neighbours = [owners[i] for i in beside if owners[i] in wanting]
    if neighbours and (len(wanting) == 1 or heading.part or neighbours[0] is owners[index - 1]):
        return neighbours[0]
    return wanting[0] if len(wanting) == 1 and heading.part else None


def _named(curves: Sequence[_Curve]) -> dict[str, list[DataColumn]]:
    """Of each parameter's curves, the one with the plainest heading. S-parameters go first."""
    names = list(dict.fromkeys(c.heading.parameter for c in curves if c.heading.parameter))
    traces = {}
    for name in [name for name in names if parameters_in(name)] or names:
        rivals = [curve for curve in curves if curve.heading.parameter == name]
        best = min(rivals, key=lambda curve: (not curve.has_size, bool(curve.heading.label)))
        halves = [c for curve in rivals if not curve.has_size for c in curve.columns]
        rest = [c for c in halves if c.heading.part and best.lacks(c.heading.part)]
        traces[name] = best.columns + (rest if len(rest) == 1 else [])
    whole = {name: found for name, found in traces.items() if _may_be_whole(found)}
    return whole or traces


def _may_be_whole(columns: list[DataColumn]) -> bool:
    return _Curve(columns).has_size or _Curve(columns).has(None)


def _shared_out(columns: Sequence[DataColumn], given: Sequence[str]) -> dict[str, list[DataColumn]]:
    """Nameless columns in equal shares, among the names that a flag or the comments give."""
    columns = [column for column in columns if column.heading.part] or columns
    mentioned = [column.mentioned for column in columns if column.mentioned]
    names = given or (list(dict.fromkeys(mentioned)) if len(mentioned) == len(columns) else [])
    if not names:
        return {}
    plain = [column for column in columns if not column.heading.label]
    for candidates in (columns, plain):
        share, rest = divmod(len(candidates), len(names))
        shares = [list(candidates[i * share : (i + 1) * share]) for i in range(len(names))]
        if share and not rest and all(map(_is_one_trace, shares)):
            return dict(zip(names, shares, strict=True))
    raise InstrumentError(
        f"Its {len(columns)} columns of data do not make up {listed(names)}. Name every "
        "trace from left to right, like --parameter S11,S21."
    )


def _is_one_trace(columns: Sequence[DataColumn]) -> bool:
    parts = [column.heading.part for column in columns]
    if len(columns) <= 2:
        return not all(parts) or len(set(parts)) == len(parts)
    return len(set(parts)) == len(parts) and len({c.heading.label for c in columns}) == 1
