"""Errors that a user can act on."""


class StoreError(Exception):
    """The store cannot do what was asked. The message gives the cause and the next step."""


class NotFoundError(StoreError):
    """The store holds nothing of that name or number."""
