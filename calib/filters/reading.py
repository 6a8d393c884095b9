"""From a TOML file to a spec. docs/spec.md describes the format."""

import os
from dataclasses import replace
from pathlib import Path

from calib.errors import CalibError, prefixed
from calib.filters import entries, schema, toml_text
from calib.filters.matrix_file import read_matrix
from calib.filters.spec import Spec
from calib.filters.toml_text import content_of, text_of
from calib.filters.zeros import parse_zeros
from calib.hardware.parts import Pair
from calib.iris.shape import Shape
from calib.units import format_frequency

MAX_FRACTIONAL_BANDWIDTH = 0.3


def load_spec(path: str | Path) -> Spec:
    path = Path(path)
    return read_spec(content_of(path), path.name, path.parent)


def read_spec(content: bytes, name: str, folder: Path | None = None) -> Spec:
    """From the bytes of the file called `name`, however they were saved."""
    with prefixed(f"{name}:"):
        return parse_spec(text_of(content), Path(name).stem, folder)


def parse_spec(text: str, default_name: str = "filter", folder: Path | None = None) -> Spec:
    """Files that the spec names are looked for in `folder`. Without one, none is ever read."""
    if schema.is_datasheet(document := toml_text.read_toml(text)):
        raise CalibError(
            "This is a datasheet: it has no f0, bandwidth or return_loss_db. Design it, and use "
            "the chosen.toml that is written with the drawings."
        )
    file = schema.validate(document)
    order = file.order
    if not 1e-6 <= file.bandwidth / file.f0 <= MAX_FRACTIONAL_BANDWIDTH:
        raise CalibError(
            f"A bandwidth of {format_frequency(file.bandwidth)} at {format_frequency(file.f0)} is "
            f"no coupled-resonator filter. Check the units; the most is "
            f"{MAX_FRACTIONAL_BANDWIDTH:.0%} of f0."
        )
    _check_choices(file)
    thickness = file.thickness[0] if file.thickness else None
    screws = entries.by_pair("screws", file.screws, order)
    as_written = {key: value for key, value in file if key in Spec.__dataclass_fields__}
    spec = replace(
        Spec(**as_written, text=text),
        name=file.name or default_name,
        thickness=thickness,
        own_thickness=entries.thicknesses(file),
        side_wall=tuple(entries.by_pair("side_wall", dict.fromkeys(file.side_wall), order)),
        side_wall_thickness=file.side_wall_thickness or thickness,
        cross_coupling=entries.cross_coupling(file),
        matrix=_matrix(file, folder),
        zeros=parse_zeros(file.zeros),
        topology=entries.topology(file),
        golden=_beside(folder, "golden", file.golden) if file.golden else None,
        acceptance=entries.acceptance(file),
        environment=entries.environment(file),
        screws={pair: entries.screw(pair, entry, order) for pair, entry in screws.items()},
        flange=entries.flange(file),
    )
    return replace(spec, masks=entries.masks(file, *spec.accepted_band))


def _check_choices(file: schema.SpecFile) -> None:
    """Keys that exclude or need each other."""
    given = [
        key for key in ("matrix", "matrix_file", "zeros", "cross_coupling") if getattr(file, key)
    ]
    if len(given) > 1:
        raise CalibError(f"Both {given[0]} and {given[1]} set the targets. Keep one.")
    if file.topology and (given != ["zeros"] if given else not file.golden):
        raise CalibError(
            "topology says where the cross couplings are. It goes with zeros or golden."
        )
    if file.corner_radius < 0 or (file.corner_radius and file.shape is not Shape.WINDOW):
        raise CalibError('corner_radius is zero or more, and goes with iris = "window".')


def _matrix(file: schema.SpecFile, folder: Path | None) -> dict[Pair, float]:
    order = file.order
    if file.matrix_file:
        matrix = read_matrix(_beside(folder, "matrix_file", file.matrix_file), order)
    else:
        matrix = entries.by_pair("matrix", file.matrix, order)
    if matrix or file.matrix_file:
        entries.check_main_line(matrix, order, file.return_loss_db)
    return matrix


def _beside(folder: Path | None, key: str, name: str) -> Path:
    if folder is None:
        raise CalibError(
            f"{key} names a file, and this spec did not come from a folder. Give a [matrix] "
            "instead, or use the command line."
        )
    path = folder / name.replace("\\", "/")
    if not os.path.isfile(path):  # noqa: PTH113 (Path.is_file raises on a name that is too long)
        raise CalibError(f"{key}: there is no file '{path}'. Give its place relative to the spec.")
    return path
