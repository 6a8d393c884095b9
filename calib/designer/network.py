"""Names that have moved."""

from calib.designer.body import Body as Network
from calib.iris.cavity import unloaded_q

__all__ = ["Network", "unloaded_q"]
