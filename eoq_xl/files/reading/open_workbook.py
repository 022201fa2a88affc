"""Reading a workbook that a script holds open in openpyxl."""

from collections.abc import Iterator
from functools import partial
from itertools import groupby
from typing import TYPE_CHECKING, Any

from eoq_xl.files.escapes import unescaped
from eoq_xl.files.reading.formats import typer_for
from eoq_xl.tables import grid
from eoq_xl.tables.grid import UNCALCULATED, Cell, ErrorCell, Merge, Row, Sheet

if TYPE_CHECKING:
    from openpyxl import Workbook


def open_sheets(workbook: "Workbook") -> list[Sheet]:
    return [
        Sheet(
            sheet.title,
            partial(_rows, sheet),
            hidden=sheet.sheet_state != "visible",
            merges=[Merge(m.min_col - 1, m.min_row, m.max_row) for m in sheet.merged_cells.ranges],
        )
        for sheet in workbook.worksheets
    ]


def stored_cells(sheet: Any) -> dict[tuple[int, int], Any]:
    """The cells that exist. openpyxl's public iterators create every cell that they pass."""
    cells: dict[tuple[int, int], Any] = sheet._cells
    return cells


def _rows(sheet: Any) -> Iterator[Row]:
    stored = stored_cells(sheet)
    filled = sorted(place for place, cell in stored.items() if cell.value is not None)
    for number, places in groupby(filled, key=lambda place: place[0]):
        cells: list[Cell] = []
        for place in places:
            if place[1] > grid.MOST_COLUMNS:
                raise grid.too_many_columns(number)
            cells += [None] * (place[1] - 1 - len(cells)) + [_cell(stored[place])]
        yield number, cells


def _cell(cell: Any) -> Cell:
    if cell.data_type == "f":
        return UNCALCULATED
    if cell.data_type == "e":
        return ErrorCell(cell.value)
    value = grid.as_cell(cell.value)
    if type(value) is float and (typer := typer_for(cell.number_format)):
        return typer(value)
    return unescaped(value) if isinstance(value, str) else value
