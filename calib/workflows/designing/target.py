"""The one way from a spec to its target, whatever it takes its matrix from."""

from os import PathLike
from pathlib import Path

from calib.errors import CalibError
from calib.filters.reading import load_spec
from calib.filters.spec import Spec
from calib.filters.target import Target, target_of


def resolve(spec: Spec) -> Target:
    target = target_of(spec)
    if spec.golden is None:
        return target
    from calib.extract.golden import with_golden

    return with_golden(target)


def load_target(path: str | PathLike[str]) -> Target:
    spec = load_spec(Path(path))
    try:
        return resolve(spec)
    except CalibError as error:
        raise CalibError(f"{Path(path).name}: {error}") from error
