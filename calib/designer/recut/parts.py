"""A filter's parts in the order of a body's sizes: the irises, then the cavities."""

from calib.filters.spec import Spec


def names_of(spec: Spec) -> list[str]:
    return [spec.name_of(pair) for pair in spec.couplings + spec.resonators]


def mirror_of(spec: Spec) -> list[int] | None:
    """Which part each becomes if the filter is turned round; None if its layout is lopsided."""
    parts, last = spec.couplings + spec.resonators, spec.order + 1
    turned = [(last - j, last - i) for i, j in parts]
    return [parts.index(part) for part in turned] if set(turned) == set(parts) else None
