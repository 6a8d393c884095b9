"""What a screen sends: one line of JSON with its fields, and then the bytes of any files."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, TypeVar, cast

from fastapi import Depends, HTTPException, Request
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from calib.errors import CalibError
from calib.filters import toml_text
from calib.tables import sheets
from calib.web.queries import filled
from calib.workflows.options import OptionError, arguments, values
from instruments.files import reading
from instruments.files.sources import Upload

T = TypeVar("T")

# By the field that a file is sent in. The files of one field count together.
MOST_BYTES = {"sweeps": reading.MAX_BYTES, "sheet": sheets.MAX_BYTES, "spec": toml_text.MAX_BYTES}
_MOST_FILES = 102  # the most repeats, and two shorted cavities
_LONGEST_HEAD = 8 * toml_text.MAX_BYTES  # a spec's text, with JSON's escapes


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

    def required(self, name: str) -> str:
        if not self.text(name):
            raise CalibError(f"{_label(name)} is missing. Fill it in.")
        return self.text(name)

    def number(self, name: str) -> int:
        """Of a result, a sweep or a step."""
        return cast(int, values.whole(0, 2**62).read(self.required(name)))

    def read(self, options: Callable[..., T], **more: str) -> T:
        return options(**self.arguments(options, more))

    def arguments(
        self, options: Callable[..., object], more: Mapping[str, str], *, partly: bool = False
    ) -> dict[str, Any]:
        try:
            return arguments(options, filled({**self.fields, **more}), partly=partly)
        except OptionError as error:
            raise CalibError(f"{_label(error.option.flag)}: {error.reason}") from error


async def _form_of(request: Request) -> Form:
    """A file that is too large is refused by its stated size, before it is read."""
    chunks, body = request.stream(), bytearray()
    while b"\n" not in body and (chunk := await anext(chunks, b"")):
        body += chunk
        if len(body) > _LONGEST_HEAD and b"\n" not in body[:_LONGEST_HEAD]:
            raise HTTPException(413, "What was typed is too long. Shorten it.")
    line, _, body = body.partition(b"\n")
    head = _head_of(line)
    files: dict[str, list[Upload]] = {field: [] for field in MOST_BYTES}
    for file in head.files:
        while len(body) < file.size:
            if not (chunk := await anext(chunks, b"")):
                raise CalibError(f"'{file.name}' did not arrive whole. Drop it again.")
            body += chunk
        files[file.field].append(Upload(file.name, bytes(memoryview(body)[: file.size])))
        del body[: file.size]
    return Form(head.fields, files)


def _head_of(line: bytearray) -> _Head:
    try:
        head = _Head.model_validate_json(line or b"{}")
    except ValidationError as error:
        raise CalibError(
            f"The request cannot be read. Send at most {_MOST_FILES} files, or reload the page."
        ) from error
    if any("\0" in text for text in (*head.fields.values(), *(file.name for file in head.files))):
        raise CalibError("What was typed holds a null character. Leave it out.")
    for field in {file.field for file in head.files}:
        own, most = [f for f in head.files if f.field == field], MOST_BYTES.get(field, -1)
        if sum(file.size for file in own) > most:
            subject = f"'{own[0].name}' is" if len(own) == 1 else "Together these files are"
            raise HTTPException(
                413, f"{subject} larger than {max(most, 0) / 1e6:g} MB. Check what was dropped."
            )
    return head


def _label(name: str) -> str:
    return name.replace("_", " ").replace("-", " ").capitalize()


Sent = Annotated[Form, Depends(_form_of)]
