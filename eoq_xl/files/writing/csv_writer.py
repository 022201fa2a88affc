"""The plan as UTF-8 CSV, with unrounded numbers."""

import csv
import io
from collections.abc import Iterable
from itertools import islice
from typing import BinaryIO

from eoq_xl.results.columns import CSV_COLUMNS
from eoq_xl.results.table import Value
from eoq_xl.tables.grid import ERROR_TEXTS

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_TEXT_COLUMNS = [at for at, column in enumerate(CSV_COLUMNS) if not column.number_format]


def write_csv(rows: Iterable[tuple[Value, ...]], file: BinaryIO) -> None:
    guarded = map(_guarded, rows)
    batch: list[list[Value]] = [[column.name for column in CSV_COLUMNS]]
    while batch:
        text = io.StringIO()
        csv.writer(text).writerows(batch)
        file.write(text.getvalue().encode(errors="replace"))
        batch = list(islice(guarded, 2000))


def _guarded(row: tuple[Value, ...]) -> list[Value]:
    """An apostrophe keeps a spreadsheet from running text as a formula or showing an error."""
    values = list(row)
    for at in _TEXT_COLUMNS:
        text = values[at]
        if isinstance(text, str) and (
            text.startswith(_FORMULA_STARTS) or text.upper() in ERROR_TEXTS
        ):
            values[at] = f"'{text}"
    return values
