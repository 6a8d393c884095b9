"""Errors that a user can act on."""


class CalibError(Exception):
    """Something that cannot be done. The message gives the cause and the next step."""
