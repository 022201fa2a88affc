"""References as formulas and defined names write them."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from eoq_xl.tables.grid import column_index

_SHEET = r"(?:'((?:[^']|'')+)'|([^\s'!(),:=#]+))!"
_AREA = re.compile(rf"=?{_SHEET}\$?([A-Z]+)\$?(\d+)(?::\$?([A-Z]+)\$?(\d+))?")


class Area(NamedTuple):
    sheet: str
    top: int
    left: int
    bottom: int
    right: int

    @property
    def size(self) -> int:
        return (self.bottom - self.top + 1) * (self.right - self.left + 1)

    def cells(self) -> Iterator[tuple[int, int]]:
        for row in range(self.top, self.bottom + 1):
            for column in range(self.left, self.right + 1):
                yield row, column


def parse_area(reference: str) -> Area | None:
    """None for anything but a plain range, such as the #REF! of deleted cells."""
    found = _AREA.fullmatch(reference)
    if not found:
        return None
    left, top, right, bottom = found[3], found[4], found[5] or found[3], found[6] or found[4]
    return Area(_name(found), int(top), column_index(left), int(bottom), column_index(right))


def first_sheet_in(formula: str) -> str | None:
    found = re.search(_SHEET, formula)
    return _name(found) if found else None


def _name(found: re.Match[str]) -> str:
    return found[2] or found[1].replace("''", "'")


def sheet_prefix(name: str) -> str:
    return "'" + name.replace("'", "''") + "'!"
