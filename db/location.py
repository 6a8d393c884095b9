"""Where a store is: a SQLite file or a PostgreSQL database. Its password is never shown."""

import os
import re
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import unquote

from db.errors import StoreError

# Two letters at least, so that a Windows drive is no scheme.
_SCHEME = re.compile(r"\s*([a-z][a-z0-9_]+)(?:\+\w+)?:(?=/)", re.IGNORECASE)
_POSTGRESQL = re.compile(
    r"//(?:(?P<user>[^:/?@]*)(?::(?P<password>[^/?]*))?@)?"
    r"(?P<address>(?:\[[\w:.%]+\]|[\w.%-]*)(?::\d+)?(?:/[^?@]*)?)"
    r"(?:\?(?P<query>\w+=[^&]*(?:&\w+=[^&]*)*))?"
)
_LOOKS_LIKE_LOGIN = re.compile(r"//[^/]*:[^/]*@|\bpassword\s*=", re.IGNORECASE)
_EXAMPLE = "postgresql://user@host/database"


@dataclass(frozen=True)
class Location:
    """`shown` is safe to print. A SQLite store has a `path`; a PostgreSQL store a `url`."""

    shown: str
    path: Path | None = None
    url: str = field(default="", repr=False)

    @property
    def address(self) -> str:
        """What opens this store again. It may hold a password."""
        return self.url or self.shown

    @property
    def is_absent(self) -> bool:
        """Whether this is a file that has not been made yet."""
        return self.path is not None and not self.path.exists()

    @property
    def absence(self) -> str:
        """What to say if nothing is there."""
        return f"There is no store at '{self.shown}' yet. Check the name and CALIB_DB."


def locate(given: str | os.PathLike[str]) -> Location:
    """Read a path, a `sqlite:///path` or a `postgresql://` URL. Errors do not quote a URL."""
    text = os.fspath(given)
    scheme = _SCHEME.match(text)
    if scheme is None and not _LOOKS_LIKE_LOGIN.search(text):
        return _file(text)
    name, rest = (scheme[1].lower(), text[scheme.end() :].strip()) if scheme else ("", "")
    if name == "sqlite" and rest.startswith("///") and rest[3:]:
        return _file(unquote(rest[3:]))
    if name in ("postgresql", "postgres"):
        return _server(rest)
    raise StoreError(f"The store must be a file's path or a URL like {_EXAMPLE}. Check its name.")


def _file(text: str) -> Location:
    path = Path(os.path.expanduser(text)).absolute()  # noqa: PTH111 (Path's raises on "~name")
    return Location(str(path), path=path)


def _server(rest: str) -> Location:
    parts = _POSTGRESQL.fullmatch(rest)
    if parts is None or "@" in (parts["password"] or ""):
        raise StoreError(
            f"The store's URL cannot be read. Write it like {_EXAMPLE}. In a password, write "
            "@ as %40, / as %2F and ? as %3F, or leave it out and set PGPASSWORD."
        )
    user = f"{parts['user']}@" if parts["user"] else ""
    return Location(f"postgresql://{user}{parts['address']}", url=f"postgresql+psycopg:{rest}")
