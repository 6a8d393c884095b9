"""Errors that a user can act on."""


class CalibError(Exception):
    """Something that cannot be done. The message gives the cause and the next step."""


def explain_os_error(error: OSError) -> str:
    subject = f"'{error.filename}'" if error.filename else "a file or connection"
    return (
        f"Cannot use {subject}: {error.strerror or error}. Check the path, the free space, and "
        "that no other program has it open."
    )
