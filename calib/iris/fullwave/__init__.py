"""The field solution of a thick wall with a centred hole or window, by mode matching."""

from calib.iris.fullwave.model import FullWave

__all__ = ["FullWave"]
