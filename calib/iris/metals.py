"""What bodies and platings are made of. The body sets the expansion, and the surface the loss."""

from dataclasses import dataclass

from calib.errors import CalibError


@dataclass(frozen=True)
class BulkMetal:
    """Of the bulk metal at room temperature. A machined surface conducts less well."""

    conductivity: float  # S/m
    expansion: float  # per kelvin


METALS = {
    "silver": BulkMetal(6.3e7, 19e-6),
    "copper": BulkMetal(5.8e7, 17e-6),
    "gold": BulkMetal(4.1e7, 14e-6),
    "aluminium": BulkMetal(3.5e7, 23e-6),
    "aluminum": BulkMetal(3.5e7, 23e-6),
    "brass": BulkMetal(1.5e7, 19e-6),
    "steel": BulkMetal(1.4e6, 12e-6),  # it conducts as non-magnetic stainless does
    "invar": BulkMetal(1.2e6, 1.2e-6),
}


def metal_of(name: str) -> BulkMetal:
    if metal := METALS.get(name.strip().lower()):
        return metal
    raise CalibError(f"'{name}' is not a known material. Give one of {', '.join(METALS)}.")
