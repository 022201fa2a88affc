"""Result sheets for a workbook that a script holds open and that is not from the template."""

from collections.abc import Collection, Mapping
from typing import Any

from openpyxl import Workbook
from openpyxl.styles import Alignment, Font

from eoq_xl.errors import InputError
from eoq_xl.files.template.result_sheets import STAMP_START, TABLES, numbered_table
from eoq_xl.files.writing.edits import Block, Edits, SheetEdit
from eoq_xl.results.columns import ResultColumn
from eoq_xl.results.table import ResultTable
from eoq_xl.tables.grid import column_letters

_HEADER_ROW = 3
Tables = Mapping[str, tuple[ResultTable, tuple[ResultColumn, ...]]]


def plain_result_sheets(
    workbook: Workbook, tables: Tables, stamp: str, optional: Collection[str] = ()
) -> tuple[Edits, list[str]]:
    """The edits, and the optional titles left out because a sheet of the user's has them."""
    existing = {sheet.title.casefold(): sheet for sheet in workbook.worksheets}
    present = {
        title: existing[title.casefold()] for title in TABLES if title.casefold() in existing
    }
    taken = [
        t for t, sheet in present.items() if not str(sheet["A1"].value).startswith(STAMP_START)
    ]
    for title in taken:
        if title in tables and title not in optional:
            raise InputError(f'The workbook has its own sheet called "{title}"; rename that one.')
    edits, top = {}, _HEADER_ROW
    for title, (table, columns) in tables.items():
        if title not in taken:
            sheet = present.get(title) or workbook.create_sheet(title)
            _format(sheet, columns)
            rows = numbered_table(table, columns, top)
            block = Block(range(len(columns)), rows, top, top + len(table))
            edits[sheet.title] = SheetEdit(
                {(1, 0): f"{stamp} They do not follow later edits."}, block
            )
    for title, sheet in present.items():
        if title not in taken and title not in tables:
            emptied = f"{STAMP_START} without this table, so its old rows were cleared."
            block = Block(range(len(TABLES[title])), (), top + 1, top)
            edits[sheet.title] = SheetEdit({(1, 0): emptied}, block)
    return edits, [title for title in taken if title in tables]


def _format(sheet: Any, columns: tuple[ResultColumn, ...]) -> None:
    sheet.freeze_panes = f"B{_HEADER_ROW + 1}"
    for position, column in enumerate(columns):
        dimension = sheet.column_dimensions[column_letters(position)]
        dimension.min = dimension.max = position + 1
        dimension.width, dimension.number_format = column.width, column.cell_format
        heading = sheet.cell(_HEADER_ROW, position + 1)
        heading.font, heading.alignment = Font(bold=True), Alignment(wrap_text=True)
