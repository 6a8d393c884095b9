"""The models that need no measurements, by name."""

from enum import StrEnum

from calib.iris.formula import Formula
from calib.iris.model import Model


class Base(StrEnum):
    FORMULA = "formula"
    FULLWAVE = "fullwave"

    @property
    def model(self) -> Model:
        if self is Base.FORMULA:
            return Formula()
        from calib.iris.fullwave import FullWave  # scipy is slow to import

        return FullWave()


DEFAULT_BASE = Base.FULLWAVE
