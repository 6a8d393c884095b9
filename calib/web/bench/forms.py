"""What a screen sends: one line of JSON with its fields, and then the bytes of any files."""

from collections.abc import AsyncIterator, Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Annotated, Any, TypeVar

from fastapi import Depends, HTTPException, Request
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from calib.errors import CalibError
from calib.filters import toml_text
from calib.tables import sheets
from calib.web.queries import filled
from calib.workflows.options import OptionError, read, values
from instruments.errors import InstrumentError
from instruments.files import reading
from instruments.files.sources import Upload

T = TypeVar("T")

# By the field that a file is sent in. The files of one field count together.
MOST_BYTES = {"sweeps": reading.MAX_BYTES, "sheet": sheets.MAX_BYTES, "spec": toml_text.MAX_BYTES}
_MOST_FILES = 102  # the most repeats, and two shorted cavities
_LONGEST_HEAD = 8 * toml_text.MAX_BYTES  # a spec's text, with JSON's escapes

read_id: Callable[[str], Any] = values.whole(1, 2**62).read


class _File(BaseModel):
    field: str
    name: str = Field(max_length=255)
    size: int = Field(ge=0)


class _Head(BaseModel):
    model_config = ConfigDict(extra="forbid", coerce_numbers_to_str=True)

    fields: dict[str, str] = {}
    files: list[_File] = Field([], max_length=_MOST_FILES)


@dataclass(frozen=True)
class Form:
    """Fields are as they were typed. One that is absent reads as blank."""

    fields: Mapping[str, str]
    files: Mapping[str, list[Upload]]

    def text(self, name: str) -> str:
        return self.fields.get(name, "").strip()

    def is_on(self, name: str) -> bool:
        return bool(self.text(name))

    def optional(self, name: str, parse: Callable[[str], T]) -> T | None:
        if not (text := self.text(name)):
            return None
        try:
            return parse(text)
        except (CalibError, InstrumentError) as error:
            raise CalibError(f"{_label(name)}: {error}") from error
        except ValueError as error:
            raise CalibError(f"{_label(name)} cannot be '{text}'. Correct it.") from error

    def required(self, name: str, parse: Callable[[str], T]) -> T:
        if (value := self.optional(name, parse)) is None:
            raise CalibError(f"{_label(name)} is missing. Fill it in.")
        return value

    def read(self, options: Callable[..., T], **more: str) -> T:
        with labelled():
            return read(options, filled({**self.fields, **more}))


@contextmanager
def labelled() -> Iterator[None]:
    try:
        yield
    except OptionError as error:
        raise CalibError(f"{_label(error.option.flag)}: {error.reason}") from error


async def _form_of(request: Request) -> Form:
    """A file that is too large is refused by its stated size, before it is read."""
    chunks, body = request.stream(), bytearray()
    while b"\n" not in body and await _read_more(chunks, body):
        if len(body) > _LONGEST_HEAD and b"\n" not in body[:_LONGEST_HEAD]:
            raise HTTPException(413, "What was typed is too long. Shorten it.")
    line, _, body = body.partition(b"\n")
    try:
        head = _Head.model_validate_json(line or b"{}")
    except ValidationError as error:
        raise CalibError(
            f"The request cannot be read. Send at most {_MOST_FILES} files, or reload the page."
        ) from error
    _check(head)
    files: dict[str, list[Upload]] = {field: [] for field in MOST_BYTES}
    for file in head.files:
        while len(body) < file.size:
            if not await _read_more(chunks, body):
                raise CalibError(f"'{file.name}' did not arrive whole. Drop it again.")
        files[file.field].append(Upload(file.name, bytes(memoryview(body)[: file.size])))
        del body[: file.size]
    return Form(head.fields, files)


def _check(head: _Head) -> None:
    if any("\0" in text for text in (*head.fields.values(), *(file.name for file in head.files))):
        raise CalibError("What was typed holds a null character. Leave it out.")
    for field in {file.field for file in head.files}:
        own, most = [f for f in head.files if f.field == field], MOST_BYTES.get(field, -1)
        if sum(file.size for file in own) > most:
            subject = f"'{own[0].name}' is" if len(own) == 1 else "Together these files are"
            raise HTTPException(
                413, f"{subject} larger than {max(most, 0) / 1e6:g} MB. Check what was dropped."
            )


async def _read_more(chunks: AsyncIterator[bytes], body: bytearray) -> bool:
    chunk = await anext(chunks, None)
    body += chunk or b""
    return chunk is not None


def _label(name: str) -> str:
    return name.replace("_", " ").replace("-", " ").capitalize()


Sent = Annotated[Form, Depends(_form_of)]
