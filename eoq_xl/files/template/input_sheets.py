"""Putting inputs from elsewhere into the template's input sheets, in the template's units."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date
from itertools import chain, islice
from math import floor
from operator import add, itemgetter
from typing import Any

from eoq_xl.files.template.inputs_used import Copied
from eoq_xl.files.template.layout import (
    ITEMS,
    PRICE_BREAKS,
    SALES,
    SETTINGS,
    STOCK,
    SUPPLIERS,
    TemplateEditor,
)
from eoq_xl.files.writing.edits import Block
from eoq_xl.inputs.all_tables import Inputs
from eoq_xl.inputs.item_index import ItemIndex
from eoq_xl.inputs.items.daily_fields import (
    CALENDAR_FIELDS,
    DAILY_ITEM_FIELDS,
    DAILY_SETTINGS,
    DAYS_TO_EXPIRY,
    STOCK_FIELDS,
    SUPPLIER_FIELDS,
)
from eoq_xl.inputs.items.fields import BREAK_FIELDS, FIELDS, ITEM_FIELDS, NUMBER_FIELDS
from eoq_xl.inputs.sales.fields import SALES_FIELDS
from eoq_xl.inputs.sales.history import Sales
from eoq_xl.inputs.settings import Setting
from eoq_xl.tables.checked_table import CheckedTable
from eoq_xl.tables.dates import SERIAL_ZERO
from eoq_xl.tables.fields import Field, Kind
from eoq_xl.tables.grid import LONGEST_CELL, MOST_ROWS, Cell, DateCell, Row, Sheet, text_of

Plain = str | float | DateCell | None
Line = Sequence[Plain]
_BLOCK_ROWS = 2000
_ITEM_EXTRAS = (*DAILY_ITEM_FIELDS, *CALENDAR_FIELDS)
# Scripts write to these columns and rows by position, so new ones can only go at the end.
SHEET_FIELDS = {
    ITEMS: (*ITEM_FIELDS, *_ITEM_EXTRAS),
    PRICE_BREAKS: BREAK_FIELDS,
    SALES: SALES_FIELDS[:4],
    SUPPLIERS: SUPPLIER_FIELDS,
    STOCK: STOCK_FIELDS[:6],
}
_SETTINGS_OF_FORMAT_1 = tuple(
    FIELDS[name]
    for name in "order_cost interest_rate compounding warehousing_rate deterioration_rate "
    "backorder_cost daily_loss half_life_days shrink shelf_life_days pack_size min_order max_order "
    "lead_time_days current_order_quantity current_cycle_days demand unit_cost".split()
)
SETTING_FIELDS = (
    *_SETTINGS_OF_FORMAT_1,
    *DAILY_SETTINGS,
    *(declared for declared in NUMBER_FIELDS if declared not in _SETTINGS_OF_FORMAT_1),
)


def as_saved(sheet: Sheet) -> Copied:
    rows = sheet.rows()
    width = max((len(cells) for _, cells in rows), default=1)
    return Copied(sheet.name, rows, rows[-1][0] if rows else 1, width)


def write_inputs(
    editor: TemplateEditor, sheets: dict[str, Sheet], inputs: Inputs, remarks: list[str]
) -> dict[str, Copied]:
    """Replace the example with `inputs`, and add to `remarks` whatever has no room."""
    breaks, stock = inputs.items.price_breaks.checked, _stock_lines(inputs)
    left_out, sales_count = _room_for(inputs.sales, remarks)
    tables: dict[str, tuple[Callable[[], Iterable[Line]], int]] = {
        ITEMS: (lambda: _item_lines(inputs), len(inputs.items.codes)),
        PRICE_BREAKS: (lambda: _lines(breaks, BREAK_FIELDS), _count(breaks)),
        SALES: (lambda: islice(_sales_lines(inputs), left_out, None), sales_count),
        SUPPLIERS: (lambda: _lines(inputs.suppliers, SUPPLIER_FIELDS), _count(inputs.suppliers)),
        STOCK: (lambda: stock, len(stock)),
    }
    return {
        role: _write_settings(editor, sheet, inputs.settings)
        if role == SETTINGS
        else _write_table(editor, sheet, SHEET_FIELDS[role], *tables[role])
        for role, sheet in sheets.items()
    }


def _write_table(
    editor: TemplateEditor,
    sheet: Sheet,
    fields: tuple[Field, ...],
    lines: Callable[[], Iterable[Line]],
    count: int,
) -> Copied:
    """`lines` gives them afresh each time, all of one length."""
    width = len(next(iter(lines()), fields))
    editor.edit(sheet).block = Block(
        range(width), enumerate(lines(), 2), 2, count + 1, clears_to_the_right=True
    )
    rows: Iterable[Any] = chain([[declared.header for declared in fields]], lines())
    return Copied(sheet.name, enumerate(rows, 1), count + 1, len(fields))


def _count(checked: CheckedTable | None) -> int:
    return len(checked.table.rows) if checked else 0


def _lines(checked: CheckedTable | None, fields: tuple[Field, ...]) -> Iterator[list[Plain]]:
    if checked is None:
        return
    for start in range(0, _count(checked), _BLOCK_ROWS):
        span = range(start, min(start + _BLOCK_ROWS, _count(checked)))
        yield from map(list, zip(*(_column(checked, f, span) for f in fields), strict=True))


def _item_lines(inputs: Inputs) -> Iterator[list[Plain]]:
    """Each as far as the last column that the list has."""
    items, extras = inputs.items, inputs.extras
    if extras:
        own, more = _lines(items.checked, ITEM_FIELDS[2:]), _lines(extras, _ITEM_EXTRAS)
        lines: Iterator[list[Plain]] = map(add, own, more)
    else:
        given = {*items.checked.numbers, *items.checked.refused}
        last = max((at for at, f in enumerate(ITEM_FIELDS) if f.name in given), default=2)
        lines = _lines(items.checked, ITEM_FIELDS[2 : last + 1])
    for code, name, cells in zip(items.codes, items.names, lines, strict=True):
        yield [code or None, name or None, *cells]


def _stock_lines(inputs: Inputs) -> list[list[Plain]]:
    """The stock table, then the list's own counts of other items. Days to expiry become dates."""
    fields = (*SHEET_FIELDS[STOCK], DAYS_TO_EXPIRY)
    lines = list(_lines(inputs.stock, fields))
    if inputs.extras and "on_hand" in inputs.extras.numbers:
        labels = inputs.items.codes, inputs.items.names
        index = ItemIndex(*labels)
        named = (index.rows_of(text_of(line[0]), text_of(line[-2])) for line in lines)
        in_table = set(chain.from_iterable(named))
        own = zip(*labels, _lines(inputs.extras, fields), strict=True)
        for row, (code, name, (_, *counts, _, days)) in enumerate(own):
            if row not in in_table and any(cell is not None for cell in (*counts, days)):
                lines.append([code or None, *counts, name or None, days])
    use_by = [declared.name for declared in fields].index("use_by")
    for line in lines:
        days = line.pop()
        if line[use_by] is None and days is not None:
            line[use_by] = _dated(inputs.today + floor(days)) if isinstance(days, float) else days
    return lines


