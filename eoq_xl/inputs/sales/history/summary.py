"""What the summary says of how a history was read, and what its items' rows warn of."""

import re
from collections import Counter, defaultdict
from datetime import date

import numpy as np

from eoq_xl.daily.forecast.history import History
from eoq_xl.inputs.sales.fields import DATE, MOVEMENT, PURCHASE_VALUE, QUANTITY, SOLD_OUT, VOID
from eoq_xl.inputs.sales.history.days import DatedSales
from eoq_xl.inputs.sales.history.year import Year
from eoq_xl.inputs.sales.layout.sample import is_money
from eoq_xl.inputs.sales.tally.passes import Reading
from eoq_xl.inputs.sales.tally.sums import Tally
from eoq_xl.inputs.sales.terms import Movement
from eoq_xl.tables.dates import DMY, MDY, YMD, spelt
from eoq_xl.tables.grid import text_of
from eoq_xl.tables.notes import rows_where
from eoq_xl.tables.options import MONEY
from eoq_xl.words import amount, counted, folded, listed, quoted

_FOUR_WEEKS = 28
_LONG_BREAK = 14
_NAMED = 5


def summary(reading: Reading, calendar: DatedSales, today: int, as_list: bool) -> list[str]:
    history, tally = calendar.history, reading.tally
    days = len(history.closed)
    remarks = [
        f"Sales: {counted(history.size, 'item')} over {counted(days, 'day')}, "
        f"{spelt(history.first_day)} to {spelt(history.end_day - 1)}{_by_period(history)}. "
        + _closed(history),
        _columns(tally, as_list),
        *_dates(reading, calendar, today),
        *_kinds_of_lines(reading.tally),
        *_quantities(reading, history),
    ]
    if days < _FOUR_WEEKS:
        remarks.append(f"Warning: {_short(days)}")
    if tally.no_sales:
        remarks.append(f"Sales: left out {counted(tally.no_sales, 'row')} of totals or headers.")
    if bad := tally.bad.count:
        more = f" The first {len(tally.bad.named)}:" if bad > len(tally.bad.named) else ""
        remarks.append(f"Warning: {counted(bad, 'bad line')} of sales left out.{more}")
        remarks += tally.bad.named
    return [remark.strip() for remark in remarks]


def bad_line_warnings(reading: Reading, calendar: DatedSales) -> dict[int, list[str]]:
    warnings: dict[int, list[str]] = defaultdict(list)
    bad = reading.tally.bad
    for number, trouble in bad.first.items():
        count = bad.counts[number]
        left_out = "A line of sales was" if count == 1 else f"{count:,} lines of sales were"
        warnings[int(calendar.rows[number])].append(f"{left_out} left out: {trouble}")
    return dict(warnings)


def item_warnings(reading: Reading, calendar: DatedSales, year: Year) -> dict[int, list[str]]:
    warnings, history = defaultdict(list, bad_line_warnings(reading, calendar)), calendar.history
    for row in rows_where(~np.isnan(year.peak)):
        warnings[row].append(
            f"Sales are far from steady: its busiest month sold {year.peak[row]:.1f} times its "
            "average, and the Plan is for the average."
        )
    for row in rows_where(year.demand < 0):
        warnings[row].append("Its returns outweigh its sales, so its demand is taken as 0.")
    for row in rows_where(year.is_new):
        warnings[row].append(
            f"It looks new, so demand is scaled from the {counted(int(year.days[row]), 'day')} "
            "since its first sale. If it is seasonal, that is too high."
        )
    days = len(history.closed)
    for row in range(history.size if days < _FOUR_WEEKS else 0):
        warnings[row].append(_short(days).capitalize())
    return dict(warnings)


