"""Finding the model that a user means: by name, file, URL or promotion."""

import os
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from calib.errors import CalibError
from calib.home import Place, mistyped_store, open_store, store_location
from calib.iris.bases import DEFAULT_BASE, Base
from calib.iris.geometry import Geometry
from calib.iris.model import Model
from calib.iris.shape import Shape
from calib.saving import write_whole
from calib.workflows.models.defaults import Defaults
from calib.workflows.records.history import stale_warnings
from db.location import locate
from db.models import fitted_process, get_model, list_models
from db.records import StoredModel
from db.store import Store

# Fitted models need numpy and pydantic, for which the formula should not wait.
if TYPE_CHECKING:
    from calib.fit.calibrated import CalibratedModel


class NoModelError(CalibError):
    """Nothing suitable has been fitted yet."""


def choose_model(
    choice: Place | None, location: Place | None, *geometries: Geometry, process: str = ""
) -> Model:
    """The model that `--model` names; with no choice, the process's default for these irises."""
    if choice is None:
        if locate(store_location(location)).is_absent:
            return DEFAULT_BASE.model
        with open_store(location) as store:
            return promoted_model(store, geometries, process) or DEFAULT_BASE.model
    if str(choice).lower() in list(Base):
        return Base(str(choice).lower()).model
    return named_for(load_calibrated(choice, location), process)


def choice_warnings(
    choice: Place | None, location: Place | None, process: str = ""
) -> tuple[str, ...]:
    """A mistyped store or process would silently give the base in place of the promoted model."""
    if choice is not None:
        return ()
    if not process or locate(store_location(location)).is_absent:
        return mistyped_store(location)
    with open_store(location) as store:
        return Defaults.of(store).warnings(process)


def named_for(model: "CalibratedModel", process: str) -> "CalibratedModel":
    """A model that was asked for by name, noting if it is of another process."""
    doubts = of_another(model.name, model.calibration.process, process.strip())
    return replace(model, notes=(*model.notes, *doubts))


def of_another(label: str, own: str, process: str) -> list[str]:
    doubt = f"{label} was fitted to parts of '{own}', not of '{process}'."
    return [doubt] if own and process not in ("", own) else []


def load_calibrated(choice: Place, location: Place | None) -> "CalibratedModel":
    """A fitted model from its URL, its file or the store."""
    if isinstance(choice, str) and "://" in choice:
        from calib.workflows.models.pulling import pull_model

        return pull_model(choice)
    if choice in list(Base):
        raise CalibError(f"{choice} is built in, not fitted. Name one from 'calib model list'.")
    if isinstance(choice, os.PathLike) or is_file_name(choice):
        return read_model_file(Path(choice))
    with open_store(location, create=False) as store:
        return stored_model(store, choice)


def is_file_name(choice: str) -> bool:
    return choice.lower().endswith(".json") or "/" in choice or "\\" in choice


def read_model_file(path: Path) -> "CalibratedModel":
    from calib.fit.calibrated import CalibratedModel
    from calib.fit.document import MAX_BYTES, parse_calibration

    try:
        with path.expanduser().open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise CalibError(f"Cannot read '{path}': {error.strerror}. Check the path.") from error
    return CalibratedModel(parse_calibration(data, f"'{path}'"))


def write_model_file(model: "CalibratedModel", path: Path) -> None:
    if path.suffix.lower() != ".json":
        raise CalibError(f"--model would not take '{path}' for a model's file. End it in .json.")
    write_whole({path: model.calibration.as_text().encode()})


def leading_model(store: Store, shape: Shape | None = None, process: str = "") -> "CalibratedModel":
    """The process's promoted model, else the one stored last; of this shape, if one is given."""
    process, newest = process.strip(), sorted(list_models(store), key=lambda stored: -stored.id)
    own = [each.label for each in newest if process in ("", fitted_process(store, each))]
    defaults = Defaults.of(store)
    for label in (*defaults.labels(process), *own):
        if shape in (None, (model := stored_model(store, label)).calibration.shape):
            return defaults.noting(model, process)
    wanted = f"model of {shape.noun}s" if shape else "model"
    scope = f" for '{process}'" if process else ""
    raise NoModelError(
        f"The store has no {wanted}{scope} yet. Make one with 'calib fit NAME', or plan the "
        "first fixtures with 'calib model suggest --spec SPEC'."
    )


def stored_model(store: Store, label: str) -> "CalibratedModel":
    return model_of(store, get_model(store, label))


def model_of(store: Store, stored: StoredModel) -> "CalibratedModel":
    """It says whether its parts have changed since the fit.

    That warning is part of the calibration, so that a file or a page made from it says so too.
    """
    from calib.fit.calibrated import CalibratedModel
    from calib.fit.document import calibration_of

    document = {**stored.document, "name": stored.name, "version": stored.version}
    if stale := stale_warnings(store, stored.name, stored.version):
        document["stale"] = stale
    return CalibratedModel(calibration_of(document, f"The stored model {stored.label}"))


def promoted_model(
    store: Store, geometries: Sequence[Geometry], process: str = ""
) -> "CalibratedModel | None":
    """The process's default for these irises, if a promoted model covers them all."""
    return Defaults.of(store).model_for(geometries, process, partial(stored_model, store))
