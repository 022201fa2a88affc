"""A result as columns, and its rows."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from eoq_xl.model.arrays import Floats
from eoq_xl.results.columns import ResultColumn

Value = str | float | None
_BLOCK_ROWS = 2000


@dataclass
class ResultTable:
    """Columns by name. nan is an empty cell, and a date is its spreadsheet serial number."""

    texts: dict[str, list[str]]
    numbers: dict[str, Floats]

    def __len__(self) -> int:
        return len(self.texts["note"])

    def total(self, name: str) -> float:
        return float(np.nansum(self.numbers[name]))


def result_rows(
    table: ResultTable, columns: tuple[ResultColumn, ...]
) -> Iterator[tuple[Value, ...]]:
    """The rows of a result table, with None for an empty cell."""
    for start in range(0, len(table), _BLOCK_ROWS):
        block = slice(start, start + _BLOCK_ROWS)
        yield from zip(*(_values(table, column.name, block) for column in columns), strict=True)


def _values(table: ResultTable, name: str, block: slice) -> list[Value]:
    if name in table.texts:
        return [text or None for text in table.texts[name][block]]
    return [value if value == value else None for value in table.numbers[name][block].tolist()]
