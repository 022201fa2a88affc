"""Rows under the header that are not items: totals, repeated headers and stray remarks."""

import re
from math import isclose

from eoq_xl.tables.columns import Columns
from eoq_xl.tables.fields import Kind, Role
from eoq_xl.tables.grid import Cell, cell_at, is_blank, text_of
from eoq_xl.tables.numbers import COMMA, POINT, read_number
from eoq_xl.tables.table import Table
from eoq_xl.words import listed

_TOTAL_WORD = r"(?:(?:grand|sub)[ -]?)?(?:totals?|sum|summe|gesamt|totale|totaal|toplam|合计)"
_TOTAL = re.compile(
    rf"\W*{_TOTAL_WORD}(?: general| all items|\W*\d+ (?:items|rows|skus))?\W*", re.IGNORECASE
)
_MENTIONS_TOTAL = re.compile(rf"\b{_TOTAL_WORD}\b", re.IGNORECASE)


def without_non_items(table: Table, columns: Columns) -> tuple[Table, list[str]]:
    """The table of items alone, and a remark for each kind of row that was left out."""
    used = columns.used
    sources = columns.sources.values()
    label_columns = [s.columns[0] for role in Role for s in sources if s.field.role is role]
    flow = next((s.columns[0] for s in sources if s.field.kind is Kind.FLOW), None)
    blank, labels = set(), []
    left_out: dict[str, list[int]] = {"totals": [], "the header again": [], "no item data": []}
    for row, cells in enumerate(table.rows):
        label = _label(cells, label_columns)
        labels.append(label)
        if _TOTAL.fullmatch(label):
            left_out["totals"].append(row)
        elif all(is_blank(cell_at(cells, column)) for column in used):
            if all(map(is_blank, cells)):
                blank.add(row)
            else:
                left_out["no item data"].append(row)
        elif label in table.headers and list(map(text_of, cells)) == table.headers:
            left_out["the header again"].append(row)
    dropped = blank.union(*left_out.values())
    if flow is not None and label_columns:
        sums = _rows_that_add_up(table, flow, labels, label_columns, dropped)
        left_out["totals"] += sums
        dropped.update(sums)
    remarks = [
        f"Left out ({reason}): row {listed((str(table.numbers[row]) for row in rows), most=10)}."
        for reason, rows in left_out.items()
        if rows
    ]
    return table.without(dropped) if dropped else table, remarks


def _label(cells: list[Cell], label_columns: list[int]) -> str:
    """The row's item or name; failing those, its first text."""
    for column in label_columns:
        if label := text_of(cell_at(cells, column)):
            return label
    return next((cell.strip() for cell in cells if isinstance(cell, str) and cell.strip()), "")


def _rows_that_add_up(
    table: Table, flow: int, labels: list[str], label_columns: list[int], dropped: set[int]
) -> list[int]:
    """A first or last row, unnamed or named like a total, whose demand is that of the rest."""
    kept = [row for row in range(len(table.rows)) if row not in dropped]
    if len(kept) < 3:
        return []
    for row in (kept[-1], kept[0]):
        cells = table.rows[row]
        unnamed = all(is_blank(cell_at(cells, c)) for c in label_columns)
        if unnamed or _MENTIONS_TOTAL.search(labels[row]):
            demand = table.column(flow)
            for mark in (POINT, COMMA):
                numbers = {other: _rough_number(demand[other], mark) for other in kept}
                if numbers[row] and isclose(2 * numbers[row], sum(numbers.values()), rel_tol=1e-6):
                    return [row]
    return []


def _rough_number(cell: Cell, mark: str) -> float:
    if isinstance(cell, str) and (number := read_number(cell)):
        return number.under(mark) or 0.0
    return cell if isinstance(cell, float) else 0.0
