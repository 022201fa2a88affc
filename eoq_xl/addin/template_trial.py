"""Whether the template, opened in Excel, shows the results that it was saved with."""

import contextlib
import math
from collections.abc import Iterator, Sequence
from itertools import takewhile
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.utils.cell import range_boundaries

from eoq_xl.files.template.paper_sheet import ALL_AGREE

VERDICT = "Paper_verdict"
# Each table, and whether its figures are the same on any day.
TABLES = {"Plan_table": True}

Rows = Sequence[Sequence[Any]]


def saved_tops(template: Path) -> dict[str, Rows]:
    """The header and first row of each table."""
    tops: dict[str, Rows] = {}
    with contextlib.closing(openpyxl.load_workbook(template, True, data_only=True)) as book:
        for name in TABLES:
            [(sheet, address)] = book.defined_names[name].destinations
            column, row, *_ = range_boundaries(address)
            header, first = book[sheet].iter_rows(row, (row or 0) + 1, column, values_only=True)
            width = len(list(takewhile(bool, header)))
            tops[name] = header[:width], first[:width]
    return tops


def differences(book: Any, saved: dict[str, Rows]) -> Iterator[str]:
    """`book` is Excel's workbook, fully calculated."""
    verdict = book.Names.Item(VERDICT).RefersToRange
    if verdict.Value2 != ALL_AGREE:
        yield f"the Paper sheet says {verdict.Text!r}"
    for name, (header, first) in saved.items():
        table = book.Names.Item(name).RefersToRange
        for row, expected_row in enumerate((header, first), 1):
            cells = [table.Cells.Item(row, column + 1) for column in range(len(header))]
            exactly = row == 1 or TABLES[name]
            wrong = [
                (cell, expected)
                for cell, expected in zip(cells, expected_row, strict=True)
                if not _agrees(cell.Value2, expected, exactly)
            ]
            if wrong:
                cell, expected = wrong[0]
                yield f"{name.removesuffix('_table')} shows {cell.Text!r} for {expected or ''!r}"
                break


def _agrees(shown: object, expected: object, exactly: bool) -> bool:
    # COM delivers a number as a float, and an error as an int.
    if not exactly:
        return type(shown) is not int and shown != "error"
    if isinstance(expected, int | float):
        return isinstance(shown, float) and math.isclose(shown, expected, abs_tol=1e-6)
    return (shown or "") == (expected or "")
