"""The Orders sheet as plain values, set to print a supplier to a page."""

from datetime import date

from eoq_xl.files.references import Area
from eoq_xl.files.template.layout import TemplateEditor, no_rows
from eoq_xl.files.template.result_sheets import Total, write_table
from eoq_xl.files.writing.edits import Formula
from eoq_xl.results.columns import ORDER_COLUMNS
from eoq_xl.results.table import ResultTable
from eoq_xl.tables.dates import SERIAL_ZERO
from eoq_xl.tables.grid import DateCell, Sheet
from eoq_xl.tables.notes import ERROR, SKIPPED, WARNING, rows_where

ORDERS = "Orders"
LINES = "Orders_lines"
ORDER_TOTALS = (
    Total("Orders_value", "Value of all orders", "value"),
    Total("Orders_fees", "Delivery fees", "delivery_fee"),
    Total("Orders_in_trouble", "Rows with a note to read", "status", (WARNING, ERROR)),
    Total("Orders_skipped", "Items skipped", "status", (SKIPPED,)),
)
# The columns up to this one are for the supplier to see.
LAST_SENT = "delivery_fee"
NEEDS_STOCK = (
    "NO ORDERS: they need this morning's counts. Type them on the Stock sheet, save, and run "
    "eoq-xl fill again."
)
FILL_AGAIN = "NOT TODAY: count the stock, and run eoq-xl fill again."


def dated_by_setting(cell: str) -> str:
    return f"NOT TODAY: to order for today, clear the date in {cell}."


def date_warning(cell: str) -> str:
    """A formula, for the Today setting in `cell`."""
    clear = dated_by_setting(cell).replace('"', '""')
    cure = f'IF(IFERROR(Today_setting,"")="","{FILL_AGAIN}","{clear}")'
    return f'IF(IFERROR(INT(Orders_date),0)=TODAY(),"",{cure})'


def write_orders(editor: TemplateEditor, orders: ResultTable, today: int, stamp: str) -> None:
    """`orders` has the lines to order first, by supplier."""
    placed = write_table(editor, ORDERS, orders, ORDER_COLUMNS)
    if placed is None:
        return
    suppliers = [
        orders.texts["supplier"][r] for r in rows_where(orders.numbers["order_quantity"] > 0)
    ]
    editor.put("Orders_status", stamp)
    editor.put(LINES, float(len(suppliers)))
    for total in ORDER_TOTALS:
        editor.put(total.name, total.of(orders))
    editor.put("Orders_date", DateCell(float(today - SERIAL_ZERO)))
    editor.put("Orders_warning", _warning(editor, today))
    _set_pages(editor, *placed, suppliers)


def write_no_orders(editor: TemplateEditor, reason: str) -> None:
    placed = write_table(editor, ORDERS, no_rows(ORDER_COLUMNS), ORDER_COLUMNS)
    if placed is None:
        return
    editor.put("Orders_status", f"NO ORDERS: {reason}" if reason else NEEDS_STOCK)
    for name in (LINES, *(total.name for total in ORDER_TOTALS), "Orders_date", "Orders_warning"):
        editor.put(name, None)
    sheet, anchor, places = placed
    editor.edit(sheet).row_breaks = []
    editor.edit(sheet).print_area = (1, anchor.left, anchor.top, _last_sent(places))


def _warning(editor: TemplateEditor, today: int) -> Formula:
    cell = "Settings"
    if located := editor.locate("Today_setting"):
        sheet, area = located
        cell = sheet.place(area.top, area.left)
    cure = dated_by_setting(cell) if editor.get("Today_setting") else FILL_AGAIN
    return Formula(date_warning(cell), "" if today == date.today().toordinal() else cure)


def _set_pages(
    editor: TemplateEditor, sheet: Sheet, anchor: Area, places: list[int], suppliers: list[str]
) -> None:
    """Print the lines to order alone, and nothing that tells one supplier about another."""
    dated = editor.locate("Orders_date")
    top = min(dated[1].top, anchor.top) if dated else anchor.top
    edit = editor.edit(sheet)
    edit.print_area = (top, anchor.left, anchor.top + len(suppliers), _last_sent(places))
    changes = (line for line in range(1, len(suppliers)) if suppliers[line] != suppliers[line - 1])
    edit.row_breaks = [anchor.top + line for line in changes]


def _last_sent(places: list[int]) -> int:
    return places[[column.name for column in ORDER_COLUMNS].index(LAST_SENT)]
