"""Rows whose status or place says that their units do not count."""

from typing import NamedTuple

from eoq_xl import vocabulary
from eoq_xl.tables.checked_table import CheckedTable
from eoq_xl.tables.grid import shown, text_of
from eoq_xl.tables.notes import rows_where
from eoq_xl.tables.remarks import left_out
from eoq_xl.tables.units import tokens
from eoq_xl.words import counted, listed


class Clearing(NamedTuple):
    fields: tuple[str, ...]
    words: frozenset[str]
    fate: str  # as the summary says it


def clear_by_status(checked: CheckedTable, clearing: Clearing) -> None:
    """Set the fields to 0 in the rows that have one of the words under a status or a place."""
    table, telling = checked.table, vocabulary.STATUS | vocabulary.PLACES
    names = [name for name in clearing.fields if name in checked.numbers]
    filled = sorted({row for name in names for row in rows_where(checked.numbers[name] > 0)})
    for column in (c for c in checked.unread if telling.intersection(table.words(c))):
        cells = table.column(column)
        words = {line: set(tokens(text_of(cells[line]))) for line in filled}
        lines = [
            n for n in filled if words[n] & clearing.words and not words[n] & vocabulary.NOT_QUITE
        ]
        if not lines:
            continue
        for name in names:
            checked.numbers[name][lines] *= 0
        checked.left_out.update(lines)
        which = listed(sorted({shown(cells[line]) for line in lines}), "or", 5)
        rows, header = counted(len(lines), "row"), table.describe(column)
        checked.remarks.append(
            left_out(f"Left out {rows} with {which} under {header}, as {clearing.fate}.")
        )
