"""One declaration gives a cell function, its VBA wrapper, its help and its manual entry."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

Function = TypeVar("Function", bound=Callable[..., Any])


@dataclass(frozen=True)
class Argument:
    name: str
    help: str
    optional: bool


@dataclass(frozen=True)
class CellFunction:
    name: str
    help: str
    arguments: tuple[Argument, ...]
    example: str
    call: Callable[..., Any]


FUNCTIONS: list[CellFunction] = []


def declare(example: str, **argument_help: str) -> Callable[[Function], Function]:
    """Register a function. Its docstring is its help; an argument with a default is optional."""

    def register(function: Function) -> Function:
        arguments = tuple(
            Argument(name, argument_help[name], parameter.default is not parameter.empty)
            for name, parameter in inspect.signature(function).parameters.items()
        )
        summary = " ".join((function.__doc__ or "").split())
        FUNCTIONS.append(CellFunction(function.__name__, summary, arguments, example, function))
        return function

    return register
