"""Measure waveguide irises, calibrate their model, and design filters with it.

    import calib

    calib.import_table("table2.csv")
    calib.calibrate("paper", base="formula")
    hole = calib.solve(
        kind="io", guide="WR-90", f0="12GHz", thickness="1.23mm", qe=229, model="paper"
    )
    print(hole.diameter_mm, hole.u_diameter_mm)

The names in `__all__` are the whole API. The subpackages are private and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING

_NAMES = {
    "errors": "CalibError",
    "_api.answers": "Answer",
    "_api.filters": "design recut response synthesize tune_filter",
    "_api.models": "calibrate campaign drift export_model predict promote solve suggest",
    "_api.records": "add_fixture analyze gauge import_table list_results measure",
    "_api.units": "certificate tune_report unit_history",
}
_HOMES = {name: module for module, names in _NAMES.items() for name in names.split()}

if TYPE_CHECKING:
    from calib._api.answers import *  # noqa: F403
    from calib._api.filters import *  # noqa: F403
    from calib._api.models import *  # noqa: F403
    from calib._api.records import *  # noqa: F403
    from calib._api.units import *  # noqa: F403
    from calib.errors import *  # noqa: F403
else:
    __all__ = sorted(_HOMES)

    def __getattr__(name: str) -> object:
        """Every command imports this package and none needs the API, so that waits for its use."""
        if name not in _HOMES:
            raise AttributeError(f"module 'calib' has no attribute '{name}'")
        return getattr(import_module(f"calib.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
