"""Whether a point or a comma is the decimal mark, for every table and every typed value."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple, Self

from eoq_xl.tables.grid import Cell
from eoq_xl.tables.numbers import COMMA, POINT, WrittenNumber, read_number

# One text in this many can be a slip, which then does not unsettle the other columns.
_SLIP = 10
# How many texts can be read under only one mark, by mark.
Evidence = Counter[str]


class DecimalMark(NamedTuple):
    mark: str | None = None  # None if nothing decides it
    mixed: bool = False  # the column has both, so only a text that proves the mark is read

    def value_of(self, number: WrittenNumber) -> float | None:
        return number.under(self.mark if number.proves or not self.mixed else None)


class SettledText(str):
    """A text from another file, with the mark that its own file gives it."""

    __slots__ = ("mark",)
    mark: DecimalMark

    def __new__(cls, text: str, mark: DecimalMark) -> Self:
        settled = super().__new__(cls, text)
        settled.mark = mark
        return settled


def evidence_of(numbers: Iterable[WrittenNumber | None]) -> Evidence:
    return Counter(mark for number in numbers if number and (mark := number.proves))


def evidence_in(cells: Iterable[Cell]) -> Evidence:
    texts = Counter(cell for cell in cells if type(cell) is str)
    evidence: Evidence = Counter()
    for text, count in texts.items():
        if (number := read_number(text, with_unit=True)) and number.proves:
            evidence[number.proves] += count
    return evidence


def decide_mark(
    column: Evidence, table: Evidence, said: str | None, separator: str, unread: Iterable[Cell] = ()
) -> DecimalMark:
    """A column's mark: the user's word, else its own texts', the table's, or the separator's.

    `table` is the evidence of all the columns that are read, this one included. The cells of the
    `unread` ones may be codes or versions, so they can only bear out a semicolon.
    """
    if said:
        return DecimalMark(said)
    if len(column) == 1:
        return DecimalMark(next(iter(column)))
    if not table:
        # Where the comma is the decimal mark, spreadsheets separate values with semicolons.
        has_commas = separator == ";" and set(evidence_in(unread)) == {COMMA}
        return DecimalMark(POINT if separator == "," else COMMA if has_commas else None)
    (mark, most), *others = table.most_common()
    against = others[0][1] if others else 0
    if column:
        return DecimalMark(mark if most > against else None, mixed=True)
    return DecimalMark(mark if most >= _SLIP * against else None)


def typed_mark(cell: Cell, said: str | None) -> DecimalMark:
    """For a value typed in a command: 1.125 is no thousand, but 1,125 might be."""
    if isinstance(cell, str) and "," not in cell:
        return DecimalMark(POINT)
    evidence = evidence_in([cell])
    return decide_mark(evidence, evidence, said, "")
