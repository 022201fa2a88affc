"""The table of price breaks, and which of its rows belong to which item."""

from dataclasses import dataclass, field

import numpy as np

from eoq_xl.errors import InputError
from eoq_xl.inputs.item_index import ItemIndex
from eoq_xl.inputs.items.fields import BREAK_FIELDS
from eoq_xl.model.arrays import Floats
from eoq_xl.model.rules import Breaks
from eoq_xl.tables.checked_table import CheckedTable, check_table
from eoq_xl.tables.columns import match_columns
from eoq_xl.tables.grid import Sheet
from eoq_xl.tables.non_items import without_non_items
from eoq_xl.tables.notes import Notes, rows_where
from eoq_xl.tables.options import DECIMAL, Options
from eoq_xl.tables.questions import OpenQuestions
from eoq_xl.tables.table import find_table
from eoq_xl.words import amount, counted, listed, quoted

_NUMBERS = ("from_quantity", "unit_cost")


@dataclass
class PriceBreaks:
    breaks: Breaks
    checked: CheckedTable | None = None
    remarks: list[str] = field(default_factory=list)


def read_price_breaks(
    sheet: Sheet | None, index: ItemIndex, list_price: Floats, notes: Notes, options: Options
) -> PriceBreaks:
    """A bad break is an error in its item's row, since that item's price is then unknown."""
    checked = _read_table(sheet, options) if sheet else None
    if checked is None:
        return PriceBreaks(Breaks(np.empty(0, dtype=np.intp), np.empty(0), np.empty(0)))
    _, problems = checked.notes.columns()
    items, sources = [], []
    unknown: dict[str, None] = {}
    for source, code in enumerate(checked.labels["item"]):
        if not (rows := index.rows_of(code, "")):
            unknown[quoted(code)] = None
        for row in rows:
            if checked.notes.failed[source]:
                notes.error(row, problems[source])
            else:
                items.append(row)
                sources.append(source)
    starts, prices = (checked.numbers[name][sources] for name in _NUMBERS)
    breaks = Breaks.sorted(np.array(items, dtype=np.intp), starts, prices)
    _warn_of_rising_prices(breaks, list_price, notes)
    remarks = [f"Price breaks: {len(items):,} used, for {counted(len(set(items)), 'item')}."]
    if unknown:
        remarks.append(
            f"Warning: there are price breaks for {listed(unknown, most=10)}, but no such item."
        )
    return PriceBreaks(breaks, checked, remarks)


def _read_table(sheet: Sheet, options: Options) -> CheckedTable | None:
    table = find_table(sheet, BREAK_FIELDS)
    if not table.headers:
        return None
    options = Options(units={DECIMAL: options.decimal_mark or ""})
    cure = f"Head the price breaks {listed(quoted(column.title) for column in BREAK_FIELDS)}"
    try:
        columns = match_columns(table, BREAK_FIELDS, options)
    except OpenQuestions as refusal:
        raise InputError(f"{sheet.name}: {refusal.in_cells()[0]}") from None
    except InputError as error:
        raise InputError(f"{sheet.name}: {str(error).partition('. ')[0]}. {cure}.") from None
    if missing := [column.name for column in BREAK_FIELDS if column.name not in columns.sources]:
        raise InputError(f"{sheet.name} has no column for {listed(missing)}. {cure}.")
    table, _ = without_non_items(table, columns)
    if not table.rows:
        return None
    checked = check_table(table, columns, options)
    prices: dict[tuple[str, float], int] = {}
    for row, code in enumerate(checked.labels["item"]):
        if not code or row in checked.refused.get("item", ()):
            raise InputError(f"{checked.place(row, 'item')} names no item; type the item's code.")
        first = prices.setdefault((code.casefold(), checked.numbers["from_quantity"][row]), row)
        if checked.numbers["unit_cost"][first] != checked.numbers["unit_cost"][row] and first < row:
            checked.notes.error(
                row,
                f"{checked.place(row, 'unit_cost')} is a second price for the quantity in "
                f"{table.place(first)}; keep one.",
            )
    for name in _NUMBERS:
        for row in rows_where(np.isnan(checked.numbers[name]) & ~checked.notes.failed):
            checked.notes.error(row, f"{checked.place(row, name)} is empty; type a number.")
    return checked


def _warn_of_rising_prices(breaks: Breaks, list_price: Floats, notes: Notes) -> None:
    is_first = np.diff(breaks.item, prepend=-1) != 0
    before = np.where(is_first, list_price[breaks.item], np.roll(breaks.unit_cost, 1))
    for at in rows_where(breaks.unit_cost > before):
        notes.warn(
            int(breaks.item[at]),
            f"The price break from {amount(breaks.from_quantity[at])} raises the price from "
            f"{amount(before[at])} to {amount(breaks.unit_cost[at])}; check it.",
        )
