"""Applying edits to a workbook that a script holds open in openpyxl."""

from copy import copy
from typing import Any

from openpyxl import Workbook
from openpyxl.styles import Alignment, Font
from openpyxl.worksheet.formula import ArrayFormula

from eoq_xl.errors import InputError
from eoq_xl.files.escapes import escaped
from eoq_xl.files.reading.open_workbook import stored_cells
from eoq_xl.files.references import parse_area
from eoq_xl.files.template.result_sheets import STAMP_START, TABLES, numbered_table
from eoq_xl.files.writing.edits import Block, Content, Edits, Formula, SheetEdit
from eoq_xl.results.table import ResultTable
from eoq_xl.tables.grid import column_letters

_PLAIN_HEADER_ROW = 3


def apply_edits(workbook: Workbook, edits: Edits) -> None:
    for name, edit in edits.items():
        sheet: Any = workbook[name]
        # A new cell does not inherit its column's format in openpyxl, as it does in Excel.
        styles = {
            column: dimension._style
            for dimension in sheet.column_dimensions.values()
            for column in range((dimension.min or 1) - 1, dimension.max or 0)
        }
        if block := edit.block:
            stored = stored_cells(sheet)
            for row, column in [at for at in stored if block.replaces(at[0], at[1] - 1)]:
                if stored[row, column].value is not None:
                    stored[row, column].value = None
            for row, values in block.rows:
                for column, content in zip(block.columns, values, strict=True):
                    if content is not None:
                        _write(sheet.cell(row, column + 1), content, styles.get(column))
        for (row, column), content in edit.cells.items():
            _write(sheet.cell(row, column + 1), content, styles.get(column))
        _forget_chart_caches(sheet, edits)
    workbook.calculation.fullCalcOnLoad = True


def _write(cell: Any, content: Content, column_style: object) -> None:
    if column_style and not cell.has_style:
        cell._style = copy(column_style)
    if isinstance(content, Formula):
        text = f"={content.text}"
        cell.value = ArrayFormula(cell.coordinate, text) if content.array else text
    elif isinstance(content, str):
        cell.value = escaped(content)
        cell.data_type = "s"  # openpyxl would take "=1+1" for a formula and "#N/A" for an error
    else:
        cell.value = content


def _forget_chart_caches(sheet: Any, edits: Edits) -> None:
    for series in (series for chart in sheet._charts for series in chart.series):
        reference = series.val and series.val.numRef
        if reference and (area := parse_area(reference.f or "")) and area.sheet in edits:
            reference.numCache = None


def plain_result_sheets(workbook: Workbook, plan: ResultTable, stamp: str) -> Edits:
    """Plan and Comparison sheets for a workbook that is not from the template."""
    existing = {sheet.title.casefold(): sheet for sheet in workbook.worksheets}
    for title in TABLES:
        sheet = existing.get(title.casefold())
        if sheet and not str(sheet["A1"].value).startswith(STAMP_START):
            raise InputError(f'The workbook has its own sheet called "{title}"; rename that one.')
    edits, top = {}, _PLAIN_HEADER_ROW
    for title, columns in TABLES.items():
        sheet = existing.get(title.casefold()) or workbook.create_sheet(title)
        sheet.freeze_panes = f"B{top + 1}"
        for position, column in enumerate(columns):
            dimension = sheet.column_dimensions[column_letters(position)]
            dimension.min = dimension.max = position + 1
            dimension.width, dimension.number_format = column.width, column.cell_format
            heading = sheet.cell(top, position + 1)
            heading.font, heading.alignment = Font(bold=True), Alignment(wrap_text=True)
        block = Block(range(len(columns)), numbered_table(plan, columns, top), top, top + len(plan))
        edits[sheet.title] = SheetEdit({(1, 0): f"{stamp} They do not follow later edits."}, block)
    return edits
