"""A tally laid out on the calendar, as the history that forecasts learn from."""

import re
from dataclasses import dataclass
from statistics import median

import numpy as np

from eoq_xl.daily.forecast_history import History, closed_days
from eoq_xl.errors import InputError
from eoq_xl.inputs import sales_tally
from eoq_xl.inputs.matching import folded
from eoq_xl.inputs.sales_reading import Reading
from eoq_xl.inputs.sales_tally import MOST_ITEM_DAYS, too_many_item_days
from eoq_xl.model.arrays import DAYS_A_YEAR, Floats, Indices, Mask
from eoq_xl.tables.dates import Period, spelt

_YEAR = int(DAYS_A_YEAR)
# Sums are rounded to this many places, so that the order of the lines leaves no trace.
_PLACES = 6


@dataclass
class Calendar:
    history: History
    periods: list[Period]  # those that have lines, in order
    rows: Indices  # by the tally's number for an item, its row of the history or -1
    numbers: list[int]  # and the reverse
    latest_days: Indices  # by row, the first day of its latest period with a line, up to today
    unit_costs: Floats | None
    late_lines: int  # from today on


def lay_on_calendar(reading: Reading, today: int) -> Calendar:
    tally = reading.tally
    lines = tally.take(sales_tally.LINES)
    if lines is None:
        raise InputError("The history has no sales under its header; add a row for each.")
    used = np.flatnonzero(lines.any(axis=1)).tolist()
    # A week or month that is not over yet would look like a slow one.
    past = [date for date in used if sum(reading.periods[date]) <= today]
    if not past:
        first = min(reading.periods[date].first for date in used)
        raise InputError(
            f"The history starts on {spelt(first)}, and has nothing complete before today, "
            f"{spelt(today)}. Check its dates, or give a later day as today."
        )
    periods = {
        date: reading.periods[date] for date in sorted(past, key=reading.periods.__getitem__)
    }
    first_day = min(period.first for period in periods.values())
    days = max(map(sum, periods.values())) - first_day
    rows, numbers = _item_rows(reading, np.asarray(lines[past].any(axis=0)))
    if len(numbers) * days > MOST_ITEM_DAYS:
        raise too_many_item_days(len(numbers), days)

    def by_day(sums: Floats | None) -> Floats:
        """Items by days. A period's sum is spread evenly over its days."""
        laid = np.zeros((days, len(numbers)))
        kept = np.flatnonzero(rows >= 0)
        for date, (first, length) in periods.items() if sums is not None else ():
            assert sums is not None
            total = np.bincount(rows[kept], sums[date, kept], len(numbers)).round(_PLACES)
            laid[first - first_day : first - first_day + length] += total / length
        return laid.T

    def any_by_day(counts: Floats | None) -> Mask:
        return np.zeros((len(numbers), days), bool) if counts is None else by_day(counts) > 0

    quantities = np.ascontiguousarray(by_day(_net_use(reading)))
    unknown = any_by_day(tally.take(sales_tally.BAD_LINES))
    sold_out = any_by_day(tally.take(sales_tally.MARKS)) & ~unknown
    started = np.logical_or.accumulate((quantities != 0) | sold_out | unknown, axis=1)
    # An item that is listed and never sold has sales of zero, not unknown ones.
    quantities[unknown | (~started & started[:, -1:])] = np.nan
    length = median(period.days for period in periods.values())
    closed = np.zeros(days, dtype=bool)
    if length == 1:
        closed = closed_days(quantities) & ~sold_out.any(axis=0)
    costs = None
    if (values := tally.take(sales_tally.VALUES)) is not None:
        costs = _unit_costs(by_day(values), by_day(tally.take(sales_tally.VALUED)))
    period_days = DAYS_A_YEAR / 12 if 28 < length <= 31 else float(length)
    history = History(first_day, quantities, sold_out, closed, period_days)
    late = int(lines[sorted(set(used) - set(past))].sum(dtype=float))
    latest = np.zeros(len(numbers), dtype=np.intp)
    for date in sorted(used, key=reading.periods.__getitem__):
        if reading.periods[date].first <= today:
            latest[rows[(lines[date] > 0) & (rows >= 0)]] = reading.periods[date].first
    return Calendar(history, sorted(set(periods.values())), rows, numbers, latest, costs, late)


def _net_use(reading: Reading) -> Floats | None:
    sums = (sales_tally.GAINS, sales_tally.LOSSES, sales_tally.RETURNS)
    gains, losses, returns = map(reading.tally.take, sums)
    use, opposite = (losses, gains) if reading.is_negative else (gains, losses)
    for back in (None if reading.has_receipts else opposite, returns):
        if back is not None:
            use = -back if use is None else np.subtract(use, back, out=use)
    return use


def _item_rows(reading: Reading, has_lines: Mask) -> tuple[Indices, list[int]]:
    """A grid's items keep their order. Lines may come in any, so their items are sorted."""
    tally = reading.tally
    items, merged = tally.reader.items, tally.reader.items.merged()
    kept = {*np.flatnonzero(has_lines).tolist(), *tally.bad.first}
    if not tally.layout.dates:
        kept |= set(tally.first_rows)
    numbers = sorted({int(merged[number]) for number in kept})
    if not tally.layout.is_grid:
        numbers.sort(key=lambda n: _natural(items.codes[n] or items.names[n]))
    rows = np.full(len(merged), -1)
    rows[numbers] = range(len(numbers))
    return rows[merged], numbers


def _natural(label: str) -> tuple[str, str]:
    """A2 before A10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), folded(label)), label


def _unit_costs(values: Floats, quantities: Floats) -> Floats:
    """The mean over the last year, or over all of the history for an item with none in it."""
    with np.errstate(invalid="ignore", divide="ignore"):
        recent = values[:, -_YEAR:].sum(axis=1) / quantities[:, -_YEAR:].sum(axis=1)
        costs = np.where(np.isfinite(recent), recent, values.sum(axis=1) / quantities.sum(axis=1))
    return np.where(np.isfinite(costs), costs.round(2 * _PLACES), np.nan)
