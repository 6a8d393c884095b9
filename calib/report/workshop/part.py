"""A filter or a test fixture as the air inside it, in metres.

z runs along the guide and x across it. The datum, z = x = 0, is the middle of the first outer face.
"""

from dataclasses import dataclass

from calib.designer.design import Design
from calib.designer.layout import Point
from calib.iris.geometry import Geometry
from calib.iris.guides import Guide
from calib.iris.kind import Kind

_PROBE_INSET = 0.15  # of a half wave from the far end, where the field is under half its peak


@dataclass(frozen=True)
class Cavity:
    name: str
    centre: Point
    length: float

    @property
    def faces(self) -> tuple[float, float]:
        return self.centre[0] - self.length / 2, self.centre[0] + self.length / 2


@dataclass(frozen=True)
class Opening:
    name: str
    geometry: Geometry
    size: float
    centre: Point
    cavities: tuple[Cavity, ...]  # that it opens into

    @property
    def in_side_wall(self) -> bool:
        return self.geometry.kind is Kind.SIDE


@dataclass(frozen=True)
class Feed:
    """The guide that leads to a port's iris."""

    name: str
    face: Point
    outward: int  # along z


@dataclass(frozen=True)
class Fitting:
    """A screw or a probe, through the broad wall."""

    name: str
    at: Point


@dataclass(frozen=True)
class Part:
    cavities: tuple[Cavity, ...]
    openings: tuple[Opening, ...]
    feeds: tuple[Feed, ...]
    screws: tuple[Fitting, ...] = ()
    probes: tuple[Fitting, ...] = ()

    @property
    def guide(self) -> Guide:
        return self.openings[0].geometry.guide

    @property
    def corner_radius(self) -> float:
        return self.openings[0].geometry.corner_radius

    @property
    def faces(self) -> list[Point]:
        """The middle of every face across the guide."""
        inner = [(z, cavity.centre[1]) for cavity in self.cavities for z in cavity.faces]
        return sorted([*inner, *(feed.face for feed in self.feeds)])


def filter_part(design: Design) -> Part:
    spec, cut, layout = design.spec, design.cut, design.layout
    places = zip(spec.resonators, layout.cavities, cut.lengths.tolist(), strict=True)
    cavities = {pair[0]: Cavity(spec.name_of(pair), at, length) for pair, at, length in places}
    openings, screws = [], []
    for hole, at in zip(cut.holes, layout.irises, strict=True):
        iris = hole.iris
        joined = tuple(cavities[node] for node in iris.pair if node in cavities)
        openings.append(Opening(iris.name, iris.geometry, hole.size, at, joined))
        if iris.pair in spec.screws or (design.room and iris.pair in design.room.screwed):
            screws.append(Fitting(iris.name, at))
    screws += [Fitting(c.name, _field_peak(c, spec.mode_index)) for c in cavities.values()]
    ports = zip("SL", (openings[0], openings[spec.order]), layout.ports, strict=True)
    feeds = tuple(_feed(*port) for port in ports)
    return Part(tuple(cavities.values()), tuple(openings), feeds, tuple(screws))


def fixture_part(geometry: Geometry, size: float, length: float) -> Part:
    """One cavity behind an input/output iris, or two with a probe in each."""
    wall = geometry.thickness
    if geometry.kind is Kind.IO:
        cavity = Cavity("1", (wall + length / 2, 0.0), length)
        iris = Opening("", geometry, size, (wall / 2, 0.0), (cavity,))
        return Part((cavity,), (iris,), (_feed("Feed", iris, -1),))
    z, x = (0.0, geometry.guide.a + wall) if geometry.kind is Kind.SIDE else (length + wall, 0.0)
    pair = Cavity("1", (length / 2, 0.0), length), Cavity("2", (length / 2 + z, x), length)
    iris = Opening("", geometry, size, (length / 2 + z / 2, x / 2), pair)
    inset = _PROBE_INSET * length / geometry.mode_index
    probes = Fitting("1", (inset, 0.0)), Fitting("2", (length + z - inset, x))
    return Part(pair, (iris,), (), probes=probes)


def _feed(name: str, iris: Opening, outward: int) -> Feed:
    z, x = iris.centre
    return Feed(name, (z + outward * iris.geometry.thickness / 2, x), outward)


def _field_peak(cavity: Cavity, mode_index: int) -> Point:
    """The one nearest the middle. With an even number of half waves, the middle is a null."""
    z, x = cavity.centre
    return (z if mode_index % 2 else z - cavity.length / (2 * mode_index)), x
