"""The morning's count, from a Stock table or from columns of the list itself."""

from dataclasses import dataclass, replace

import numpy as np

from eoq_xl import vocabulary
from eoq_xl.daily.goods import MAX_LEAD_DAYS, Lots, Stock
from eoq_xl.inputs.item_index import ItemIndex, label_key
from eoq_xl.inputs.items.daily_fields import COUNT_FIELDS, COUNTED_ON, DAYS_TO_EXPIRY, STOCK_FIELDS
from eoq_xl.inputs.side_tables import pass_on, read_side_table
from eoq_xl.model.arrays import Floats, Mask
from eoq_xl.tables.checked_table import CheckedTable
from eoq_xl.tables.columns import Columns, FieldSource
from eoq_xl.tables.cures import describe_columns, map_flag
from eoq_xl.tables.dates import spelt
from eoq_xl.tables.grid import Sheet, shown, text_of
from eoq_xl.tables.headers import read_header
from eoq_xl.tables.notes import Notes, rows_where
from eoq_xl.tables.options import Options
from eoq_xl.tables.questions import Choice, Flag, Question
from eoq_xl.tables.table import Table
from eoq_xl.tables.units import says_packs, tokens
from eoq_xl.words import counted, listed, quoted

COUNT_NAMES = (*(declared.name for declared in COUNT_FIELDS), DAYS_TO_EXPIRY.name)
# Past this a count is a barcode that was scanned into the wrong cell.
_LARGEST_COUNT = 1e11
_ON_HAND = STOCK_FIELDS[1]
_BARE_QUANTITY = replace(
    _ON_HAND,
    aliases="qty, quantity, count, physical count, cantidad, quantidade, qtd, quantite, menge",
    doubtful="",
)


@dataclass
class Counts:
    stock: Stock  # by row of the list
    counted: Mask
    remarks: list[str]


def read_stock(sheet: Sheet, options: Options) -> CheckedTable | None:
    checked = read_side_table(sheet, STOCK_FIELDS, options, STOCK_FIELDS[:2], _settle)
    if checked is None:
        return None
    _clear_earlier_counts(checked)
    for column, header in enumerate(checked.table.headers):
        if not vocabulary.STATUS.isdisjoint(tokens(header)):
            _leave_out_unsaleable(checked, column)
        elif " ".join(tokens(header)) in vocabulary.UNIT_HEADERS:
            _warn_of_packs(checked, column)
    return checked


def _clear_earlier_counts(checked: CheckedTable) -> None:
    days, items = _column(checked, COUNTED_ON.name), checked.labels["item"]
    names = checked.labels.get("name", items)
    items = [label_key(code or name) for code, name in zip(items, names, strict=True)]
    dated = rows_where(~np.isnan(days))
    last = {items[line]: days[line] for line in sorted(dated, key=days.__getitem__)}
    if earlier := [line for line in dated if days[line] < last[items[line]]]:
        for column in checked.numbers.values():
            column[earlier] = np.nan
        checked.remarks.append(f"Left out {counted(len(earlier), 'row')} of earlier counts.")


def _leave_out_unsaleable(checked: CheckedTable, column: int) -> None:
    on_hand, cells = checked.numbers["on_hand"], checked.table.column(column)
    lines = [
        line
        for line, words in enumerate(set(tokens(text_of(cell))) for cell in cells)
        if words & vocabulary.UNSALEABLE and not words & vocabulary.NOT_QUITE and on_hand[line] > 0
    ]
    if lines:
        on_hand[lines] = 0
        which = listed(sorted({shown(cells[line]) for line in lines}), "or", 5)
        checked.remarks.append(
            f"Left out {counted(len(lines), 'row')} with {which} under "
            f"{describe_columns(checked.table, (column,))}, as not for sale."
        )


