"""From a TOML file to a spec. docs/spec.md describes the format."""

import os
from dataclasses import replace
from pathlib import Path

from calib.errors import CalibError
from calib.filters import entries, schema, toml_text
from calib.filters.matrix_file import read_matrix
from calib.filters.names import main_line
from calib.filters.spec import Spec
from calib.filters.zeros import place_zeros
from calib.iris.shape import Shape
from calib.units import format_frequency
from instruments.errors import InstrumentError
from instruments.files.text import decode

MAX_FRACTIONAL_BANDWIDTH = 0.3


def load_spec(path: str | Path) -> Spec:
    path = Path(path)
    with path.open("rb") as file:
        content = file.read(toml_text.MAX_BYTES + 1)
    return read_spec(content, path.name, path.parent)


def read_spec(content: bytes, name: str, folder: Path | None = None) -> Spec:
    """From the bytes of the file called `name`, however they were saved."""
    try:
        toml_text.check_size(len(content))
        return parse_spec(decode(content), Path(name).stem, folder)
    except (CalibError, InstrumentError) as error:
        raise CalibError(f"{name}: {error}") from error


def parse_spec(text: str, default_name: str = "filter", folder: Path | None = None) -> Spec:
    """Files that the spec names are looked for in `folder`. Without one, none is ever read."""
    file = schema.validate(toml_text.read_toml(text))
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
    spec = Spec(
        name=file.name or default_name,
        f0=file.f0,
        bandwidth=file.bandwidth,
        order=order,
        return_loss_db=file.return_loss_db,
        guide=file.guide,
        thickness=thickness,
        own_thickness=entries.thicknesses(file),
        shape=file.iris,
        corner_radius=file.corner_radius,
        side_wall=tuple(entries.by_pair("side_wall", dict.fromkeys(file.side_wall), order)),
        side_wall_thickness=file.side_wall_thickness or thickness,
        mode_index=file.mode_index,
        material=file.material,
        plating=file.plating,
        qu=file.qu,
        environment=entries.environment(file),
        cross_coupling=entries.cross_coupling(file),
        matrix=entries.by_pair("matrix", file.matrix, order),
        screws={pair: entries.screw(pair, entry, order) for pair, entry in screws.items()},
        golden=_beside(folder, "golden", file.golden) if file.golden else None,
        text=text,
    )
    spec = replace(spec, stated_acceptance=entries.acceptance(file, spec))
    spec = _with_targets(replace(spec, masks=entries.masks(file, spec.acceptance)), file, folder)
    _check_topology(spec)
    return spec


def _check_choices(file: schema.SpecFile) -> None:
    """Keys that exclude or need each other."""
    # With a temperature, the material is needed for its expansion.
    if file.qu and (file.plating or (file.material and not file.environment.temperature)):
        key = "plating" if file.plating else "material"
        raise CalibError(f"Both {key} and qu set the loss. Keep one of them.")
    given = [
        key for key in ("matrix", "matrix_file", "zeros", "cross_coupling") if getattr(file, key)
    ]
    if len(given) > 1:
        raise CalibError(f"Both {given[0]} and {given[1]} set the targets. Keep one.")
    if file.topology and (given != ["zeros"] if given else not file.golden):
        raise CalibError(
            "topology says where the cross couplings are. It goes with zeros or golden."
        )
    if file.corner_radius < 0 or (file.corner_radius and file.iris is not Shape.WINDOW):
        raise CalibError('corner_radius is zero or more, and goes with iris = "window".')


def _with_targets(spec: Spec, file: schema.SpecFile, folder: Path | None) -> Spec:
    if file.matrix_file:
        matrix = read_matrix(_beside(folder, "matrix_file", file.matrix_file), spec.order)
        return spec.with_matrix(matrix)
    is_folded = [name.lower() for name in file.topology] in ([], ["folded"])
    cross = (
        None
        if is_folded
        else tuple(entries.by_pair("topology", dict.fromkeys(file.topology), spec.order))
    )
    if file.zeros:
        placed = place_zeros(
            file.zeros, cross, spec.order, spec.return_loss_db, spec.f0, spec.bandwidth
        )
        return replace(spec, matrix=placed.entries, zeros=placed.zeros, warnings=placed.warnings)
    if file.topology and cross is None:
        raise CalibError(
            'topology: "folded" needs zeros. Give them, or list the golden unit\'s cross couplings.'
        )
    return replace(spec, topology=cross or ())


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


def _check_topology(spec: Spec) -> None:
    missing = [spec.name_of(pair) for pair in main_line(spec.order) if not spec.matrix.get(pair)]
    if spec.matrix and missing:
        raise CalibError(
            f"matrix: the main line lacks {', '.join(missing)}. Add each, or check the order."
        )
    between_cavities = [(i, j) for i, j in spec.couplings if i > 0 and j <= spec.order]
    for table, pairs, allowed in (
        ("side_wall", spec.side_wall, between_cavities),
        ("screws", spec.screws, spec.parts),
    ):
        for pair in pairs:
            if pair not in allowed:
                raise CalibError(
                    f"{table}: {spec.name_of(pair)} cannot stand here. Choose from "
                    f"{', '.join(map(spec.name_of, allowed))}."
                )
