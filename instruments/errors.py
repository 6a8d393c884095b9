"""Errors that a user can act on."""


class InstrumentError(Exception):
    """No sweep could be had. The message gives the cause and the next step."""
