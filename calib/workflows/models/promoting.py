"""Promoting a model for a process, and taking that back."""

from calib.iris.bases import DEFAULT_BASE
from calib.workflows.models.choosing import model_of, of_another
from calib.workflows.models.defaults import Defaults
from db import models
from db.store import Store


def change_promotion(
    store: Store, label: str | None, process: str | None
) -> tuple[str, dict[str, object]]:
    """Promote `label`, by default for its own process. With no label, undo the last promotion.

    It says what was done in words, and as a document.
    """
    process, warnings = process and process.strip(), []
    if label is None:
        undone = models.undo_promotion(store, process)
        stored, process = undone.model, undone.process
    else:
        stored = models.get_model(store, label)
        model, own = model_of(store, stored), models.fitted_process(store, stored)
        process = own if process is None else process
        models.promote(store, stored, process)
        warnings = [*model.warnings, *model.caveats, *of_another(stored.label, own, process)]
    defaults, scope = Defaults.of(store).labels(process), f" for '{process}'" if process else ""
    action = f"{stored.label} is promoted{scope}."
    if label is None:
        action = f"The promotion of {stored.label}{scope} is undone."
    order = ", then ".join([*defaults, DEFAULT_BASE])
    summary = f"{action} The default{scope} is the first that covers the iris: {order}."
    identity = {"name": stored.name, "version": stored.version, "process": process}
    return summary, {**identity, "promoted": defaults, "warnings": warnings}
