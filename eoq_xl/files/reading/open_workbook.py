"""Reading a workbook that a script holds open in openpyxl."""

from collections.abc import Iterator
from functools import partial
from itertools import groupby
from typing import TYPE_CHECKING, Any

from eoq_xl.files.escapes import unescaped
from eoq_xl.files.reading.formats import DAYS_TO_1904, typer_for
from eoq_xl.files.reading.sheets import CUT_OFF, OverLimitError, WorkbookSheet
from eoq_xl.tables import grid
from eoq_xl.tables.grid import UNCALCULATED, Cell, ErrorCell, Merge, Row, Sheet

if TYPE_CHECKING:
    from openpyxl import Workbook


def open_sheets(workbook: "Workbook") -> list[Sheet]:
    return [
        WorkbookSheet(
            sheet.title,
            partial(_rows, sheet, days_behind(workbook)),
            hidden=sheet.sheet_state != "visible",
            merges=[Merge(m.min_col - 1, m.min_row, m.max_row) for m in sheet.merged_cells.ranges],
            days_behind=days_behind(workbook),
        )
        for sheet in workbook.worksheets
    ]


def days_behind(workbook: "Workbook") -> int:
    return DAYS_TO_1904 if workbook.epoch.year == 1904 else 0


def stored_cells(sheet: Any) -> dict[tuple[int, int], Any]:
    """The cells that exist. openpyxl's public iterators create every cell that they pass."""
    cells: dict[tuple[int, int], Any] = sheet._cells
    return cells


def _rows(sheet: Any, days_behind: int) -> Iterator[Row]:
    stored = stored_cells(sheet)
    filled = sorted(place for place, cell in stored.items() if cell.value is not None)
    for number, places in groupby(filled, key=lambda place: place[0]):
        cells: list[Cell] = []
        for place in places:
            if place[1] > grid.MOST_COLUMNS:
                yield number, [*cells, CUT_OFF]
                raise OverLimitError(grid.too_many_columns(number))
            cells += [None] * (place[1] - 1 - len(cells)) + [_cell(stored[place], days_behind)]
        yield number, cells


def _cell(cell: Any, days_behind: int) -> Cell:
    if cell.data_type == "f":
        return UNCALCULATED
    if cell.data_type == "e":
        return ErrorCell(cell.value)
    value = grid.as_cell(cell.value)
    if type(value) is float and (typer := typer_for(cell.number_format, days_behind)):
        return typer(value)
    return unescaped(value) if isinstance(value, str) else value
