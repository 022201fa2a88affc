"""Finding the list on a sheet: its header, and the rows under it."""

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field

from eoq_xl.errors import InputError
from eoq_xl.tables.fields import Field, Kind
from eoq_xl.tables.grid import (
    MOST_ROWS,
    Cell,
    DateCell,
    Row,
    Sheet,
    cell_at,
    is_blank,
    text_of,
    too_many_rows,
)
from eoq_xl.tables.headers import read_header
from eoq_xl.tables.period_columns import slot_of
from eoq_xl.tables.questions import Choice, Flag, OpenQuestions, Question
from eoq_xl.tables.units import is_unit_word, tokens
from eoq_xl.words import listed, quoted


@dataclass
class Table:
    sheet: Sheet
    headers: list[str]
    numbers: list[int]  # each row's number on the sheet
    rows: list[list[Cell]]
    doubts: dict[int, str] = field(default_factory=dict)  # of its being an item, by row number

    def header(self, column: int) -> str:
        return self.headers[column] if column < len(self.headers) else ""

    def column(self, index: int) -> list[Cell]:
        return [cell_at(row, index) for row in self.rows]

    def place(self, row: int, column: int | None = None) -> str:
        return self.sheet.place(self.numbers[row], column)

    def without(self, dropped: set[int]) -> "Table":
        kept = [row for row in range(len(self.rows)) if row not in dropped]
        numbers, rows = [self.numbers[row] for row in kept], [self.rows[row] for row in kept]
        return Table(self.sheet, self.headers, numbers, rows)


def header_score(cells: list[Cell], fields: tuple[Field, ...], mapped: Iterable[str] = ()) -> int:
    """How many different fields a row names."""
    wanted = {tokens(header) for header in mapped if header}
    named: set[object] = set()
    slots = set()
    for text in (text_of(cell) for cell in cells if isinstance(cell, str | DateCell)):
        if tokens(text) in wanted:
            named.add(text)
        elif (reading := read_header(text, fields)) and not reading.remote:
            named.add(reading.field)
        elif slot := slot_of(text):
            slots.add(slot)
    return len(named) + (len(slots) > 2)


def best_score(rows: list[Row], fields: tuple[Field, ...], mapped: Iterable[str]) -> int:
    return max((header_score(cells, fields, mapped) for _, cells in rows), default=0)


def choose_sheet(
    sheets: list[Sheet], name: str | None, fields: tuple[Field, ...], mapped: Iterable[str]
) -> Sheet:
    """The sheet that holds the item list."""
    names = listed(quoted(sheet.name) for sheet in sheets)
    if len(sheets) == 1 and (name is None or sheets[0].delimiter):
        return sheets[0]
    if name is not None:
        if found := sheet_named(sheets, name):
            return found
        raise InputError(f"There is no sheet called {quoted(name)}. The sheets are {names}.")
    scores = [(best_score(sheet.top(), fields, mapped), sheet) for sheet in sheets]
    scores = [(s, sheet) for s, sheet in scores if s and not sheet.hidden] or scores
    best = max((score for score, _ in scores), default=0)
    if not best:
        filled = [sheet for sheet in sheets if sheet.top()]
        if not filled:
            raise InputError(f"Every sheet is empty: {names}.")
        raise _which_sheet("No sheet has the headers of an item list.", filled)
    # Any sheet that names three fields may be a list, even if another names more.
    lists = [sheet for score, sheet in scores if score >= min(best, 3)]
    if chosen := lists[0] if len(lists) == 1 else sheet_named(lists, "Items"):
        return chosen
    which = listed((quoted(sheet.name) for sheet in lists), most=5)
    raise _which_sheet(f"The sheets {which} could each be the list.", lists)


def _which_sheet(trouble: str, sheets: list[Sheet]) -> OpenQuestions:
    def choice(sheet: Sheet) -> Choice:
        widest = max((cells for _, cells in sheet.top()), key=len)
        texts = [quoted(text_of(cell))[1:-1] for cell in widest if not is_blank(cell)]
        return Choice(quoted(sheet.name), (Flag("--sheet", "", sheet.name),), tuple(texts[:3]))

    return OpenQuestions([Question(f"{trouble} Which is it?", tuple(map(choice, sheets)))])


