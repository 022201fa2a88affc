"""A sales history, from a till export or a stock ledger in any usual layout."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

import numpy as np

from eoq_xl.daily.forecast.history import History
from eoq_xl.inputs.item_index import ItemIndex
from eoq_xl.inputs.sales.history.as_list import list_of
from eoq_xl.inputs.sales.history.days import lay_on_calendar
from eoq_xl.inputs.sales.history.summary import (
    bad_line_warnings,
    item_remarks,
    item_warnings,
    summary,
)
from eoq_xl.inputs.sales.history.year import last_year
from eoq_xl.inputs.sales.layout.columns import lay_out
from eoq_xl.inputs.sales.layout.sample import sample_of
from eoq_xl.inputs.sales.tally.passes import read_whole
from eoq_xl.inputs.sales.tally.sums import LinesRead
from eoq_xl.model.arrays import Floats, Indices
from eoq_xl.tables.dates import Period
from eoq_xl.tables.grid import Sheet, text_of
from eoq_xl.tables.options import Options
from eoq_xl.tables.table import Table
from eoq_xl.words import counted, listed, quoted

SalesRow = tuple[date | str, str, float | None, bool]
_NAMED = 5


@dataclass
class Sales:
    """Everything here that is by item is in the order of the history's rows."""

    history: History
    periods: list[Period]
    first_days: Indices  # of each item's first line
    codes: list[str]
    names: list[str]
    yearly_demand: Floats  # nan for an item whose every line is bad
    unit_costs: Floats | None  # from a mapped purchase value
    remarks: list[str]
    warnings: dict[int, list[str]]  # for the Plan
    bad_lines: dict[int, list[str]]  # those of the warnings that concern Orders too
    list_table: Table | None = None

    def rows_for(self, codes: list[str], names: list[str]) -> tuple[Indices, list[str]]:
        """For each item of a list, its row of the history or -1; and what found no match."""
        index, rows = ItemIndex(codes, names), np.full(len(codes), -1)
        labels = list(zip(self.codes, self.names, strict=True))
        by_code = ItemIndex(codes, [])
        # A match on the code goes before one on a name.
        matches = sorted(
            (not by_code.rows_of(code), sold, item)
            for sold, (code, name) in enumerate(labels)
            for item in index.rows_of(code, name)
            or (index.rows_of("", name) if codes == names else [])
        )
        for _, sold, item in reversed(matches):
            rows[item] = sold
        taken, matched = set(rows.tolist()), {sold for _, sold, _ in matches}
        groups = {
            "No sales found for {} of the list: {}.": [codes[r] for r in np.flatnonzero(rows < 0)],
            "Sales of {} not in the list are left out: {}.": [
                code for sold, code in enumerate(self.codes) if sold not in matched
            ],
            "Warning: sales of {} are left out, as others match the same row: {}.": [
                self.codes[sold] for sold in sorted(matched - taken)
            ],
        }
        remarks = [
            text.format(counted(len(group), "item"), listed(map(quoted, group), most=_NAMED))
            for text, group in groups.items()
            if group
        ]
        return rows, remarks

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
    calendar = lay_on_calendar(reading, today)
    items = reading.tally.reader.items
    codes = [items.codes[number] or items.names[number] for number in calendar.numbers]
    names = [items.names[number] for number in calendar.numbers]
    year = last_year(calendar.history, calendar.first_days)
    sales = Sales(
        calendar.history,
        calendar.periods,
        calendar.first_days,
        codes,
        names,
        np.maximum(year.demand, 0),
        calendar.unit_costs,
        summary(reading, calendar, today, as_list) + item_remarks(year, codes),
        item_warnings(reading, calendar, year),
        bad_line_warnings(reading, calendar),
    )
    if as_list:
        sales.list_table, remarks = list_of(reading, calendar, codes, today, progress)
        for column in reading.tally.layout.labels[1:]:
            sales.names = list(map(text_of, sales.list_table.column(column)))
        sales.remarks += remarks
    return sales