def item_remarks(year: Year, labels: list[str]) -> list[str]:
    def some(rows: list[int]) -> str:
        return listed((quoted(labels[row]) for row in rows), most=_NAMED)

    spellings = defaultdict(list)
    for row, label in enumerate(labels):
        spellings[tuple(re.findall(r"[^\W_]+", folded(label))) or label].append(row)
    alike = [rows for rows in spellings.values() if len(rows) > 1]
    remarks = [
        f"Warning: {some(rows)} are taken as different items. If they are one, spell it one way."
        for rows in alike[:_NAMED]
    ]
    if new := rows_where(year.is_new):
        remarks.append(f"Sales: demand is counted from the first sale for {some(new)}.")
    if seasonal := rows_where(~np.isnan(year.peak)):
        remarks.append(
            f"Warning: sales are far from steady through the year for {some(seasonal)}. "
            "The Plan is for the average; Orders follow recent weeks."
        )
    return remarks


def _short(days: int) -> str:
    return f"the history is {counted(days, 'day')} long, under four weeks, so demand is rough."


def _by_period(history: History) -> str:
    days = history.period_days
    if days == 1:
        return ""
    return ", by the " + ("week" if days == 7 else "month" if 28 < days < 32 else f"{days:g} days")


def _closed(history: History) -> str:
    closed = (history.first_day + np.flatnonzero(history.closed)).tolist()
    if not closed:
        return "No day looks closed." if history.period_days == 1 else ""
    weekdays = Counter(day % 7 for day in closed)
    always = [day for day, count in weekdays.items() if count >= max(len(history.closed) / 8, 2)]
    named = [
        f"{date.fromordinal(7 + day):%A}s" for day in sorted(always, key=lambda d: (d - 1) % 7)
    ]
    named += [spelt(day) for day in closed if day % 7 not in always]
    return f"Closed on {counted(len(closed), 'day')}: {listed(named, most=_NAMED)}."


def _columns(tally: Tally, as_list: bool) -> str:
    layout = tally.layout

    def each(columns: tuple[int, ...]) -> str:
        return listed((layout.describe(column) for column in columns), most=10)

    parts = []
    if layout.dates:
        parts.append(f"{each(layout.dates)} {'is' if len(layout.dates) == 1 else 'are'} the date")
    for name, column in zip(("the item", "its name"), layout.labels, strict=False):
        parts.append(f"{layout.describe(column)} is {name}")
    if not layout.quantities:
        parts.append("each line is counted as one unit")
    elif not layout.dates:
        parts.append(f"{layout.describe(*layout.quantities)} are the periods")
    elif layout.is_grid:
        parts.append(f"{each(layout.quantities)} are the items")
    else:
        parts.append(f"{each(layout.quantities)} is the quantity")
    if PURCHASE_VALUE in layout.extras:
        value = layout.describe(layout.extras[PURCHASE_VALUE])
        parts.append(f"{value} over the quantity is the unit cost")
    headers = layout.sample.headers
    unread = tuple(c for c, header in enumerate(headers) if header and c not in tally.used)
    # A list's own summary names the columns that it ignores, but it does not see these.
    said = unread and (layout.is_grid or not as_list)
    return f"Sales: {'; '.join(parts)}." + (
        f" Not taken for sales: {each(unread)}." if said else ""
    )


def _dates(reading: Reading, calendar: DatedSales, today: int) -> list[str]:
    reader, history, remarks = reading.tally.reader, calendar.history, []
    if any(not one.under(None) for one in reader.days.numbers):
        first = {DMY: "day", MDY: "month", YMD: "year"}[reader.assumed.order or DMY]
        remarks.append(f"Sales: dates put the {first} first.")
    if reader.assumed.swapped:
        remarks.append(
            "Warning: a spreadsheet had swapped day and month in the dates up to the 12th, and "
            "left the others as text. They are read as they were first written."
        )
    if reader.assumed.undated:
        remarks.append("Warning: the periods have no year, so they are taken to be the latest.")
    elif history.period_days > 1 and next(iter(reader.days.numbers)).likeliest.days == 1:
        remarks.append(
            "Sales: each date stands for a whole period. If they are single days, use "
            f"--unit {DATE.flag}=day."
        )
    if calendar.late_lines:
        remarks.append(
            f"Sales: left out {counted(calendar.late_lines, 'line')} not over by today, "
            f"{spelt(today)}."
        )
    if today - history.end_day > _FOUR_WEEKS + history.period_days:
        remarks.append(
            f"Sales: the history ends {today - history.end_day + 1:,} days before today."
        )
    edges = np.flatnonzero(np.diff(history.closed, prepend=False, append=False)).reshape(-1, 2)
    start, end = max(edges.tolist(), key=lambda edge: edge[1] - edge[0], default=(0, 0))
    if end - start >= _LONG_BREAK:
        remarks.append(
            f"Warning: nothing was sold for {end - start} days from "
            f"{spelt(history.first_day + start)}. If sales are missing there, demand is too low."
        )
    return remarks