def sheet_context(chosen: Sheet, sheets: list[Sheet]) -> str:
    """For a refusal, whose cause may be that the wrong sheet was read."""
    others = [quoted(sheet.name) for sheet in sheets if sheet is not chosen]
    if not others:
        return ""
    return f"The sheet read is {quoted(chosen.name)}; --sheet can pick {listed(others, 'or')}."


def sheet_named(sheets: list[Sheet], name: str) -> Sheet | None:
    return next((s for s in sheets if s.name.strip().casefold() == name.strip().casefold()), None)


def find_table(sheet: Sheet, fields: tuple[Field, ...], mapped: Iterable[str] = ()) -> Table:
    top = sheet.top()
    if not any(not is_blank(cell) for _, cells in top for cell in cells):
        return Table(sheet, [], [], [])
    scores = [header_score(cells, fields, mapped) for _, cells in top]
    # Among equals, a row with a single text is a title.
    widths = [sum(isinstance(c, str) and _has_letters(c) for c in cells) for _, cells in top]
    at = max(range(len(top)), key=lambda row: (scores[row], min(widths[row], 2), -row))
    headers = [text_of(cell) for cell in top[at][1]]
    if at + 1 < len(top) and _is_row_of_units(top[at + 1][1], headers, fields):
        at += 1
        for column, cell in enumerate(top[at][1][: len(headers)]):
            if not is_blank(cell):
                headers[column] += f" ({text_of(cell).strip('()[]')})"
    if sheet.quick_count() - at - 1 > MOST_ROWS or len(body := sheet.rows()[at + 1 :]) > MOST_ROWS:
        raise too_many_rows()
    table = Table(sheet, headers, [number for number, _ in body], [cells for _, cells in body])
    fill_merged(table)
    return table


def _has_letters(text: str) -> bool:
    return any(map(str.isalpha, text[:50]))


def _is_row_of_units(cells: list[Cell], headers: list[str], fields: tuple[Field, ...]) -> bool:
    """Whether a row has no item and no number, and says mostly things like "kg" and "weeks"."""
    words: list[str] = []
    for header, cell in zip(headers, cells, strict=False):
        if is_blank(cell):
            continue
        reading = read_header(header, fields)
        is_label = reading is not None and reading.field.kind is Kind.LABEL
        if not isinstance(cell, str) or (is_label and cell.strip()[0] not in "([-"):
            return False
        words += () if is_label else tokens(cell)
    known = sum(is_unit_word(word) or word == "order" for word in words)
    return known > len(words) / 2 and not any(map(str.isdecimal, words))


def fill_merged(table: Table) -> None:
    """A value in cells merged down a column holds for each of those rows."""
    for column, first_row, last_row in table.sheet.merges:
        first = bisect_left(table.numbers, first_row)
        if table.numbers[first : first + 1] != [first_row] or column >= len(table.rows[first]):
            continue
        for row in range(first + 1, bisect_right(table.numbers, last_row)):
            cells = table.rows[row] + [None] * (column + 1 - len(table.rows[row]))
            cells[column] = table.rows[first][column]
            table.rows[row] = cells


def misaligned_rows(table: Table, last_used: int) -> tuple[list[int], list[int]]:
    """The lines of delimited text with too many values, and those that end before a used one."""
    if not table.sheet.delimiter or not table.rows:
        return [], []
    width = len(table.headers)
    usual = Counter(map(len, table.rows)).most_common(1)[0][0]
    long = [
        row
        for row, cells in enumerate(table.rows)
        if len(cells) > width
        and (len(cells) > max(usual, width) or not all(map(is_blank, cells[width:])))
    ]
    short = [row for row, cells in enumerate(table.rows) if len(cells) <= min(last_used, usual - 1)]
    return long, short
