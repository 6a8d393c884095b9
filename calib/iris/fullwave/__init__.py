"""The field solution of a thick, centred, circular iris, by mode matching."""

from calib.iris.fullwave.model import FullWave

__all__ = ["FullWave"]
