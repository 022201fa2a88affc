"""Telling the rows that an earlier fill or the add-in wrote from what the user has put there."""

from collections.abc import Iterator
from functools import cache
from itertools import takewhile
from typing import NamedTuple

from eoq_xl.errors import InputError
from eoq_xl.files.reading.opening import refusing_damage
from eoq_xl.files.reading.sheets import WorkbookSheet
from eoq_xl.results.columns import ResultColumn
from eoq_xl.tables.grid import Cell, DateCell, ErrorCell, Row, Sheet, cell_at, is_blank
from eoq_xl.tables.notes import ERROR, OK, SKIPPED, WARNING

_STATUSES = (OK, WARNING, SKIPPED, ERROR)


class OldRows(NamedTuple):
    last_row: int
    spared: frozenset[int]  # the user's rows above that one


class _Signs:
    """A result row has a status, or else its labels; and with that, figures or a note."""

    def __init__(self, columns: tuple[ResultColumn, ...], places: list[int]) -> None:
        at = {column.name: place for column, place in zip(columns, places, strict=True)}
        self.status, self.note = at.get("status"), at.get("note")
        self.labels = places[:2]
        self.figures = [at[column.name] for column in columns if column.number_format]
        marks = self.labels if self.status is None else [self.status]
        self.telling = {*marks, *self.figures[:1], *([] if self.note is None else [self.note])}

    def show_a_result(self, cells: list[Cell], follows_one: bool) -> bool:
        has_note = self.note is not None and not is_blank(cell_at(cells, self.note))
        has_figure = any(isinstance(cell_at(cells, at), float | DateCell) for at in self.figures)
        if self.status is None:
            first, second = (isinstance(cell_at(cells, at), str) for at in self.labels)
            return (second and has_figure) or (has_note and (first or follows_one))
        status = cell_at(cells, self.status)
        if isinstance(status, ErrorCell):  # from a live table that could not be calculated
            return follows_one
        may_be_bare = follows_one and (self.note is None or status in (SKIPPED, ERROR))
        return status in _STATUSES and (has_figure or has_note or may_be_bare)


def find_old_rows(
    sheet: Sheet, top: int, last_row: int, columns: tuple[ResultColumn, ...], places: list[int]
) -> OldRows:
    """Refuses if the new rows, which end at `last_row`, would cover something of the user's."""
    signs, end = _Signs(columns, places), top
    # The unbroken run under the heading can be long, and a few of its columns tell enough.
    for number, cells in _rows_from(sheet, top + 1, signs.telling):
        if number != end + 1 or not signs.show_a_result(cells, True):
            break
        end = number
    else:
        return OldRows(end, frozenset())
    run_end = end

    @cache
    def in_the_run() -> set[tuple[Cell, ...]]:
        rows = _rows_from(sheet, top + 1, set(signs.labels))
        return {_labels(cells, signs) for _, cells in takewhile(lambda r: r[0] <= run_end, rows)}

    own = []
    for number, cells in _rows_from(sheet, end + 1, None):
        follows_one = number == end + 1
        # Further down, a second row for an item is the user's copy.
        if signs.show_a_result(cells, follows_one) and (
            follows_one or _labels(cells, signs) not in in_the_run()
        ):
            end = number
        elif filled := [column for column in places if not is_blank(cell_at(cells, column))]:
            if number <= last_row:
                raise InputError(
                    f"{sheet.place(number, filled[0])} holds something of yours, and the results "
                    f"now reach row {last_row}. Move it to the right of the table, or clear it."
                )
            own.append(number)
    return OldRows(end, frozenset(number for number in own if number < end))


def _labels(cells: list[Cell], signs: _Signs) -> tuple[Cell, ...]:
    return tuple(cell_at(cells, at) for at in signs.labels)


def _rows_from(sheet: Sheet, first_row: int, columns: set[int] | None) -> Iterator[Row]:
    skim = sheet.skim if isinstance(sheet, WorkbookSheet) else None
    with refusing_damage():
        rows = skim(first_row, columns) if skim else sheet.read()
        yield from (row for row in rows if row[0] >= first_row)