def _warn_of_packs(checked: CheckedTable, column: int) -> None:
    cells = checked.table.column(column)
    lines = [line for line, cell in enumerate(cells) if says_packs(text_of(cell))]
    if lines:
        checked.remarks.append(
            f"Warning: {checked.table.place(lines[0], column)} is {shown(cells[lines[0]])}. Counts "
            f"of packs, in {counted(len(lines), 'row')}, are taken as they stand; if demand is in "
            "single units, convert them."
        )


def _settle(table: Table, columns: Columns, options: Options) -> None:
    """Rows of an item under different dates may be its lots, or the same stock counted again."""
    dates = tuple(c for c, m in columns.unsure.pop(COUNTED_ON.name, ()) if not m.remote)
    if dates and COUNTED_ON.name not in columns.sources and _is_redated(table, columns, dates[0]):
        label = describe_columns(table, dates[:1])
        choices = (
            Choice("counts: take the latest", (map_flag(table, COUNTED_ON.flag, dates[:1]),)),
            Choice("lots: add them up", (Flag("--map", COUNTED_ON.flag, ""),)),
        )
        columns.questions[COUNTED_ON.name] = Question(
            f"Items have rows with different dates under {label}. What are those rows?",
            choices,
            f'Head it "{COUNTED_ON.header}" to take the latest, or "Received" to add them up.',
        )
    elif _ON_HAND.flag not in options.columns:
        _take_bare_quantity(table, columns)


def _is_redated(table: Table, columns: Columns, dates: int) -> bool:
    key = columns.sources.get("item")
    cells = table.column(key.columns[0]) if key else [None] * len(table.rows)
    rows = zip(map(label_key, map(text_of, cells)), map(text_of, table.column(dates)), strict=True)
    dated = {(item, day) for item, day in rows if day}
    return len(dated) > len({item for item, _ in dated})


def _take_bare_quantity(table: Table, columns: Columns) -> None:
    """In a table of stock, a lone Qty is the count, unless another column might be."""
    rivals = [m for _, m in columns.unsure.get(_ON_HAND.name, ()) if not m.remote]
    free = (column for column in range(len(table.headers)) if column not in columns.used)
    meanings = ((c, read_header(table.headers[c], (_BARE_QUANTITY,))) for c in free)
    plain = [FieldSource(_ON_HAND, (c,), m.units) for c, m in meanings if m and not m.doubt]
    if len(plain) == 1 and not rivals and _ON_HAND.name not in columns.questions:
        columns.sources.setdefault(_ON_HAND.name, plain[0])


def holds_counts(checked: CheckedTable | None) -> bool:
    if checked is None or "on_hand" not in checked.numbers:
        return False
    return "on_hand" in checked.refused or not np.isnan(checked.numbers["on_hand"]).all()


def counts_of(
    table: CheckedTable | None,
    extras: CheckedTable | None,
    index: ItemIndex,
    lead_rows: list[int],
    today: int,
    notes: Notes,
) -> Counts:
    """`lead_rows` gives, for each row of the list, the row that its item is ordered on.

    An item that the Stock table names takes no stock from the list's own columns.
    """
    pairs, remarks = _matched(table, index, lead_rows) if table else ([], [])
    sources = [(table, pairs)] if table else []
    if table:
        _check_days_counted(table, pairs, today)
        pass_on(table.notes, pairs, notes)
    if extras and "on_hand" in extras.numbers:
        in_table = {row for _, row in pairs}
        sources.append((extras, [pair for pair in enumerate(lead_rows) if pair[1] not in in_table]))
    on_hand, on_order = [np.empty((3, 0))], [np.empty((3, 0))]
    for checked, matched in sources:
        lines, rows = np.array(matched, dtype=np.intp).reshape(-1, 2).T
        cells = {name: _column(checked, name)[lines] for name in COUNT_NAMES}
        by_days = today + np.floor(cells[DAYS_TO_EXPIRY.name])
        use_by = np.where(np.isnan(cells["use_by"]), by_days, cells["use_by"])
        _check_lines(checked, matched, cells | {"use_by": use_by}, today, notes)
        on_hand.append(np.array([rows, cells["on_hand"], use_by])[:, ~np.isnan(cells["on_hand"])])
        on_order.append(np.array([rows, cells["on_order"], cells["due"]])[:, cells["on_order"] > 0])
    stock = Stock(Lots.of(*np.hstack(on_hand)), Lots.of(*np.hstack(on_order)))
    return Counts(stock, np.isin(np.arange(len(lead_rows)), stock.on_hand.item), remarks)


