"""Query strings, read as the command line reads its options."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from inspect import Parameter
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Query, Request
from fastapi.routing import APIRoute
from pydantic import AfterValidator

from calib.errors import CalibError
from calib.workflows.options import Option, Options, spread, values

MAX_PAGE_SIZE = 500


@dataclass(frozen=True)
class Page(Options):
    limit: Annotated[int, values.whole(1, MAX_PAGE_SIZE, f"Up to {MAX_PAGE_SIZE}.")] = 50
    offset: Annotated[int, values.whole(0, 10**9, "How many to skip.")] = 0


def new_router(prefix: str = "") -> APIRouter:
    """Its functions take options, as commands do, and get them from the query string."""
    return APIRouter(prefix=prefix, route_class=_Route, dependencies=[Depends(_check_keys)])


def filled(fields: Mapping[str, str]) -> dict[str, str]:
    """A form sends its empty fields too."""
    return {name: text.strip() for name, text in fields.items() if text.strip()}


class _Route(APIRoute):
    def __init__(self, path: str, endpoint: Callable[..., Any], **settings: Any) -> None:
        super().__init__(path, spread(endpoint, _key), **settings)


def _key(option: Option) -> Parameter:
    blank_as_none = AfterValidator(lambda text: text.strip() or None)
    annotation = Annotated[str, Query(description=option.help), blank_as_none]
    default = Parameter.empty if option.is_required else None
    return Parameter(option.name, Parameter.KEYWORD_ONLY, default=default, annotation=annotation)


async def _check_keys(request: Request) -> None:
    """A mistyped key must not pass for a filter or a model that was applied."""
    known = {key.name for key in request.scope["route"].dependant.query_params}
    if known and (unknown := request.query_params.keys() - known):
        raise CalibError(
            f"{min(unknown)}: There is no such key. /docs lists what each route takes."
        )
