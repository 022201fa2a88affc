"""What a workbook's sheets have beyond any other grid."""

from collections.abc import Callable, Collection, Iterable
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

from eoq_xl.errors import InputError
from eoq_xl.tables.grid import HEADER_ROWS, ErrorCell, Row, Sheet

# Stands where reading stopped, so that a sheet that is too large never looks empty.
CUT_OFF = ErrorCell("#REF!")


class OverLimitError(InputError):
    """A sheet is too large. That refuses the workbook only if the sheet is needed."""


@dataclass(eq=False)
class WorkbookSheet(Sheet):
    days_behind: int = 0  # how much lower its dates' serial numbers are than a DateCell's
    # A quicker `read`, which may leave out rows before a first one, and all but some columns.
    skim: Callable[[int, Collection[int] | None], Iterable[Row]] | None = None

    def top(self) -> list[Row]:
        rows: list[Row] = []
        with suppress(OverLimitError):
            rows.extend(islice(self._rows or self.read(), HEADER_ROWS))
        return rows
