"""A yearly flow from a column for each month, week or other period."""

from collections import Counter
from dataclasses import replace

import numpy as np

from eoq_xl.model.arrays import Floats
from eoq_xl.tables import ask
from eoq_xl.tables.column_reader import Column, ColumnReader
from eoq_xl.tables.columns import FieldSource
from eoq_xl.tables.decimal_mark import DecimalMark, Evidence
from eoq_xl.tables.grid import Cell, is_blank
from eoq_xl.tables.measures import NAMES, NUMBERS, PACK, converted, in_use
from eoq_xl.tables.notes import rows_where
from eoq_xl.tables.remarks import Remark, warning
from eoq_xl.tables.table import Table
from eoq_xl.tables.units import Units, period_typed
from eoq_xl.words import amount, counted

_MONTH, _YEAR = Units("month"), Units("year")
# Over fewer days than this, a swing says nothing of seasons.
_SEASON_DAYS = 56
_FEW_ROWS = 5


class PeriodSums:
    """Reads like a ColumnReader. Each column gives its share of the year's amount."""

    def __init__(
        self, table: Table, source: FieldSource, cells: list[list[Cell]], said: list[str]
    ) -> None:
        self.table, self.source, self.said = table, source, said
        self.each = _period_of_each(source, said)
        self.count = _periods_begun(cells)
        span = replace(self.each or _YEAR, count=(self.each or _YEAR).count * self.count)
        self.parts = [ColumnReader(source.field, part, span, []) for part in cells[: self.count]]
        self.evidence: Evidence = sum((part.evidence for part in self.parts), Counter())

    def read(self, mark: DecimalMark, label: str) -> Column:
        if self.each is None:
            text, cure = f"What period is each of {label}?", "Head them Week 1, Week 2 and so on."
            raise ask.which_period(self.source.field, self.said, text, cure)
        parts = [part.read(mark, label) for part in self.parts]
        measures = _in_one_measure(parts)
        values = np.array([part.values for part in parts])
        with np.errstate(over="ignore"):
            column = Column(np.nansum(values, axis=0), self._unit(self.each), notable=True)
        column.measures = measures
        for at, part in enumerate(parts):
            for row in part.refused.keys() - column.refused.keys():
                column.refused[row], column.refused_part[row] = part.refused[row], at
        column.values[np.isnan(values).all(axis=0)] = np.nan
        column.values[list(column.refused)] = np.nan
        if blanks := int(np.isnan(values[:, ~np.isnan(column.values)]).sum()):
            empty = counted(blanks, "empty cell")
            column.remarks.append(Remark(f"{empty} in {label} counted as 0."))
        if unused := self.source.columns[self.count :]:
            column.remarks.append(
                warning(
                    f"{self.table.describe(*unused)} left out of the average, being empty in "
                    "every row; type 0 there if nothing was sold."
                )
            )
        if self.count * self.each.days >= _SEASON_DAYS:
            self._doubt_seasons(column, np.nan_to_num(values), self.each)
        return column

    def _unit(self, each: Units) -> str:
        if (each, self.count) == (_MONTH, 12):
            return "added up over twelve months"
        span = replace(each, count=round(each.count * self.count, 6)).span
        return f"added up over {span}{'' if span == 'year' else ', and scaled to a year'}"

    @np.errstate(all="ignore")
    def _doubt_seasons(self, column: Column, shares: Floats, each: Units) -> None:
        """Six months of sales and six of none vary by their mean. Small counts do so by chance."""
        amounts = shares * (self.count * each.days / _YEAR.days)
        mean, variance = amounts.mean(axis=0), amounts.var(axis=0)
        uneven = (variance >= 0.9 * mean**2) & (variance > 4 * mean) & ~np.isnan(column.values)
        for row in rows_where(uneven):
            peak = int(np.argmax(amounts[:, row]))
            busiest = self.table.describe(self.source.columns[peak])
            column.doubts[row] = (
                f"is far from steady: {amount(amounts[peak, row])} in {busiest}, against an "
                f"average of {amount(round(mean[row], 1))}. The plan is for the average; plan "
                "the busy season by itself"
            )


def _in_one_measure(parts: list[Column]) -> dict[int, str]:
    """Convert each row's periods to one measure, so that they can be added. Gives it, by row."""
    statements = [
        (
            np.array(list(part.measures), np.intp),
            np.array([NUMBERS[m] for m in part.measures.values()], np.intp),
        )
        for part in parts
    ]
    wanted = in_use(len(parts[0].values), statements)
    for rows, stated in statements:
        wanted[rows[(stated == PACK) & (wanted[rows] == 0)]] = PACK
    for part, (rows, stated) in zip(parts, statements, strict=True):
        part.values[rows] = converted(part.values[rows], stated, wanted[rows])
        for row in rows[np.isnan(part.values[rows])].tolist():
            reason = f"is in {part.measures[row]}, but its row counts in {NAMES[wanted[row]]}"
            part.refused.setdefault(row, f"{reason}; convert it, and type that")
    return {row: NAMES[wanted[row]] for row in rows_where(wanted > 0)}


def _period_of_each(source: FieldSource, said: list[str]) -> Units | None:
    stated = source.units if source.units.period else None
    typed = next(filter(None, map(period_typed, said)), None)
    # Twelve columns that are said to be yearly, or not said to be anything, make up one year.
    if len(source.columns) == 12 and stated in (None, _MONTH) and typed in (None, _YEAR):
        return _MONTH
    return typed or stated


def _periods_begun(cells: list[list[Cell]]) -> int:
    """Columns at the end that are empty in every row are periods still to come."""
    count = len(cells)
    while count > 1 and all(map(is_blank, cells[count - 1])):
        count -= 1
    # In a few rows that leave other periods empty too, they may as well be periods with no sales.
    has_gaps = len(cells[0]) < _FEW_ROWS and any(
        is_blank(c) for part in cells[:count] for c in part
    )
    return len(cells) if has_gaps else count
