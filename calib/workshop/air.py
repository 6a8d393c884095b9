"""A filter or a test fixture as the air inside it.

The origin is the middle of the first outer face, as on the dimension sheet.
"""

from collections.abc import Collection
from dataclasses import dataclass, replace
from itertools import groupby

from calib.hardware.filter import Filter
from calib.hardware.layout import Point
from calib.hardware.parts import Pair
from calib.iris.geometry import Geometry
from calib.iris.kind import Kind
from calib.iris.screw import Screw
from calib.iris.shape import Shape
from calib.workshop.cuts import Box, Hole, Profile, Purpose, X, Y, Z, about, bore
from calib.workshop.fasteners import Fit
from calib.workshop.probe import Probe, probe_for


@dataclass(frozen=True)
class Port:
    name: str
    iris_face: Point
    outward: int  # along z


@dataclass(frozen=True)
class Tuner:
    name: str
    at: Point
    screw: Screw


@dataclass(frozen=True)
class Void:
    geometry: Geometry
    fit: Fit
    cavities: tuple[Box, ...]
    irises: tuple[Box | Hole, ...]  # windows or round holes
    ports: tuple[Port, ...]
    tuners: tuple[Tuner, ...] = ()
    probe: Probe | None = None
    probes: tuple[Point, ...] = ()

    @property
    def round_holes(self) -> list[Hole]:
        return [iris for iris in self.irises if isinstance(iris, Hole)]

    @property
    def windows(self) -> list[Box]:
        return [iris for iris in self.irises if isinstance(iris, Box)]

    def has_port(self, outward: int) -> bool:
        return any(port.outward == outward for port in self.ports)

    def end(self, outward: int) -> float:
        """z of the metal's outer face."""
        faces = [z for cavity in self.cavities for z in cavity.span(Z)]
        faces += [port.iris_face[0] for port in self.ports]
        beyond = self.fit.feed if self.has_port(outward) else 2 * self.fit.bolt.land
        return outward * (max(outward * z for z in faces) + beyond)

    @property
    def guides(self) -> list[Box]:
        """The cavities, and the feeds from the irises to the flanges."""
        return [*self.cavities, *map(self._feed, self.ports)]

    def pockets(self, axis: int) -> tuple[Profile, ...]:
        """As cut along this axis. Windows join a row of cavities into one."""
        boxes = sorted([*self.guides, *self.windows], key=lambda box: box.low[Z])
        rows = groupby(boxes, lambda box: bool(self.windows) or box)
        return tuple(Profile(tuple(row), axis) for _, row in rows)

    def holes(self, floor: float, top: float) -> list[Hole]:
        """All that open into the air, in metal that reaches from `floor` to `top`."""
        holes, wall = self.round_holes, self.geometry.guide.b / 2
        for tuner in self.tuners:
            box = bore(Y, tuner.at, (wall, top), tuner.screw.outer_diameter, tuner.name)
            holes.append(Hole(box, Y, Purpose.TUNING, tuner.screw.at(0.0)))
        if probe := self.probe:
            boxes = (bore(Y, at, (floor, -wall), probe.hole) for at in self.probes)
            holes += [Hole(box, Y, Purpose.PROBE) for box in boxes]
        return holes

    def flange_holes(self) -> list[Hole]:
        faces = (((self.end(p.outward), p.iris_face[1]), p.outward) for p in self.ports)
        return [hole for face in faces for hole in self.fit.flange_holes(*face)]

    def _feed(self, port: Port) -> Box:
        (z, x), radius = port.iris_face, self.geometry.corner_radius
        feed = _guide(self.geometry, port.name, (z, self.end(port.outward)), x)
        return replace(feed, radii=(radius, 0.0) if port.outward > 0 else (0.0, radius))


def filter_air(part: Filter, fit: Fit, tuned: Collection[Pair] = ()) -> Void:
    """Of the `tuned` parts, those that have no screw of their own get the usual one, flush."""
    layout, geometry = part.layout, part.geometry
    places = zip(part.names, layout.cavities, part.lengths.tolist(), strict=False)
    cavities = (_guide(geometry, name, about(z, length), x) for name, (z, x), length in places)
    irises = (
        _iris(iris.geometry, part.name_of(iris.pair), at, iris.size)
        for iris, at in zip(part.irises, layout.irises, strict=True)
    )
    ports = []
    for name, index, outward in zip("SL", (0, part.order), layout.ports, strict=True):
        (z, x), wall = layout.irises[index], part.irises[index].geometry.thickness
        ports.append(Port(name, (z + outward * wall / 2, x), outward))
    screws = dict.fromkeys(tuned, fit.tuning_screw) | dict(part.screws)
    tuners = (
        Tuner(part.name_of(pair), (z + part.screw_offset(pair), x), screws[pair])
        for pair, (z, x) in zip(part.parts, [*layout.cavities, *layout.irises], strict=True)
        if pair in screws
    )
    return Void(geometry, fit, tuple(cavities), tuple(irises), tuple(ports), tuple(tuners))


def fixture_air(geometry: Geometry, size: float, length: float, fit: Fit) -> Void:
    """One cavity behind a port's iris, or two with a probe in each. Each cavity has a screw."""
    wall, waves = geometry.thickness, geometry.mode_index
    if geometry.kind is Kind.IO:
        centres, middle = [(wall + length / 2, 0.0)], (wall / 2, 0.0)
    else:
        z, x = (
            (0.0, geometry.guide.a + wall) if geometry.kind is Kind.SIDE else (length + wall, 0.0)
        )
        centres, middle = [(length / 2, 0.0), (length / 2 + z, x)], (length / 2 + z / 2, x / 2)
    # The screws stand at a crest of the field, mirrored in the iris so that the pair stays equal.
    crest = 0.0 if waves % 2 else length / (2 * waves)
    ways = (-1, -1) if geometry.kind is Kind.SIDE else (-1, 1)
    rows = list(zip(("R1", "R2"), centres, ways, strict=False))
    tuners = [Tuner(name, (z + way * crest, x), fit.tuning_screw) for name, (z, x), way in rows]
    tuners += [Tuner("iris", middle, geometry.screw)] if geometry.screw else []
    cavities = tuple(_guide(geometry, name, about(z, length), x) for name, (z, x), _ in rows)
    air = Void(geometry, fit, cavities, (_iris(geometry, "", middle, size),), (), tuple(tuners))
    if geometry.kind is Kind.IO:
        return replace(air, ports=(Port("Feed", (0.0, 0.0), -1),))
    probe = probe_for(geometry, length)
    probes = tuple((z + way * (length / 2 - probe.inset), x) for _, (z, x), way in rows)
    return replace(air, probe=probe, probes=probes)


def _guide(geometry: Geometry, name: str, z: Point, x: float) -> Box:
    box = Box.spanning(about(x, geometry.guide.a), about(0, geometry.guide.b), z, name)
    return replace(box, radii=(geometry.corner_radius, geometry.corner_radius))


def _iris(geometry: Geometry, name: str, at: Point, size: float) -> Box | Hole:
    (z, x), wall = at, geometry.thickness
    if geometry.shape is Shape.WINDOW:
        return Box.spanning(about(x, size), about(0, geometry.guide.b), about(z, wall), name)
    if geometry.kind is Kind.SIDE:
        return Hole(bore(X, (z, 0.0), about(x, wall), size, name), X, Purpose.IRIS)
    return Hole(bore(Z, (x, 0.0), about(z, wall), size, name), Z, Purpose.IRIS)
