"""The sums of a history as days by items, and what the summary says of them."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np

from eoq_xl.daily.forecast.history import History
from eoq_xl.inputs.sales.fields import SALES
from eoq_xl.inputs.sales.history.as_list import list_of
from eoq_xl.inputs.sales.history.days import lay_on_calendar
from eoq_xl.inputs.sales.history.summary import (
    item_remarks,
    line_doubts,
    plan_warnings,
    summary,
)
from eoq_xl.inputs.sales.history.year import Year, last_year
from eoq_xl.inputs.sales.layout.columns import lay_out
from eoq_xl.inputs.sales.layout.sample import sample_of
from eoq_xl.inputs.sales.tally.passes import read_whole
from eoq_xl.inputs.sales.tally.sums import LinesRead
from eoq_xl.model.arrays import Floats, Indices
from eoq_xl.tables.dates import Period
from eoq_xl.tables.grid import Sheet, text_of
from eoq_xl.tables.options import Options
from eoq_xl.tables.remarks import Remark, of_table
from eoq_xl.tables.table import Table

SalesRow = tuple[date | str, str, float | None, bool]


@dataclass
class Sales:
    """Everything here that is by item is in the order of the history's rows."""

    history: History
    periods: list[Period]
    first_days: Indices  # of each item's first line
    codes: list[str]
    names: list[str]
    measures: Indices
    unit_costs: Floats | None  # from a mapped purchase value
    how_read: list[Remark]
    doubts: dict[int, list[str]]  # by row: warnings about its lines, for every result
    list_table: Table | None = None

    @cached_property
    def _year(self) -> Year:
        return last_year(self.history, self.first_days)

    @property
    def yearly_demand(self) -> Floats:
        """nan for an item whose every line is bad."""
        return np.maximum(self._year.demand, 0)

    @cached_property
    def remarks(self) -> list[Remark]:
        return of_table(SALES.sheet, self.how_read + item_remarks(self._year, self.codes))

    @cached_property
    def warnings(self) -> dict[int, list[str]]:
        """For the Plan, by row."""
        return plan_warnings(self.doubts, self._year, len(self.history.closed))

    def rows(self, labels: list[str] | None = None) -> Iterator[SalesRow]:
        """Lines of day, item, quantity and sold out that read back as this same history.

        A week or month is a text. An unknown quantity is None. `labels` replace the codes.
        """
        history, labels = self.history, labels or self.codes
        periods = self.periods
        if history.period_days == 1:
            periods = [Period(day) for day in range(history.first_day, history.end_day)]
        started = np.zeros(history.size, dtype=bool)
        unknown = np.isnan(self.yearly_demand)
        earliest = int(np.where(unknown, history.end_day, self.first_days).argmin())
        for period in periods:
            days = slice(period.first - history.first_day, period.end - history.first_day)
            totals = history.quantities[:, days].sum(axis=1).round(6)
            marks = history.sold_out[:, days].sum(axis=1) > 0
            starting = ~np.isnan(totals) & ~started
            started |= starting
            written = starting | (started & (totals != 0)) | marks
            written |= self.first_days == period.first
            # Each day has a line, or a few dates could pass for weeks, or for strays.
            for row in np.flatnonzero(written).tolist() or [earliest]:
                total = float(totals[row]) if started[row] else 0.0
                is_unknown = np.isnan(total) or unknown[row]
                yield _label(period), labels[row], None if is_unknown else total, bool(marks[row])


def _label(period: Period) -> date | str:
    first, last = date.fromordinal(period.first), date.fromordinal(period.end - 1)
    return first if period.days == 1 else f"{first} to {last}"


def read_sales(
    sheet: Sheet, options: Options, today: int, as_list: bool, progress: LinesRead | None = None
) -> Sales | None:
    """None for a sheet with nothing under its header. `progress` is told the lines so far."""
    sample = sample_of(sheet, options)
    if not sample.table.rows:
        return None
    reading = read_whole(lay_out(sample, options, as_list), today, progress)
    dated = lay_on_calendar(reading, today)
    items = reading.tally.reader.items
    codes = [items.codes[number] or items.names[number] for number in dated.numbers]
    names = [items.names[number] for number in dated.numbers]
    measures = reading.tally.reader.assumed.measures or [reading.tally.layout.measure] * len(
        items.codes
    )
    sales = Sales(
        dated.history,
        dated.periods,
        dated.first_days,
        codes,
        names,
        np.array(measures, np.intp)[dated.numbers],
        dated.unit_costs,
        summary(reading, dated, today, as_list),
        line_doubts(reading, dated),
    )
    if as_list:
        sales.list_table, remarks = list_of(reading, dated, codes, today, progress)
        for column in reading.tally.layout.labels[1:]:
            sales.names = list(map(text_of, sales.list_table.column(column)))
        sales.how_read += remarks
    return sales
