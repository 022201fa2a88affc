"""Selling prices from a till's export, as a start for a new workbook."""

from typing import NamedTuple

import numpy as np

from eoq_xl import vocabulary
from eoq_xl.inputs.sales.fields import PURCHASE_VALUE
from eoq_xl.inputs.sales.history.days import DatedSales
from eoq_xl.inputs.sales.layout.columns import Layout
from eoq_xl.inputs.sales.layout.sample import Content
from eoq_xl.inputs.sales.tally.cells import Amounts
from eoq_xl.inputs.sales.tally.passes import Reading
from eoq_xl.model.arrays import Floats
from eoq_xl.tables.numbers import rough_number
from eoq_xl.tables.remarks import Remark

_RECENT_DAYS = 56
_TAKINGS = frozenset("sales revenue takings turnover total subtotal amount umsatz importe".split())
_NO_TAKINGS = frozenset(
    "cost costs cogs purchase buy tax vat discount discounts profit margin tip tips refund refunds "
    "shipping fee fees order receipt compare balance".split()
)


class SellingPrices(NamedTuple):
    prices: Floats  # by row of the history; nan for none
    remark: Remark


def prices_in_export(reading: Reading, dated: DatedSales) -> SellingPrices | None:
    """Each item's takings over its units, in the eight weeks up to its latest sale."""
    reader, layout = reading.tally.reader, reading.tally.layout
    if layout.is_grid or not layout.labels or not (found := _priced_column(layout)):
        return None
    column, is_per_unit = found
    money = Amounts(PURCHASE_VALUE, reader.assumed.decimal_mark)
    days = np.array([period.first for period in reading.periods])
    takings, units = np.zeros((2, len(dated.numbers)))
    for block in layout.sample.blocks():
        entries, values = reader.read(block), money.of(block.column(column), are_texts=False)
        rows, sold = dated.rows[entries.items.clip(0)], entries.quantities
        kept = (entries.items >= 0) & (entries.dates >= 0) & (rows >= 0)
        kept &= (sold > 0) & (values > 0) & np.isfinite(sold + values)
        kept &= days[entries.dates.clip(0)] > dated.latest_days[rows] - _RECENT_DAYS
        takings += np.bincount(
            rows[kept], (values * sold if is_per_unit else values)[kept], len(units)
        )
        units += np.bincount(rows[kept], sold[kept], len(units))
    source = layout.describe(column) + ("" if is_per_unit else " over the quantity")
    remark = Remark(f"selling prices are the recent mean of {source}. Take off any tax in them.")
    return SellingPrices((takings / np.where(units > 0, units, np.nan)).round(4), remark)


def _priced_column(layout: Layout) -> tuple[int, bool] | None:
    """The column of prices or takings, and whether it is for one unit. Net comes before gross."""
    sample, found = layout.sample, []
    for column in (c for c in sample.holding(Content.NUMBERS) if c not in layout.used):
        words = set(sample.words(column))
        is_price = bool(words & vocabulary.PRICE_WORDS) and "total" not in words
        if words & _NO_TAKINGS or not (is_price or words & _TAKINGS):
            continue
        is_per_unit = _seems_per_unit(layout, column)
        if is_per_unit is None and (words & vocabulary.EACH or not is_price):
            is_per_unit = is_price
        if is_per_unit is not None:
            found.append(("net" not in words, column, is_per_unit))
    return min(found)[1:] if found else None


def _seems_per_unit(layout: Layout, column: int) -> bool | None:
    """A bare Price may be a whole line's. The reading that gives an item fewer prices is right."""
    table = layout.sample.table
    cells = table.column(layout.quantities[0]) if layout.quantities else [1.0] * len(table.rows)
    sold, values = map(rough_number, cells), map(rough_number, table.column(column))
    lines = [
        line
        for line in zip(table.column(layout.labels[0]), sold, values, strict=True)
        if line[1] > 0
    ]
    if all(quantity == 1 for _, quantity, _ in lines):
        return "total" not in table.words(column) and _TAKINGS.isdisjoint(table.words(column))
    as_units = len({(item, round(value, 2)) for item, _, value in lines})
    as_lines = len({(item, round(value / quantity, 2)) for item, quantity, value in lines})
    return None if as_units == as_lines else as_units < as_lines
