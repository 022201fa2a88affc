"""The check that turns when inputs change after a fill.

The "Inputs used" sheet keeps a copy of the input sheets, row for row, and one native formula
for each counts the cells that differ. Unlike a checksum, this misses no edit.
"""

import heapq
from collections.abc import Iterable, Iterator
from itertools import accumulate, groupby
from operator import itemgetter
from typing import NamedTuple

from eoq_xl.files.references import sheet_prefix
from eoq_xl.files.template.layout import INPUT_NAMES, TemplateEditor
from eoq_xl.files.template.result_sheets import TABLES
from eoq_xl.files.writing.edits import LAST_ROW, Block, Content, Formula, NumberedRow
from eoq_xl.tables.grid import (
    UNCALCULATED,
    Cell,
    DateCell,
    ErrorCell,
    PercentPoints,
    Row,
    column_letters,
)

UNCHANGED = "The inputs have not changed since."
CHANGED = "OUT OF DATE: the inputs have changed since. Run eoq-xl fill again."
_ERROR, _UNKNOWN = "(error)", "(not calculated)"


class Copied(NamedTuple):
    """An input sheet as the filled workbook will hold it."""

    sheet: str
    rows: Iterable[Row]
    last_row: int
    width: int


def write_check(editor: TemplateEditor, inputs: dict[str, Copied]) -> None:
    located = editor.locate("Inputs_copy")
    check: Content = "These results do not follow later changes to the inputs."
    if located and editor.locate("Inputs_changed"):
        sheet, anchor = located
        left = anchor.left
        counts: dict[str, Content] = dict.fromkeys(INPUT_NAMES)
        for role, copied in inputs.items():
            counts[role] = Formula(_differences(copied, left), 0.0, array=True)
            left += copied.width + 1
        editor.put("Inputs_changed", *counts.values())
        last_row = max(copied.last_row for copied in inputs.values())
        rows = _side_by_side(list(inputs.values()))
        editor.edit(sheet).block = Block(
            range(anchor.left, left), rows, 1, last_row, clears_to_the_right=True
        )
        # LibreOffice passes a change on from an array formula only once that has been calculated.
        # As an array formula itself, this one is calculated on opening, and so are the counts.
        verdict = f'IF(IFERROR(SUM(Inputs_changed),1)=0,"{UNCHANGED}","{CHANGED}")'
        check = Formula(verdict, UNCHANGED, array=True)
    for title in TABLES:
        editor.put(f"{title}_check", check)


def _differences(copied: Copied, left: int) -> str:
    # A reference to the whole sheet outlives deleted rows and columns.
    whole = f"{sheet_prefix(copied.sheet)}$1:${LAST_ROW}"
    now = f"INDEX({whole},1,1):INDEX({whole},{copied.last_row},{copied.width})"
    then = f"{column_letters(left)}1:{column_letters(left + copied.width - 1)}{copied.last_row}"
    inside = f'SUM(({then}<>"{_UNKNOWN}")*(1-EXACT(IFERROR({now}&"","{_ERROR}"),{then}&"")))'
    return f'{inside}+COUNT({whole})-COUNT({now})+COUNTIF({whole},"?*")-COUNTIF({now},"?*")'


def _side_by_side(inputs: list[Copied]) -> Iterator[NumberedRow]:
    def placed(copied: Copied, offset: int) -> Iterator[tuple[int, int, list[Cell]]]:
        return ((number, offset, cells) for number, cells in copied.rows)

    offsets = [0, *accumulate(copied.width + 1 for copied in inputs)]
    streams = heapq.merge(*map(placed, inputs, offsets), key=itemgetter(0))
    for number, group in groupby(streams, key=itemgetter(0)):
        row: list[Content] = [None] * offsets[-1]
        for _, offset, cells in group:
            row[offset : offset + len(cells)] = map(_plain, cells)
        yield number, row


def _plain(cell: Cell) -> Content:
    if isinstance(cell, ErrorCell):
        return _UNKNOWN if cell == UNCALCULATED else _ERROR
    if isinstance(cell, DateCell):
        return cell.serial
    return cell * 100 if isinstance(cell, PercentPoints) else cell