def _matched(
    table: CheckedTable, index: ItemIndex, lead_rows: list[int]
) -> tuple[list[tuple[int, int]], list[str]]:
    """Each line of the table with its item's row, and remarks on the lines that have none."""
    codes = table.labels["item"]
    names = table.labels.get("name", [""] * len(codes))
    pairs: list[tuple[int, int]] = []
    unknown: dict[str, None] = {}
    for line, (code, name) in enumerate(zip(codes, names, strict=True)):
        rows = dict.fromkeys(lead_rows[row] for row in index.rows_of(code, name))
        pairs += [(line, row) for row in rows]
        if len(rows) > 1:
            table.notes.error(
                line,
                f"{table.place(line, 'item')} fits {len(rows)} rows of the list; give each item "
                "one row and a code of its own.",
            )
        elif not rows:
            label = code or name
            if not label and pairs and pairs[-1][0] == line - 1:
                place = table.place(line, "item")
                table.notes.warn(
                    line - 1, f"{place} is empty; if that row is this item too, type it there."
                )
            unknown[quoted(label) if label else f"no item in {table.table.place(line)}"] = None
    remark = (
        f"{'Warning: t' if pairs else 'T'}he stock names {counted(len(unknown), 'item')} that the "
        f"list lacks: {listed(unknown, most=10)}."
    )
    return pairs, [remark] if unknown else []


def _check_days_counted(table: CheckedTable, pairs: list[tuple[int, int]], today: int) -> None:
    days = _column(table, COUNTED_ON.name)
    # Last night's count is this morning's.
    for line in (line for line, _ in pairs if days[line] < today - 1 or days[line] > today):
        when = f"{table.place(line, COUNTED_ON.name)} is {spelt(int(days[line]))}"
        if days[line] > today:
            table.notes.error(line, f"{when}, after today; correct it, or give that day as today.")
        else:
            table.notes.warn(line, f"{when}, and nothing sold since is taken off.")


def _column(checked: CheckedTable, name: str) -> Floats:
    return checked.numbers.get(name, np.full(len(checked.table.rows), np.nan))


def _check_lines(
    checked: CheckedTable,
    pairs: list[tuple[int, int]],
    cells: dict[str, Floats],
    today: int,
    notes: Notes,
) -> None:
    for name in ("on_hand", "on_order"):
        for line, row in (pairs[at] for at in rows_where(np.abs(cells[name]) > _LARGEST_COUNT)):
            notes.error(row, f"{checked.place(line, name)} is too large for a count; retype it.")
    for at in rows_where((cells["due"] > today + MAX_LEAD_DAYS) & (cells["on_order"] > 0)):
        line, row = pairs[at]
        notes.error(
            row,
            f"{checked.place(line, 'due')} is {spelt(int(cells['due'][at]))}, over "
            f"{MAX_LEAD_DAYS} days from today; correct the date.",
        )
    # A dated lot that nobody counted leaves the item's whole count unknown.
    uncounted = np.isnan(cells["on_hand"]) & ~np.isnan(cells["use_by"]) & ~(cells["on_order"] > 0)
    for line, row in (pairs[at] for at in rows_where(uncounted)):
        if not notes.failed[row]:
            place = checked.place(line, "on_hand")
            notes.skip(row, f"Not counted: {place} is empty. Type the count, or 0 for none.")
