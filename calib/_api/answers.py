"""What every function of the API returns, and the one error that it raises."""

import json
from collections.abc import Callable, Iterable, Mapping
from functools import wraps
from typing import Any, ParamSpec, TypeVar

from calib.errors import CalibError, explain_os_error
from db.errors import StoreError
from instruments.errors import InstrumentError

P = ParamSpec("P")
T = TypeVar("T")


class Answer(dict[str, Any]):
    """A command's JSON document: a dict whose keys are attributes too. Read its `warnings`."""

    def __getattr__(self, key: str) -> Any:
        if key not in self:
            raise AttributeError(f"This answer has no '{key}', only {', '.join(self)}.")
        return self[key]


def answer(document: Mapping[str, Any], *warnings: str) -> Answer:
    """With `warnings` before the document's own."""
    whole = {**document, "warnings": [*warnings, *document.get("warnings", ())]}
    found: Answer = json.loads(json.dumps(whole), object_hook=Answer)
    return found


def one_error(function: Callable[P, T]) -> Callable[P, T]:
    """Callers catch CalibError alone, whichever layer refused."""

    @wraps(function)
    def translated(*args: P.args, **kwargs: P.kwargs) -> T:
        try:
            return function(*args, **kwargs)
        except (InstrumentError, StoreError) as error:
            raise CalibError(str(error)) from error
        except OSError as error:
            raise CalibError(explain_os_error(error)) from error

    return translated


def refuse(doubts: Iterable[str]) -> None:
    """For work that is bound to fail after such a warning, and would then hide its cause."""
    for doubt in doubts:
        raise CalibError(doubt)
