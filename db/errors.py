"""Errors that a user can act on."""


class StoreError(Exception):
    """The store cannot do what was asked. The message gives the cause and the next step."""


class NotFoundError(StoreError):
    """The store holds nothing of that name or number."""


class RefusedError(StoreError):
    """The store is sound, and what was asked of it is at fault."""


class NoStoreError(StoreError):
    """No store has been made at that path or in that database."""