def _kinds_of_lines(tally: Tally) -> list[str]:
    layout, reader, remarks = tally.layout, tally.reader, []
    kinds: dict[int, set[str]] = defaultdict(set)
    voided = {cell for read in reader.voids.values() for cell, is_void in read.items() if is_void}
    for cell, kind in reader.movements.items():
        if text_of(cell) and cell not in voided:
            kinds[kind].add(text_of(cell))
    fates = {
        Movement.RETURN: "netted off",
        Movement.OTHER: "counted as sales, as no type is a sale",
    }
    if reader.assumed.is_ledger:
        fates |= {Movement.OTHER: "left out, as no demand", Movement.UNKNOWN: "counted as sales"}
    for kind, fate in fates.items():
        if kinds[kind]:
            which = listed(map(quoted, sorted(kinds[kind])), "or", 10)
            header = layout.describe(layout.extras[MOVEMENT])
            start = "Warning" if fate.startswith("counted") and kind else "Sales"
            remarks.append(f"{start}: lines with {which} under {header} are {fate}.")
    if lines := tally.voided.total():
        where = listed(map(layout.describe, tally.voiding))
        cure = "" if reader.sheet.is_range else f" To count them, use --map {VOID.flag}=."
        remarks.append(f"Sales: left out {counted(lines, 'line')} marked void under {where}.{cure}")
    if tally.added_up:
        remarks.append(
            f"Sales: an item's lines are added together, whatever their "
            f"{listed(map(layout.describe, sorted(tally.added_up)), 'or')}."
        )
    return remarks


def _quantities(reading: Reading, history: History) -> list[str]:
    tally, layout, remarks = reading.tally, reading.tally.layout, []
    opposite = tally.positive if reading.is_negative else tally.negative
    lines = f"{counted(opposite.lines, 'line')} ({amount(round(opposite.total, 6))} in all)"
    if reading.is_negative:
        remarks.append("Sales: issues are negative, so use is their opposite.")
    if reading.has_receipts:
        remarks.append(f"Sales: left out {lines} of positive quantities, as receipts.")
    elif opposite.lines:
        remarks.append(f"Sales: netted off {lines} of the opposite sign, as returns.")
    if tally.unvalued:
        remarks.append(
            f"Warning: unit costs leave out {counted(tally.unvalued, 'line')} whose purchase "
            "value is no number."
        )
    if tally.empty_cells:
        remarks.append(f"Sales: {counted(tally.empty_cells, 'empty cell')} taken as no sale.")
    if SOLD_OUT in layout.extras and (marked := int(history.sold_out.sum())):
        remarks.append(
            f"Sales: {counted(marked, 'day')} marked sold out. Orders allow for what was missed; "
            "the Plan takes sales as they were."
        )
    looks_like_money = len(layout.quantities) == 1 and is_money(layout.sample, layout.quantities[0])
    if layout.said(QUANTITY, MONEY) or looks_like_money:
        remarks.append(
            "Warning: sales are in money, so every quantity is too, and a unit cost must be "
            "the cost of goods that sell for 1."
        )
    return remarks