def _column(checked: CheckedTable, declared: Field, span: range) -> list[Plain]:
    name = declared.name
    cells: list[Plain] = [None] * len(span)
    if name in checked.labels:
        return [text or None for text in checked.labels[name][span.start : span.stop]]
    if name in checked.numbers:
        numbers = checked.numbers[name][span.start : span.stop].tolist()
        cells = [_typed(declared, value) if value == value else None for value in numbers]
    if refused := checked.refused.get(name):
        cells = [_still_wrong(refused[r]) if r in refused else cells[r - span.start] for r in span]
    return cells


def _typed(declared: Field, value: float) -> Plain:
    return _dated(value) if declared.kind is Kind.DATE else declared.as_typed(value)


def _dated(ordinal: float) -> DateCell:
    return DateCell(float(ordinal - SERIAL_ZERO))


def _still_wrong(cell: Cell) -> str:
    """A refused cell, marked so that filling again cannot read it in the template's unit."""
    text = text_of(cell)
    return f"? {text}"[:LONGEST_CELL] if not text or any(map(str.isdigit, text)) else text


def _room_for(sales: Sales | None, remarks: list[str]) -> tuple[int, int]:
    """How many of the history's first lines to leave out, in whole days, and how many to keep."""
    by_day = Counter(map(itemgetter(0), sales.rows() if sales else ()))
    kept = by_day.total()
    for day, count in by_day.items():
        if kept <= MOST_ROWS:
            if kept < by_day.total():
                remarks.append(
                    f"Warning: the Sales sheet has room for {MOST_ROWS:,} rows, so it starts on "
                    f"{day}. Filling that workbook again can give other results."
                )
            break
        kept -= count
    return by_day.total() - kept, kept


def _sales_lines(inputs: Inputs) -> Iterator[Line]:
    if not (sales := inputs.sales):
        return
    # The sheet has no column for names, by which some of the sales may have found their item.
    labels, items = sales.codes.copy(), inputs.items
    for sold, code, name in zip(inputs.sales_rows.tolist(), items.codes, items.names, strict=True):
        if sold >= 0:
            labels[sold] = code or name
    for day, item, quantity, sold_out in sales.rows(labels):
        dated = _dated(day.toordinal()) if isinstance(day, date) else day
        yield [dated, item, quantity, "yes" if sold_out else None]


def _write_settings(editor: TemplateEditor, sheet: Sheet, settings: dict[str, Setting]) -> Copied:
    by_header = {declared.header: declared for declared in SETTING_FIELDS}
    rows: list[Row] = []
    for number, (label, value, *rest) in sheet.rows():
        if declared := by_header.get(text_of(label)):
            setting = settings.get(declared.name)
            value = (setting.text or _typed(declared, setting.value)) if setting else None
            editor.edit(sheet).cells[number, 1] = value
        rows.append((number, [label, value, *rest]))
    return as_saved(sheet)._replace(rows=rows)
