"""Query strings, read as the command line reads its options."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any

from fastapi import Depends, Query
from pydantic import ConfigDict, Field, create_model

from calib.workflows.options import Option, Options, options_of, read, values
from calib.workflows.options.iris import PredictOptions, SolveOptions
from calib.workflows.options.results import PartFilters, ResultFilters

MAX_PAGE_SIZE = 500

_Model = Annotated[
    str, Option("formula, fullwave, NAME or NAME@VERSION. Default: as the command's.")
]


def asked(query: type[Options]) -> Any:
    """Annotates a route's parameter, which then gets these options from the query string."""
    fields: dict[str, Any] = {
        name: (str, Field(... if option.is_required else "", description=option.help))
        for name, option in options_of(query).items()
    }
    # A mistyped key must not pass for a filter or a model that was applied.
    texts = create_model(query.__name__, __config__=ConfigDict(extra="forbid"), **fields)

    async def gather(typed: Annotated[texts, Query()]) -> Options:  # type: ignore[valid-type]
        return read(query, filled(dict(typed)))

    return Depends(gather)


def filled(fields: Mapping[str, str]) -> dict[str, str]:
    """A form sends its empty fields too."""
    return {name: text.strip() for name, text in fields.items() if text.strip()}


@dataclass(frozen=True)
class Page(Options):
    limit: Annotated[int, values.whole(1, MAX_PAGE_SIZE, f"Up to {MAX_PAGE_SIZE}.")] = 50
    offset: Annotated[int, values.whole(0, 10**9, "How many to skip.")] = 0


@dataclass(frozen=True)
class FixtureQuery(Options):
    page: Page
    filters: PartFilters
    name: Annotated[str, Option("A part of the name.")] = ""


@dataclass(frozen=True)
class ResultQuery(Options):
    page: Page
    filters: ResultFilters


@dataclass(frozen=True)
class PredictQuery(PredictOptions):
    model: _Model = ""


@dataclass(frozen=True)
class SolveQuery(SolveOptions):
    model: _Model = ""


@dataclass(frozen=True)
class DesignQuery(Options):
    model: _Model = ""
    process: Annotated[str, Option("Use the model promoted for parts made this way.")] = ""
    trials: Annotated[int, values.whole(0, 1000, "Of the Monte Carlo. Default: 1000.")] = 1000


@dataclass(frozen=True)
class ProductionQuery(Options):
    design: Annotated[str, Option("As the list of units names it.")]
