"""A result table as UTF-8 CSV, with unrounded numbers."""

import csv
import io
from collections.abc import Iterable
from itertools import islice
from typing import Any, BinaryIO

from eoq_xl.results.columns import ResultColumn
from eoq_xl.tables.grid import ERROR_TEXTS

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def write_csv(columns: tuple[ResultColumn, ...], rows: Iterable[list[Any]], file: BinaryIO) -> None:
    text_columns = [at for at, column in enumerate(columns) if not column.number_format]
    guarded = (_guarded(row, text_columns) for row in rows)
    batch = [[column.name for column in columns]]
    while batch:
        text = io.StringIO()
        csv.writer(text).writerows(batch)
        file.write(text.getvalue().encode(errors="replace"))
        batch = list(islice(guarded, 2000))


def _guarded(values: list[Any], text_columns: list[int]) -> list[Any]:
    """An apostrophe keeps a spreadsheet from running text as a formula or showing an error."""
    for at in text_columns:
        text = values[at]
        if text and (text.startswith(_FORMULA_STARTS) or text.upper() in ERROR_TEXTS):
            values[at] = f"'{text}"
    return values
