"""The morning's count of each item, from the table of stock or from columns of the list itself."""

from typing import NamedTuple

import numpy as np

from eoq_xl.daily.goods import MAX_LEAD_DAYS, Lots, Stock
from eoq_xl.inputs.item_index import Matched
from eoq_xl.inputs.stock import STOCK
from eoq_xl.model.arrays import Indices, Mask
from eoq_xl.tables.checked_table import CheckedTable
from eoq_xl.tables.dates import spelt
from eoq_xl.tables.notes import Notes, rows_where
from eoq_xl.tables.remarks import Remark
from eoq_xl.words import amount, counted

# Past this a count is a barcode that was scanned into the wrong cell.
_LARGEST_COUNT = 1e11


class Counts(NamedTuple):
    stock: Stock  # by row of the list
    counted: Mask
    remarks: list[Remark]


def own_counts(listed: CheckedTable, stock: Matched | None) -> Matched | None:
    """The list's own columns as lines of stock, for the items that the table does not name."""
    if not listed.given("on_hand").any():
        return None
    rows = np.setdiff1d(np.arange(listed.size), stock.rows if stock else ()).astype(np.intp)
    return Matched(listed, rows, rows, [])


def counts_of(sources: list[Matched], lead_rows: Indices, today: int, notes: Notes) -> Counts:
    """`lead_rows` gives, for each row of the list, the row that its item is ordered on."""
    on_hand, on_order = [np.empty((3, 0))], [np.empty((3, 0))]
    reserved = np.zeros(len(lead_rows))
    earlier = 0
    for source in sources:
        table = _latest(source, lead_rows)
        earlier += len(np.setdiff1d(source.lines, table.lines))
        _check_lines(table, today, notes)
        checked, lines, rows, _ = table
        held, use_by, coming, due, promised = (
            checked.values(name)[lines]
            for name in ("on_hand", "use_by", "on_order", "due", "reserved")
        )
        on_hand.append(np.array([rows, held, use_by])[:, ~np.isnan(held)])
        on_order.append(np.array([rows, coming, due])[:, coming > 0])
        reserved += np.bincount(rows, np.nan_to_num(promised), len(reserved))
    lots = Lots.of(*np.hstack(on_hand))
    is_counted = np.isin(np.arange(len(lead_rows)), lots.item)
    for row in rows_where(is_counted & (reserved > 0)):
        notes.remark(row, f"{amount(reserved[row])} reserved are left out of the stock on hand.")
    free = lots.less(reserved * is_counted, usable=~(lots.day < today))
    remark = Remark(f"Left out {counted(earlier, 'row')} of earlier counts.", table=STOCK.sheet)
    return Counts(Stock(free, Lots.of(*np.hstack(on_order))), is_counted, [remark] * bool(earlier))


def _latest(source: Matched, lead_rows: Indices) -> Matched:
    """Each line once, on its item's lead row, but for the lines of an item's earlier counts."""
    lines, rows = np.unique([source.lines, lead_rows[source.rows]], axis=1)
    days = source.checked.values("counted_on")[lines]
    last = np.full(len(lead_rows), np.nan)
    np.fmax.at(last, rows, days)
    kept = ~(days < last[rows])
    return source._replace(lines=lines[kept], rows=rows[kept])


def _check_lines(table: Matched, today: int, notes: Notes) -> None:
    checked, lines, rows, _ = table
    notes.take_from(checked.notes, table.pairs)

    def where(wrong: Mask) -> list[tuple[int, int]]:
        return [(int(lines[at]), int(rows[at])) for at in rows_where(wrong[lines])]

    counted_on, due, coming = map(checked.values, ("counted_on", "due", "on_order"))
    # Last night's count is this morning's.
    for line, row in where((counted_on < today - 1) | (counted_on > today)):
        when = f"{checked.place(line, 'counted_on')} is {spelt(int(counted_on[line]))}"
        if counted_on[line] > today:
            notes.error(row, f"{when}, after today; correct it, or give that day as today.")
        else:
            notes.warn(row, f"{when}, and nothing sold since is taken off.")
    for name in ("on_hand", "on_order"):
        for line, row in where(np.abs(checked.values(name)) > _LARGEST_COUNT):
            notes.error(row, f"{checked.place(line, name)} is too large for a count; retype it.")
    for line, row in where((due > today + MAX_LEAD_DAYS) & (coming > 0)):
        notes.error(
            row,
            f"{checked.place(line, 'due')} is {spelt(int(due[line]))}, over "
            f"{MAX_LEAD_DAYS} days from today; correct the date.",
        )
    # A dated lot that nobody counted leaves the item's whole count unknown.
    uncounted = ~checked.given("on_hand") & checked.given("use_by") & ~(coming > 0)
    for line, row in where(uncounted):
        if not notes.failed[row]:
            place = checked.place(line, "on_hand")
            notes.skip(row, f"Not counted: {place} is empty. Type the count, or 0 for none.")
