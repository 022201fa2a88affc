"""The Plan and Comparison sheets as plain values."""

from collections.abc import Iterator
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from eoq_xl.errors import InputError
from eoq_xl.files.references import Area
from eoq_xl.files.template.layout import TemplateEditor, columns_headed
from eoq_xl.files.writing.edits import Block, NumberedRow
from eoq_xl.results.columns import COMPARISON_COLUMNS, PLAN_COLUMNS, ResultColumn
from eoq_xl.results.comparison import NOTABLE_GAP, OVERFLOWS
from eoq_xl.results.table import ResultTable, result_rows
from eoq_xl.tables.grid import Cell, ErrorCell, Sheet, cell_at, is_blank
from eoq_xl.tables.notes import ERROR, OK, SKIPPED, WARNING

STAMP_START = "Filled by eoq-xl"
TABLES = {"Plan": PLAN_COLUMNS, "Comparison": COMPARISON_COLUMNS}
# The upper ends of the bands of extra cost that the Comparison chart counts items in.
GAP_BANDS = (0.001, NOTABLE_GAP, 0.1, 1.0)


class Total(NamedTuple):
    """A figure above a table: the sum of a column, or a count of the rows with some statuses."""

    name: str
    label: str
    column: str
    statuses: tuple[str, ...] = ()
    times: str = ""  # a second column that each row is multiplied by

    def of(self, plan: ResultTable) -> float:
        if self.statuses:
            return float(sum(plan.texts[self.column].count(status) for status in self.statuses))
        return float(np.nansum(plan.numbers[self.column] * plan.numbers.get(self.times, 1.0)))


PLAN_TOTALS = (
    Total("Plan_planned", "Items planned", "status", (OK, WARNING)),
    Total("Plan_in_trouble", "Rows in trouble", "status", (WARNING, ERROR)),
    Total("Plan_purchases", "Purchases a year", "purchase_cost"),
    Total("Plan_cost", "Total cost a year", "total_cost"),
    Total("Plan_waste", "Of which waste", "waste_quantity", times="unit_cost"),
    Total("Plan_saving", "Saving a year", "saving"),
)


def write_results(editor: TemplateEditor, plan: ResultTable, stamp: str) -> None:
    if not editor.locate("Plan_table"):
        raise InputError(
            "The Plan sheet, or the first heading of its table, has been deleted. Copy the "
            "inputs into a fresh template from `eoq-xl new`, or fill to a .csv file."
        )
    for title, columns in TABLES.items():
        if located := editor.locate(f"{title}_table"):
            editor.edit(located[0]).block = _table(*located, plan, columns)
        editor.put(f"{title}_status", stamp)
    for total in PLAN_TOTALS:
        editor.put(total.name, total.of(plan))
    for method in ("closed_form", "classical"):
        editor.put(f"Comparison_{method}", *_band_counts(plan, method))


def numbered_table(
    plan: ResultTable, columns: tuple[ResultColumn, ...], top: int
) -> Iterator[NumberedRow]:
    header = tuple(column.header for column in columns)
    return enumerate(chain([header], result_rows(plan, columns)), top)


def _band_counts(plan: ResultTable, method: str) -> list[float]:
    gaps = plan.numbers[f"{method}_gap"]
    bounds = (-np.inf, *GAP_BANDS, np.inf)
    counts = [float(((low < gaps) & (gaps <= high)).sum()) for low, high in pairwise(bounds)]
    if method == "closed_form":
        counts[-1] += plan.texts["closed_form_flag"].count(OVERFLOWS)
    return counts


def _table(
    sheet: Sheet, anchor: Area, plan: ResultTable, columns: tuple[ResultColumn, ...]
) -> Block:
    top, last_row = anchor.top, anchor.top + len(plan)
    places = list(range(anchor.left, anchor.left + len(columns)))
    status_at = [column.name for column in columns].index("status")
    old_last_row = top
    for number, cells in sheet.read():
        if number == top and not isinstance(cell_at(cells, anchor.left), ErrorCell):
            places = columns_headed(sheet, top, cells, [column.header for column in columns])
        elif number > top:
            status = cell_at(cells, places[status_at])
            if status in (OK, WARNING, SKIPPED, ERROR) or isinstance(status, ErrorCell):
                old_last_row = number
            elif number <= last_row:
                _refuse_overwriting(sheet, number, cells, places, last_row)
    return Block(places, numbered_table(plan, columns, top), top, last_row, old_last_row)


def _refuse_overwriting(
    sheet: Sheet, row: int, cells: list[Cell], places: list[int], last_row: int
) -> None:
    for column in places:
        if not is_blank(cell_at(cells, column)):
            raise InputError(
                f"{sheet.place(row, column)} holds something of yours, and the results now reach "
                f"row {last_row}. Move it to the right of the table, or clear it."
            )
