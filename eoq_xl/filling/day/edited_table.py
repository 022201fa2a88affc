"""An input sheet that a morning changes: its rows as they will be, and the edit to write."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from itertools import groupby, zip_longest

from eoq_xl.errors import InputError
from eoq_xl.files.references import LAST_ROW
from eoq_xl.files.template.inputs_used import Copied
from eoq_xl.files.template.layout import TemplateEditor
from eoq_xl.files.writing.edits import Block
from eoq_xl.inputs.item_index import ItemIndex
from eoq_xl.tables.dates import Period, decide_order, read_date
from eoq_xl.tables.grid import (
    Cell,
    DateCell,
    DigitCode,
    ErrorCell,
    Sheet,
    cell_at,
    is_blank,
    text_of,
)
from eoq_xl.tables.options import Options
from eoq_xl.tables.reading import choose_columns, table_on
from eoq_xl.tables.spec import Context, Draft, TableSpec
from eoq_xl.words import label_key, listed, quoted

_ROWS_JUDGED = 200
Line = Mapping[str, Cell]  # by field


class EditedTable:
    """Rows keep their places, so whatever the user has beside them stays with them."""

    def __init__(self, sheet: Sheet, spec: TableSpec, written: Iterable[str]) -> None:
        """The fields that will be `written` get a column if they have none."""
        self.spec, self._sheet, self._changes = spec, sheet, dict[tuple[int, int], Cell]()
        top = sheet.rows()[:_ROWS_JUDGED]
        table = table_on(Sheet(sheet.name, lambda: top), spec, Options())
        draft = Draft(spec, table, Context(), set())
        (spec.choose or choose_columns)(draft)
        self.columns = {name: source.columns[0] for name, source in draft.columns.sources.items()}
        self.columns |= {
            declared.name: table.headers.index(declared.header)
            for declared in spec.fields
            if declared.name not in self.columns and declared.header in table.headers
        }
        if lacking := [spec.field(name).header for name in spec.needed if name not in self.columns]:
            raise InputError(
                f"{sheet.name} has no column headed {listed(map(quoted, lacking))}; type that "
                "heading over its column again."
            )
        self.header_row = top[len(top) - len(table.rows) - 1][0]
        self._rows = dict(sheet.rows())
        self._first_new = self._end = 1 + max(self._rows)
        self._is_rewritten = False
        self._width = max(map(len, self._rows.values()))
        for name in (name for name in written if name not in self.columns):
            self.columns[name], self._width = self._width, self._width + 1
            self.put(self.header_row, {name: spec.field(name).header})

    @property
    def numbers(self) -> list[int]:
        """Of the rows under the header."""
        return [number for number in self._rows if number > self.header_row]

    def get(self, number: int, name: str) -> Cell:
        return cell_at(self._rows[number], self.columns[name]) if name in self.columns else None

    def line(self, number: int) -> dict[str, Cell]:
        return {name: self.get(number, name) for name in self.columns}

    def cells(self, number: int) -> list[Cell]:
        return self._rows[number]

    def has_more(self, number: int, names: Collection[str]) -> bool:
        """Whether a row holds anything but these fields."""
        own = {self.columns.get(name) for name in names}
        return any(
            not is_blank(cell) for at, cell in enumerate(self._rows[number]) if at not in own
        )

    def place(self, number: int, name: str) -> str:
        return self._sheet.place(number, self.columns[name])

    def put(self, number: int, line: Line) -> None:
        cells = self._rows[number].copy()
        for name, cell in line.items():
            if name in self.columns and cell != cell_at(cells, column := self.columns[name]):
                cells += [None] * (column + 1 - len(cells))
                cells[column] = cell
                if number < self._first_new:
                    self._changes[number, column] = cell
        while cells and cells[-1] is None:
            cells.pop()
        self._rows[number] = cells

    def append(self, line: Line) -> None:
        self._rows[self._end] = []
        self.put(self._end, line)
        self._end += 1

    def replace(self, numbers: Iterable[int], lines: Iterable[Line]) -> None:
        """Put the lines in the place of these rows. What does not fit goes under the last row."""
        empty = dict.fromkeys(self.columns)
        for number, line in zip_longest(sorted(numbers), lines):
            if number is None:
                self.append(line)
            else:
                self.put(number, empty | dict(line or {}))

    def without(self, dropped: Collection[int]) -> None:
        """Close up the other rows, which rewrites the whole sheet as plain values."""
        kept = [self._rows[n] for n in self.numbers if n not in dropped and self._rows[n]]
        self._first_new = self.header_row + 1
        self._rows = {n: cells for n, cells in self._rows.items() if n <= self.header_row}
        self._rows |= enumerate(kept, self._first_new)
        self._changes = {at: cell for at, cell in self._changes.items() if at[0] <= self.header_row}
        self._end, self._is_rewritten = self._first_new + len(kept), True

    def by_period(self, name: str) -> dict[Period | None, list[int]]:
        """The rows under each date of a column; None for those whose date is empty or unclear."""
        column, numbers = self.columns[name], self.numbers
        cells = [
            row[column] if len(row) > column else None
            for row in map(self._rows.__getitem__, numbers)
        ]
        by_cell, start = defaultdict[Cell, list[int]](list), 0
        for cell, run in groupby(cells):
            end = start + len(list(run))
            by_cell[cell] += numbers[start:end]
            start = end
        written = {cell: read_date(cell) for cell in by_cell}
        order = decide_order(set(filter(None, written.values())))
        rows = defaultdict[Period | None, list[int]](list)
        for cell, one in written.items():
            rows[one.under(order) if one else None] += by_cell[cell]
        return dict(rows)

    def days(self, name: str) -> dict[int, int]:
        """By row, the day in a column, for the rows that have one."""
        dated = self.by_period(name).items()
        return {number: period.first for period, rows in dated if period for number in rows}

    def sheet(self) -> Sheet:
        """As it will be read once it is saved."""
        rows = [row for row in self._rows.items() if row[1]]
        return Sheet(self._sheet.name, lambda: rows, merges=self._sheet.merges, _rows=rows)

    def copied(self) -> Copied:
        """For the check that turns when the inputs change."""
        rows, read = self.sheet().rows(), sorted(self.columns.values())
        unread = frozenset(range(read[-1] + 1)).difference(read)
        width = read[-1] + 1
        if max(len(cells) for _, cells in rows) > width:
            # A column beside the table may show the results, so the check must not name it.
            unread, width = unread | {width}, width + 1
            rows = [(number, cells[:width]) for number, cells in rows]
        return Copied(self._sheet.name, rows, rows[-1][0], width, unread, self.header_row, read)

    def write(self, editor: TemplateEditor) -> None:
        if not (self._changes or self._end > self._first_new or self._is_rewritten):
            return
        edit, numbers = editor.edit(self._sheet), range(self._first_new, self._end)
        edit.cells |= {at: as_content(cell) for at, cell in self._changes.items()}
        columns = range(self._width)
        rows = ((n, [as_content(cell_at(self._rows[n], c)) for c in columns]) for n in numbers)
        old_last_row = LAST_ROW if self._is_rewritten else 0
        if numbers or self._is_rewritten:
            edit.block = Block(columns, rows, numbers.start, numbers.stop - 1, old_last_row)


def as_content(cell: Cell) -> str | float | bool | DateCell | None:
    return (text_of(cell) or None) if isinstance(cell, ErrorCell | DigitCode) else cell


def item_key(index: ItemIndex, code: str, name: str = "") -> int | str:
    """What two lines share if they are of one item, listed or not."""
    rows = index.rows_sold_as(code, name)
    return rows[0] if rows and not index.doubt(rows) else label_key(code or name)
