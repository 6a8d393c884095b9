"""A filter or a test fixture as the air inside it, in metres.

z runs along the guide and x across it. The datum, z = x = 0, is the middle of the first outer face.
"""

from collections.abc import Collection
from dataclasses import dataclass

from calib.hardware.filter import Filter
from calib.hardware.layout import Point
from calib.hardware.parts import Pair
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
class Wall:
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
class Air:
    cavities: tuple[Cavity, ...]
    openings: tuple[Wall, ...]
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


def filter_air(part: Filter, screwed: Collection[Pair] = ()) -> Air:
    """Every cavity has a screw, and so have the `screwed` irises."""
    layout = part.layout
    places = zip(part.names, layout.cavities, part.lengths.tolist(), strict=False)
    cavities = {node: Cavity(*place) for node, place in enumerate(places, 1)}
    openings, screws = [], []
    for iris, at in zip(part.irises, layout.irises, strict=True):
        name, joined = (
            part.name_of(iris.pair),
            tuple(cavities[n] for n in iris.pair if n in cavities),
        )
        openings.append(Wall(name, iris.geometry, iris.size, at, joined))
        if iris.pair in screwed:
            screws.append(Fitting(name, at))
    screws += [Fitting(c.name, _field_peak(c, part.geometry.mode_index)) for c in cavities.values()]
    ports = zip("SL", (openings[0], openings[part.order]), layout.ports, strict=True)
    feeds = tuple(_feed(*port) for port in ports)
    return Air(tuple(cavities.values()), tuple(openings), feeds, tuple(screws))


def fixture_air(geometry: Geometry, size: float, length: float) -> Air:
    """One cavity behind an input/output iris, or two with a probe in each."""
    wall = geometry.thickness
    if geometry.kind is Kind.IO:
        cavity = Cavity("1", (wall + length / 2, 0.0), length)
        iris = Wall("", geometry, size, (wall / 2, 0.0), (cavity,))
        return Air((cavity,), (iris,), (_feed("Feed", iris, -1),))
    z, x = (0.0, geometry.guide.a + wall) if geometry.kind is Kind.SIDE else (length + wall, 0.0)
    pair = Cavity("1", (length / 2, 0.0), length), Cavity("2", (length / 2 + z, x), length)
    iris = Wall("", geometry, size, (length / 2 + z / 2, x / 2), pair)
    inset = _PROBE_INSET * length / geometry.mode_index
    probes = Fitting("1", (inset, 0.0)), Fitting("2", (length + z - inset, x))
    return Air(pair, (iris,), (), probes=probes)


def _feed(name: str, iris: Wall, outward: int) -> Feed:
    z, x = iris.centre
    return Feed(name, (z + outward * iris.geometry.thickness / 2, x), outward)


def _field_peak(cavity: Cavity, mode_index: int) -> Point:
    """The one nearest the middle. With an even number of half waves, the middle is a null."""
    z, x = cavity.centre
    return (z if mode_index % 2 else z - cavity.length / (2 * mode_index)), x
