"""Which promoted model serves the parts of a process, and what to say if it may be another's."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Self

from calib.iris.geometry import Geometry
from db.models import fitted_process, standing_promotions
from db.store import Store

if TYPE_CHECKING:
    from calib.fit.calibrated import CalibratedModel


@dataclass(frozen=True)
class Default:
    name: str
    label: str
    process: str  # that it was promoted for, else fitted to; blank if it is no one process's
    is_general: bool  # promoted for no process


@dataclass(frozen=True)
class Defaults:
    """The promotions that stand, the most recent first. A blank process is one nobody named."""

    entries: tuple[Default, ...] = ()

    @classmethod
    def of(cls, store: Store) -> Self:
        entries = (
            Default(
                each.model.name,
                each.model.label,
                each.process or fitted_process(store, each.model),
                is_general=not each.process,
            )
            for each in standing_promotions(store)
        )
        return cls(tuple(entries))

    @property
    def processes(self) -> list[str]:
        return sorted({entry.process for entry in self.entries} - {""})

    def processes_of(self, label: str) -> list[str]:
        return sorted({entry.process for entry in self.entries if entry.label == label})

    def labels(self, process: str = "") -> list[str]:
        """In the order in which they are tried."""
        return list(dict.fromkeys(entry.label for entry in self._ranked(process.strip())))

    def model_for(
        self,
        geometries: Sequence[Geometry],
        process: str,
        load: Callable[[str], "CalibratedModel"],
    ) -> "CalibratedModel | None":
        """The first that covers all these irises. Its notes say if it may be another's."""
        for entry in self._ranked(process := process.strip()):
            if all(map((model := load(entry.label)).covers, geometries)):
                return self.noting(model, process)
        return None

    def noting(self, model: "CalibratedModel", process: str) -> "CalibratedModel":
        """A model that was taken by default for this process, with any doubt among its notes."""
        entries = [entry for entry in self._ranked(process) if entry.label == model.name]
        doubts = self._doubts(entries[0], process) if entries else []
        return replace(model, notes=(*model.notes, *doubts))

    def warnings(self, process: str) -> tuple[str, ...]:
        """A mistyped process or a forgotten promotion would silently get the uncorrected model."""
        if not (process := process.strip()) or self._ranked(process):
            return ()
        others = f", only for {_listed(self.processes)}" if self.processes else ""
        return (
            f"No model is promoted for the process '{process}'{others}, so this is for a "
            "perfectly made part. Check its spelling, or fit and promote a model of its own.",
        )

    def _ranked(self, process: str) -> list[Default]:
        if process:
            return [e for wanted in (process, "") for e in self.entries if e.process == wanted]
        # A later version of a general model takes its place, even if its parts have a process now.
        general = {entry.name for entry in self.entries if entry.is_general}
        return sorted(self.entries, key=lambda entry: entry.name not in general)

    def _doubts(self, chosen: Default, process: str) -> list[str]:
        if process and not chosen.process:
            return [
                f"The process '{process}' has no promoted model for this, so {chosen.label} is "
                "used, which is of no one process. Fit and promote a model of its own."
            ]
        others = [name for name in self.processes if name not in self.processes_of(chosen.label)]
        if process or not (chosen.process and others):
            return []
        return [
            f"No process was named, so {chosen.label} is used, which is for '{chosen.process}'. "
            f"For parts of {_listed(others)}, name their process."
        ]


def _listed(processes: Iterable[str]) -> str:
    return " or ".join(f"'{process}'" for process in processes)
