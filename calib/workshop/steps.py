"""The air, the pieces and the assembly as the job that `solid` turns into STEP files, in mm."""

import json
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass, field
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory

from calib.errors import CalibError
from calib.hardware.layout import Point
from calib.units import MM
from calib.workshop.air import Void
from calib.workshop.cuts import PLANES, Hole, Profile, X, Y, Z, edges_of
from calib.workshop.pieces import Assembly

Cuts = Sequence[Profile | Hole]


@dataclass(frozen=True)
class FileNames:
    drawing: str  # without its suffix
    air: str
    assembly: str
    pieces: str  # what comes before a piece's own name


@dataclass
class SolidJob:
    solids: dict[str, object] = field(default_factory=dict)
    files: dict[str, object] = field(default_factory=dict)

    def add(self, name: str, air: Void, assembly: Assembly, names: FileNames) -> None:
        inside: Cuts = [*air.pockets(Y), *air.round_holes]
        self._add_solid(names.air, f"AIR inside {name} - not a part to make", inside, [])
        placed = []
        for item in assembly.items:
            file, piece = f"{names.pieces}{item.stem}.step", item.piece
            cuts: Cuts = [*piece.pockets, *piece.holes]
            self._add_solid(file, f"{name} {item.stem}", [piece.stock], cuts)
            for use in item.uses:
                origin = [at / MM for at in use.frame.origin]
                placed.append({"solid": file, "origin": origin, "signs": use.frame.signs})
        self.files[names.assembly] = {"name": name, "placed": placed}

    def run(self) -> dict[str, bytes]:
        """The files by their names. There are none without OpenCASCADE."""
        if not find_spec("OCP"):
            return {}
        job = json.dumps({"solids": self.solids, "files": list(self.files.values())})
        with TemporaryDirectory() as folder:
            command = [sys.executable, "-P", str(Path(__file__).with_name("solid.py")), folder]
            done = subprocess.run(command, input=job.encode(), capture_output=True, check=False)
            if not done.returncode:
                return {n: Path(folder, str(i)).read_bytes() for i, n in enumerate(self.files)}
        cause = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        if cause.startswith("ImportError"):  # as on a server that lacks a library of graphics
            return {}
        raise CalibError(
            f"OpenCASCADE could not make the STEP files ({cause or done.returncode}). Install it "
            "again, or uninstall cadquery-ocp-novtk to get the other files without them."
        )

    def _add_solid(self, file: str, label: str, joined: Cuts, removed: Cuts) -> None:
        tools = sorted(map(_prism, removed), key=str)
        self.solids[file] = {"name": label, "joined": [*map(_prism, joined)], "removed": tools}
        self.files[file] = {"solid": file}


def _prism(cut: Profile | Hole) -> dict[str, object]:
    """A tapped hole has the size of its drill, as shops expect."""
    axis, box = cut.axis, cut.box

    def point(at: Point) -> list[float]:
        places = dict(zip(PLANES[axis], at, strict=True)) | {axis: box.low[axis]}
        return [places[each] / MM for each in (X, Y, Z)]

    along = [box.size(axis) / MM * (each == axis) for each in (X, Y, Z)]
    if isinstance(cut, Hole):
        return {"along": along, "centre": point(cut.centre), "radius": cut.drill / 2 / MM}
    return {"along": along, "edges": [[*map(point, edge)] for edge in edges_of(cut.outline, 2)]}
