"""Options, each declared once for the command line, the pages and Python.

An option is a parameter that is annotated with an `Option`. Those that go together are the fields
of an `Options` class, which a function takes as one parameter.
"""

import inspect
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cache, wraps
from inspect import Parameter
from typing import Any, TypeVar

from calib.errors import CalibError
from instruments.errors import InstrumentError

T = TypeVar("T")


class Options:
    """The base of a dataclass whose fields are options, or further such classes."""


@dataclass(frozen=True)
class Option:
    """`read` takes what was typed or passed, and gives the value in SI."""

    help: str
    read: Callable[[Any], object] = str
    metavar: str = "TEXT"
    name: str = ""  # in Python and on the pages, if it is not the parameter's
    flag: str = ""  # on the command line, if it is not the name
    default: object = None

    @property
    def is_required(self) -> bool:
        return self.default is Parameter.empty

    def value_of(self, given: object) -> Any:
        try:
            return self.read(given)
        except (CalibError, InstrumentError) as error:
            raise OptionError(self, str(error)) from error


@dataclass(frozen=True)
class AnyOf:
    """Annotates a dict that gets whichever of these options were given. None is required."""

    options: type[Options]


class OptionError(CalibError):
    def __init__(self, option: Option, reason: str) -> None:
        super().__init__(f"{option.name}: {reason}")
        self.option, self.reason = option, reason


class UsageError(CalibError):
    """Options that do not go together. Only the command line writes their dashes."""

    def __init__(self, with_flags: str) -> None:
        super().__init__(re.sub(r"--([\w-]+)", lambda flag: flag[1].replace("-", "_"), with_flags))
        self.with_flags = with_flags


def read(options: Callable[..., T], given: Mapping[str, object]) -> T:
    """Make an `Options` class from values by name. None counts as not given."""
    return options(**arguments(options, given))


def arguments(
    taker: Callable[..., object], given: Mapping[str, object], *, partly: bool = False
) -> dict[str, Any]:
    """For those of its parameters that are options. `partly`, none of them is required."""
    values: dict[str, object] = {}
    for name, declared in _declared(taker).items():
        if isinstance(declared, AnyOf):
            values[name] = arguments(declared.options, given, partly=True)
        elif not isinstance(declared, Option):
            values[name] = read(declared, given)
        elif given.get(declared.name) is not None:
            values[name] = declared.value_of(given[declared.name])
        elif declared.is_required and not partly:
            raise OptionError(declared, f"It is missing. {declared.help}")
    return values


def options_of(taker: Callable[..., object]) -> dict[str, Option]:
    """By name, in order. One that two classes share is given once, and both get it."""
    return {o.name: o for declared in _declared(taker).values() for o in _flattened(declared)}


def spread(
    function: Callable[..., T], parameter_for: Callable[[Option], Parameter]
) -> Callable[..., T]:
    """The function, with a keyword parameter for each of its options."""
    signature, options = inspect.signature(function), options_of(function)
    parameters: dict[str, Parameter] = {}
    for name, own in signature.parameters.items():
        if declared := _declared(function).get(name):
            parameters |= {option.name: parameter_for(option) for option in _flattened(declared)}
        elif parameters.keys() & options:
            parameters[name] = own.replace(kind=Parameter.KEYWORD_ONLY)
        else:
            parameters[name] = own

    @wraps(function)
    def gathered(*positional: object, **given: object) -> T:
        others = {name: value for name, value in given.items() if name not in options}
        return function(*positional, **others, **arguments(function, given))

    vars(gathered)["__signature__"] = signature.replace(parameters=[*parameters.values()])
    gathered.__annotations__ = {name: each.annotation for name, each in parameters.items()}
    return gathered


_Declared = Option | AnyOf | type[Options]


@cache
def _declared(taker: Callable[..., object]) -> dict[str, _Declared]:
    found: dict[str, _Declared] = {}
    for name, parameter in inspect.signature(taker).parameters.items():
        mark = getattr(parameter.annotation, "__metadata__", [parameter.annotation])[0]
        if isinstance(mark, Option):
            public = mark.name or name
            flag = mark.flag or public.replace("_", "-")
            found[name] = replace(mark, name=public, flag=flag, default=parameter.default)
        elif isinstance(mark, AnyOf) or Options in getattr(mark, "__mro__", ()):
            found[name] = mark
    return found


def _flattened(declared: _Declared) -> list[Option]:
    if isinstance(declared, AnyOf):
        return [replace(option, default=None) for option in _flattened(declared.options)]
    return [declared] if isinstance(declared, Option) else [*options_of(declared).values()]
