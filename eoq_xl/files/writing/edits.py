"""Changes to a sheet, stated once for both writers: the zip editor and openpyxl."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

LAST_ROW = 1_048_576


class Formula(NamedTuple):
    text: str
    cached: str | float
    array: bool = False


Content = str | float | bool | Formula | None
NumberedRow = tuple[int, Sequence[Content]]


@dataclass
class Block:
    """Rows that replace whatever their columns held, from `first_row` to `old_last_row`."""

    columns: Sequence[int]
    rows: Iterable[NumberedRow]  # rising, and read once
    first_row: int
    last_row: int
    old_last_row: int = LAST_ROW
    clears_to_the_right: bool = False

    def replaces(self, row: int, column: int) -> bool:
        if not self.first_row <= row <= max(self.old_last_row, self.last_row):
            return False
        return column >= self.columns[0] if self.clears_to_the_right else column in self.columns


@dataclass
class SheetEdit:
    cells: dict[tuple[int, int], Content] = field(default_factory=dict)  # row from 1, column from 0
    block: Block | None = None


Edits = dict[str, SheetEdit]
