"""The one way from a spec to its target, whatever it takes its matrix from."""

from os import PathLike
from pathlib import Path

from calib.errors import prefixed
from calib.filters.datasheet import Datasheet, parse_either
from calib.filters.spec import Spec
from calib.filters.target import Target, target_of
from calib.filters.toml_text import content_of, text_of


def resolve(spec: Spec) -> Target:
    target = target_of(spec)
    if spec.golden is None:
        return target
    from calib.extract.golden import with_golden

    return with_golden(target)


def load_request(path: str | PathLike[str]) -> Target | Datasheet:
    """What a design can start from."""
    path = Path(path)
    with prefixed(f"{path.name}:"):
        spec = parse_either(text_of(content_of(path)), path.stem, path.parent)
        return spec if isinstance(spec, Datasheet) else resolve(spec)


def load_target(path: str | PathLike[str]) -> Target:
    """A datasheet's is the one that its design has, since the choice depends on nothing else."""
    if isinstance(request := load_request(path), Target):
        return request
    from calib.designer.choosing.search import choose

    return next(choose(request)).target
