"""Reading Excel 97-2003 files."""

import io
from collections.abc import Iterator
from functools import partial
from typing import Any

import xlrd

from eoq_xl.errors import InputError
from eoq_xl.files.reading.archive import damaged, encrypted
from eoq_xl.files.reading.formats import Typer, typer_by_id
from eoq_xl.tables.grid import UNCALCULATED, Cell, ErrorCell, Merge, Row, Sheet

_EMPTY_RESULT = b"\x03\x00\x00\x00\x00\x00\xff\xff"


def xls_sheets(content: bytes) -> list[Sheet]:
    # An .xlsx with a password is stored in this older container.
    if "EncryptedPackage".encode("utf-16-le") in content:
        raise encrypted()
    try:
        book = xlrd.open_workbook(
            file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
        )
    except Exception as error:  # on a broken file xlrd raises whatever it stumbles on
        if "encrypted" in str(error):
            raise encrypted() from None
        if "Can't find workbook" in str(error):
            raise InputError("It is not a spreadsheet; save the list as .xlsx or .csv.") from None
        raise damaged() from None
    custom = {number: entry.format_str or "" for number, entry in book.format_map.items()}
    typers = [typer_by_id(style.format_key, custom) for style in book.xf_list]
    # xlwt signs no name, and saves empty text as the value of every formula.
    never_calculated = not book.user_name.strip() and _EMPTY_RESULT in content
    empty_text = UNCALCULATED if never_calculated else None
    return [
        Sheet(
            sheet.name,
            partial(_rows, sheet, typers, empty_text),
            hidden=bool(sheet.visibility),
            merges=[Merge(left, top + 1, bottom) for top, bottom, left, _ in sheet.merged_cells],
        )
        for sheet in book.sheets()
    ]


def _rows(sheet: Any, typers: list[Typer | None], empty_text: Cell) -> Iterator[Row]:
    for row in range(sheet.nrows):
        cells = [_cell(cell, typers, empty_text) for cell in sheet.row(row)]
        if any(cell is not None for cell in cells):
            yield row + 1, cells


def _cell(cell: Any, typers: list[Typer | None], empty_text: Cell) -> Cell:
    if cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
        return (typers[cell.xf_index] or float)(float(cell.value))
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return ErrorCell(xlrd.error_text_from_code.get(cell.value, "#VALUE!"))
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return bool(cell.value)
    return (cell.value or empty_text) if cell.ctype == xlrd.XL_CELL_TEXT else None
