"""The cell functions as xlwings calls them, each under its name in Excel.

This is the only module that imports xlwings. It serves the eoq-xl add-in, and also xlwings' own
add-in, where it is the value of "UDF Modules".
"""

import atexit
import functools
import sys
from collections.abc import Callable
from typing import Any

import xlwings as xw

from eoq_xl.cells.declaration import CellFunction
from eoq_xl.cells.functions import FUNCTIONS

# On Windows, xlwings' exit hook kills every Excel that shows no workbook, whoever started it.
if _windows_engine := sys.modules.get("xlwings._xlwindows"):
    atexit.unregister(_windows_engine.cleanup)


def _as_rows(value: Any) -> Any:
    """Excel sends a one-row array, such as {"Q","B"}, flat; a range always comes as rows."""
    if isinstance(value, tuple) and value and not isinstance(value[0], tuple | list):
        return (value,)
    return value


def _export(function: CellFunction) -> Callable[..., Any]:
    @functools.wraps(function.call)
    def exported(*values: Any, **named: Any) -> Any:
        return function.call(
            *map(_as_rows, values), **{name: _as_rows(value) for name, value in named.items()}
        )

    exported.__doc__ = function.help
    for argument in function.arguments:
        # Any other converter makes a row and a column look alike, and an error look blank.
        xw.arg(argument.name, "raw", doc=argument.help)(exported)
    # Naming the converter stops xlwings from guessing one from the return hint.
    xw.ret("default")(exported)
    xw.func(category="eoq-xl")(exported)
    return exported


def _serve(class_id: str) -> None:
    """Answer the add-in's calls until Excel closes."""
    xw.serve(class_id)


globals().update({function.name: _export(function) for function in FUNCTIONS})
