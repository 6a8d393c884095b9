"""The frequencies of a sweep that the user wants."""

from instruments.files.hints import FileHints
from instruments.sweep import Sweep


def chosen_part(sweep: Sweep, hints: FileHints) -> Sweep:
    return sweep.between(hints.start, hints.stop)
