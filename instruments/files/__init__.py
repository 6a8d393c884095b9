"""Sweeps in files: Touchstone, CITIfile, analyzers' CSV layouts and plain columns."""

from importlib import import_module
from typing import TYPE_CHECKING

from instruments.files.hints import FileHints

if TYPE_CHECKING:
    from instruments.files.reading import read_sweep
    from instruments.files.writing import touchstone_suffix, touchstone_text, write_touchstone

__all__ = ["FileHints", "read_sweep", "touchstone_suffix", "touchstone_text", "write_touchstone"]


def __getattr__(name: str) -> object:
    # The command line imports `hints` and `text` at start-up, and must not wait for numpy.
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    module = "reading" if name == "read_sweep" else "writing"
    return getattr(import_module(f"{__name__}.{module}"), name)
