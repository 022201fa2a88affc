"""The work behind EOQ_PLAN and EOQ_COMPARE: ranges go through the same reader as files."""

from textwrap import wrap
from typing import Any

import numpy as np

from eoq_xl.cells.ranges import LONGEST_TEXT, cell_of, clipped, grid_of
from eoq_xl.errors import InputError
from eoq_xl.inputs.gathering import InputSheets, read_inputs
from eoq_xl.results.columns import ResultColumn
from eoq_xl.results.plan import make_plan
from eoq_xl.results.table import result_rows
from eoq_xl.tables.grid import MOST_COLUMNS, ErrorCell, Row, Sheet, shown, too_many_columns
from eoq_xl.tables.notes import ERROR, rows_where
from eoq_xl.tables.options import Options


def table_cells(
    columns: tuple[ResultColumn, ...], items: Any, settings: Any, price_breaks: Any
) -> list[list[Any]]:
    table: list[list[Any]] = [[column.header for column in columns]]
    try:
        sheets = _sheet("items", items), _sheet("settings", settings)
        given = read_inputs(InputSheets(*sheets, _sheet("price_breaks", price_breaks)), Options())
        plan = make_plan(given, given.checked.notes.copy())
    except InputError as error:
        wordy = "note" if any(column.name == "note" for column in columns) else "name"
        for line in wrap(str(error), LONGEST_TEXT - 15):
            said = {"status": ERROR, wordy: clipped(line)}
            table.append([said.get(column.name, "") for column in columns])
        return table
    for row in result_rows(plan, columns):
        table.append([clipped(v) if isinstance(v, str) else "" if v is None else v for v in row])
    return table


def _sheet(name: str, argument: Any) -> Sheet:
    grid = grid_of(argument)
    if grid.size == 1 and isinstance(cell := cell_of(grid.item()), ErrorCell):
        raise InputError(f"The {name} argument is {shown(cell)}; point it at a range of cells.")
    filled = np.not_equal(grid, np.array(None))
    if filled[:, MOST_COLUMNS:].any():
        raise too_many_columns(int(np.argmax(filled[:, MOST_COLUMNS:].any(axis=1))) + 1)
    grid = grid[:, : np.flatnonzero(filled.any(axis=0)).max(initial=0) + 1]
    rows: list[Row] = [
        (row + 1, [v if v is None or type(v) is float else cell_of(v) for v in grid[row]])
        for row in rows_where(filled.any(axis=1))
    ]
    return Sheet(name, lambda: rows, is_range=True)
