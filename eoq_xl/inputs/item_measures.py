"""Each item's measure, and every table's amounts and prices converted to it."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from eoq_xl.inputs.item_index import Matched
from eoq_xl.model.arrays import Indices
from eoq_xl.tables.checked_table import CheckedTable
from eoq_xl.tables.fields import Kind
from eoq_xl.tables.grid import shown
from eoq_xl.tables.measures import NAMES, NUMBERS, PIECES, SMALL, converted, in_use
from eoq_xl.tables.notes import rows_where
from eoq_xl.tables.remarks import Remark
from eoq_xl.words import counted, listed


class _Stated(NamedTuple):
    """The measures that one column states, for the lines that have one."""

    checked: CheckedTable
    name: str
    lines: Indices
    rows: Indices  # of the list
    measures: Indices

    @property
    def is_price(self) -> bool:
        return not self.checked.columns.sources[self.name].field.is_counted

    @property
    def in_header(self) -> bool:
        return self.checked.headed.get(self.name, 0) not in (0, NUMBERS[PIECES])


def settle_measures(
    items: CheckedTable, tables: list[tuple[str, Matched]], sold: tuple[Indices, Indices]
) -> tuple[Indices, list[Remark]]:
    """Convert the list and its `tables`, given with their titles. Gives each row's measure.

    It is that of the item's demand and prices; failing those, the largest in use. `sold` is some
    rows, and the measures that their sales are in.
    """
    every_row = np.arange(items.size)
    own = list(_columns(Matched(items, every_row, every_row, [])))
    titled = [("", column) for column in own]
    titled += [(title, column) for title, table in tables for column in _columns(table)]
    columns = [column for _, column in titled]

    def largest(among: list[_Stated], *more: tuple[Indices, Indices]) -> Indices:
        return in_use(items.size, [*((one.rows, one.measures) for one in among), *more])

    is_flow = [items.columns.sources[one.name].field.kind is Kind.FLOW for one in own]
    defining = largest(
        [one for one, flow in zip(own, is_flow, strict=True) if flow or one.is_price]
    )
    measure = np.where(defining > 0, defining, largest(columns, sold))
    if NUMBERS[PIECES] in items.headed.values():
        # "Units sold" may be kilos, if a header or the sales say so. A cell alone cannot.
        outvoted = largest([one for one in columns if one.in_header], sold) > 0
        measure[(defining == 0) & ~outvoted] = NUMBERS[PIECES]
    remarks = [remark for title, one in titled for remark in _convert(one, measure, title)]
    _warn_of_piece_sizes(columns, measure, sold[0][sold[1] > 0])
    return measure, remarks


def _columns(table: Matched) -> Iterator[_Stated]:
    for name, measures in table.checked.measures.items():
        # A line that fits several rows is converted once.
        lines, first = np.unique(table.lines, return_index=True)
        has_one = measures[lines] > 0
        lines, rows = lines[has_one], table.rows[first][has_one]
        yield _Stated(table.checked, name, lines, rows, measures[lines])


def _convert(column: _Stated, measure: Indices, title: str) -> list[Remark]:
    checked, name, lines, rows, stated = column
    source, wanted = checked.columns.sources[name], measure[rows]
    before = checked.numbers[name][lines]
    # A price for each gram is larger for each kilo, where an amount in grams is smaller in kilos.
    after = converted(before, *((wanted, stated) if column.is_price else (stated, wanted)))
    failed = np.isnan(after)
    checked.numbers[name][lines] = np.where(failed, before, after)
    for at in rows_where(failed):
        line = int(lines[at])
        trouble = f"is in {NAMES[stated[at]]}, but the item is counted in {NAMES[wanted[at]]}"
        if source.mapped and stated[at] == checked.headed.get(name):
            taken = "it was taken as it stands"
            checked.notes.warn(line, f"{checked.place(line, name)} {trouble}; {taken}.", name)
        else:
            checked.refuse(line, name, f"{trouble}; convert it, and type that")
    changed = ~failed & (stated != wanted)
    if not changed.any():
        return []
    into = listed((NAMES[one] for one in np.unique(wanted[changed])), "or")
    label, count = checked.table.describe(*source.columns), counted(int(changed.sum()), "row")
    return [Remark(f"{label} was converted to {into}, in {count}.", table=title)]


def _warn_of_piece_sizes(columns: list[_Stated], measure: Indices, sold: Indices) -> None:
    """A lone "330ml" is more likely the size of a can than what the item is counted in."""
    stating = [sold, *(np.unique(one.rows) for one in columns)]
    alone = np.bincount(np.concatenate(stating), minlength=len(measure)) == 1
    for checked, name, lines, rows, _ in (one for one in columns if not one.in_header):
        for at in rows_where(alone[rows] & np.isin(measure[rows], SMALL)):
            line = int(lines[at])
            checked.notes.warn(
                line,
                f"{checked.place(line, name)} is {shown(checked.cell(line, name))}, so the item "
                "was "
                f"taken to count in {NAMES[measure[rows[at]]]}; if that is the size of one piece, "
                "clear it.",
                name,
            )
