"""Promoting a model for a process, and taking that back."""

from dataclasses import dataclass

from calib.fit.calibrated import CalibratedModel
from calib.iris.bases import DEFAULT_BASE
from calib.workflows.models.choosing import model_of, with_staleness
from calib.workflows.models.defaults import Defaults
from db import models
from db.store import Store


@dataclass(frozen=True)
class Promoted:
    model: CalibratedModel
    process: str
    is_undone: bool
    defaults: list[str]  # of that process, from now on
    warnings: tuple[str, ...]

    @property
    def summary(self) -> str:
        name, scope = self.model.name, f" for '{self.process}'" if self.process else ""
        action = f"{name} is promoted{scope}."
        if self.is_undone:
            action = f"The promotion of {name}{scope} is undone."
        order = ", then ".join([*self.defaults, DEFAULT_BASE])
        return f"{action} The default{scope} is the first that covers the iris: {order}."

    def as_json(self) -> dict[str, object]:
        return {
            "name": self.model.calibration.name,
            "version": self.model.calibration.version,
            "process": self.process,
            "promoted": self.defaults,
            "warnings": list(self.warnings),
        }


def change_promotion(store: Store, label: str | None, process: str | None) -> Promoted:
    """Promote `label`, by default for its own process. With no label, undo the last promotion."""
    process = process and process.strip()
    if label is None:
        undone = models.undo_promotion(store, process)
        model, process, warnings = model_of(undone.model), undone.process, list[str]()
    else:
        stored = models.get_model(store, label)
        model, own = with_staleness(model_of(stored), store), models.fitted_process(store, stored)
        process = own if process is None else process
        models.promote(store, stored, process)
        warnings = [*model.warnings, *model.caveats]
        if own and process not in ("", own):
            warnings.append(f"{model.name} was fitted to parts of '{own}', not of '{process}'.")
    return Promoted(
        model, process, label is None, Defaults.of(store).labels(process), tuple(warnings)
    )
