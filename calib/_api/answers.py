"""What every function of the API returns, and the one error that it raises."""

import json
from collections.abc import Callable, Iterable, Mapping
from functools import wraps
from inspect import Parameter
from typing import TYPE_CHECKING, Any, TypeVar

from calib.errors import CalibError
from calib.failures import FORESEEN, explain
from calib.workflows.options import Option, options_of, spread

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from calib.filters.judge import Response
    from instruments.sweep import Sweep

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


def public(function: Callable[..., T]) -> Callable[..., T]:
    """It takes its options as keywords, and raises CalibError alone, whichever layer refused."""
    with_keywords = spread(function, _keyword)

    @wraps(with_keywords)
    def translated(*args: object, **kwargs: object) -> T:
        try:
            return with_keywords(*args, **kwargs)
        except CalibError:
            raise
        except FORESEEN as error:
            raise CalibError(explain(error)) from error

    described = (f"\n    {name}: {option.help}" for name, option in options_of(function).items())
    translated.__doc__ = f"{function.__doc__}\n{''.join(described)}"
    return translated


def _keyword(option: Option) -> Parameter:
    default = Parameter.empty if option.is_required else None
    return Parameter(option.name, Parameter.KEYWORD_ONLY, default=default)


def refuse(doubts: Iterable[str]) -> None:
    """For work that is bound to fail after such a warning, and would then hide its cause."""
    for doubt in doubts:
        raise CalibError(doubt)


class FilterAnswer(Answer):
    """An answer about a whole filter, which also gives that filter's S-parameters."""

    _response: "Response"

    def response(self, frequency: "ArrayLike") -> "Sweep":
        """At these frequencies in Hz. The sweep has `frequency`, and traces like `s["S21"]`."""
        import numpy as np

        hertz = np.array(getattr(frequency, "f", frequency), float, ndmin=1)
        if hertz.ndim > 1 or not (hertz.size and hertz[0] > 1e3 and np.all(np.diff(hertz) > 0)):
            raise CalibError("Give rising frequencies in Hz, like numpy.linspace(11e9, 13e9).")
        return self._response(hertz).on(hertz, self.get("name") or self["design"])

    def network(self, frequency: "ArrayLike") -> Any:
        """The same as a scikit-rf `Network`. `frequency` may be a scikit-rf `Frequency` too."""
        return public(self.response(frequency).network)()


def filter_answer(document: Mapping[str, Any], response: "Response") -> FilterAnswer:
    found = FilterAnswer(answer(document))
    found._response = response
    return found
