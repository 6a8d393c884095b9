"""The dimension sheet: a filter whole, with what it was cut for, in a row for each part."""

import csv
import hashlib
import io
import re
from dataclasses import dataclass

from calib.errors import CalibError
from calib.hardware.filter import Filter
from calib.hardware.parts import Pair
from calib.tables.cells import protect
from calib.units import INCH, MM

BAND = ("band_from_mhz", "band_to_mhz")


@dataclass(frozen=True)
class LengthUnit:
    name: str
    metres: float
    decimals: int  # that resolve 0.1 µm, which a narrow filter's cavities need

    @property
    def step(self) -> float:
        """Of the last digit, in metres."""
        return self.metres / 10.0**self.decimals

    def format(self, length: float) -> str:
        return f"{round(length / self.metres, self.decimals) + 0.0:.{self.decimals}f}"


def unit_named(name: str) -> LengthUnit:
    for unit in LengthUnit("mm", MM, 4), LengthUnit("inch", INCH, 6):
        if name == unit.name:
            return unit
    raise CalibError(f"'{name}' is not a unit for a drawing. Choose mm or inch.")


@dataclass(frozen=True)
class Room:
    """What is left for screws to take up."""

    high: float  # Hz, of every cavity
    under: float  # a fraction of the normalised coupling
    screwed: tuple[Pair, ...]  # the irises that are cut under


NO_ROOM = Room(0.0, 0.0, ())


@dataclass(frozen=True, eq=False)
class Sheet:
    """All but the filter may be missing from one that was typed."""

    filter: Filter
    name: str = ""
    model: str = ""
    conditions: str = ""  # in words, with the whole range of temperature
    band: tuple[float, float] | None = None  # that is accepted, in the filter's conditions
    room: Room | None = None
    u_sizes: tuple[float | None, ...] = ()  # of each of the filter's
    warnings: tuple[str, ...] = ()
    recut_from: str = ""  # the revision whose units this one corrects
    stated_revision: str = ""  # on a sheet that was read

    @property
    def is_recut(self) -> bool:
        return bool(self.recut_from) or "recut" in self.model

    @property
    def revision(self) -> str:
        """Like `B-3F9A`: A for a first cut and B for the next, then a digest of the dimensions."""
        before = self.recut_from[:1] or "A" * self.is_recut
        letter = chr(min(ord(before) + 1, ord("Z"))) if before else "A"
        sizes = " ".join(f"{size / MM:.4f}" for size in (*self.filter.sizes, *self.filter.depths))
        digest = hashlib.sha256(sizes.encode()).hexdigest()[:4].upper()
        return self.stated_revision or f"{letter}-{digest}"

    def text(self, unit: LengthUnit) -> str:
        """z and x place each part's centre, from the middle of the source's outer face."""
        part, room, geometry = self.filter, self.room or NO_ROOM, self.filter.geometry
        size, u = geometry.shape.size_name, dict(zip(part.parts, self.u_sizes, strict=False))

        def lengths(**metres: float | None) -> dict[str, str]:
            given = {name: value for name, value in metres.items() if value is not None}
            return {f"{name}_{unit.name}": unit.format(value) for name, value in given.items()}

        rows: list[dict[str, object]] = []
        for iris, (z, x) in zip(part.irises, part.layout.irises, strict=True):
            sizes = {size: iris.size, f"u_{size}": u.get(iris.pair)}
            rows.append(
                {
                    "part": f"iris {part.name_of(iris.pair)}",  # A bare 3-4 would become a date.
                    "kind": iris.geometry.kind.value,
                    **lengths(**sizes, thickness=iris.geometry.thickness, z=z, x=x),
                    "under_percent": f"{100 * room.under:.5f}" * (iris.pair in room.screwed),
                }
            )
        cavities = zip(part.resonators, part.lengths.tolist(), part.layout.cavities, strict=True)
        for pair, length, (z, x) in cavities:
            rows.append(
                {
                    "part": part.name_of(pair),
                    "kind": "cavity",
                    **lengths(length=length, u_length=u.get(pair), z=z, x=x),
                    **lengths(width=part.guide.a, height=part.guide.b),
                    **lengths(corner_radius=geometry.corner_radius or None),
                    "mode_index": geometry.mode_index,
                    "high_mhz": f"{room.high / 1e6:.4f}",
                }
            )
        centres = dict(zip(part.parts, [*part.layout.cavities, *part.layout.irises], strict=True))
        for pair, screw in part.screws.items():
            z, x = centres[pair]
            rows.append(
                {
                    "part": f"screw {part.name_of(pair)}",
                    "kind": "screw",
                    **lengths(diameter=screw.diameter, z=z + part.screw_offset(pair), x=x),
                    **lengths(depth=screw.depth, pitch=screw.pitch or None),
                    # A bare 4-40 would become a date.
                    "thread": re.sub(r"^(?=\d+-)", "#", screw.thread),
                }
            )
        shared = {
            "filter": protect(self.name),
            "model": protect(self.model),
            "conditions": self.conditions,
            "material": part.material,
            "plating": part.plating,
            "revision": protect(self.revision),
            "recut_from": protect(self.recut_from),
            **{name: f"{end / 1e6:.4f}" for name, end in zip(BAND, self.band or (), strict=False)},
        }
        first = [size, f"u_{size}", "thickness", "length", "width", "height", "z", "x"]
        last = ["u_length", *["corner_radius"] * bool(geometry.corner_radius)]
        first, last = ([f"{name}_{unit.name}" for name in names] for names in (first, last))
        headings = ["part", "kind", *first, "filter", "model", *last, "conditions"]
        headings += ["material", "plating", "mode_index", *BAND, "high_mhz", "under_percent"]
        headings += ["revision", "recut_from"]
        headings += [heading for row in rows for heading in row]
        table = csv.DictWriter(text := io.StringIO(), list(dict.fromkeys(headings)))
        table.writeheader()
        table.writerows(row | shared for row in rows)
        return text.getvalue()
