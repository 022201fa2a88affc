"""An export's days put on the Sales sheet, in the place of those that it holds."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from math import isnan
from statistics import median

import numpy as np

from eoq_xl.errors import InputError
from eoq_xl.files.template.input_sheets import period_cell
from eoq_xl.filling.day.edited_table import EditedTable, item_key
from eoq_xl.filling.day.exports import Export
from eoq_xl.inputs.item_index import ItemIndex
from eoq_xl.inputs.sales.history import SalesLine
from eoq_xl.inputs.sales.history.days import PLACES
from eoq_xl.tables.dates import Period, spans
from eoq_xl.tables.grid import Cell, is_blank, text_of
from eoq_xl.tables.measures import NAMES, in_large_measures, known_measure, measure_of
from eoq_xl.tables.numbers import rough_number, split_unit
from eoq_xl.tables.remarks import Gravity, Remark, of_table, warning

SALES_WRITTEN = ("date", "item", "quantity", "sold_out", "unit")
_WEEKS_COMPARED = 4
Item = int | str
# One day's units of each item, by the measure that they are in; nan where a line is bad.
Day = dict[Item, dict[int, float]]


class HeldSales:
    def __init__(self, table: EditedTable, index: ItemIndex, first_day: int) -> None:
        """The days before `first_day` have moved to a file, and stay as they are there."""
        self._table, self._index, self._first_day = table, index, first_day
        self._rows: dict[Period | None, list[int]] = {}

    def take(self, export: Export) -> list[Remark]:
        self._rows = self._table.by_period("date")
        lines: dict[Period, list[SalesLine]] = defaultdict(list)
        dated = {period for period in export.sales.periods if period.first >= self._first_day}
        for line in export.sales.lines():
            if line.period in dated:
                lines[line.period].append(line)
        self._check_periods(export, lines)
        keys = [
            item_key(self._index, *label)
            for label in zip(export.sales.codes, export.sales.names, strict=True)
        ]
        new = {
            period: _day(
                (keys[line.row], int(export.sales.measures[line.row]), line.quantity)
                for line in lines[period]
            )
            for period in lines
        }
        held = {period: self._held(period) for period in lines}
        parts, remarks = self._parts_of_days(export, new, held)
        # Another till's export, or another department's, has no item in common with what is held.
        sold_here = {item for day in new.values() for item, total in _totals(day).items() if total}
        is_apart = sold_here.isdisjoint(
            item for day in held.values() for item, total in _totals(day).items() if total
        )
        changed = []
        for period in (period for period in lines if period not in parts):
            if self._put(
                export,
                keys,
                period,
                lines[period],
                new[period],
                held[period],
                keeps_others=is_apart,
            ):
                changed.append(period)
        if fallen := [p for p in changed if not is_apart and _is_part_of(new[p], held[p])]:
            text = (
                f"it has far less than Sales had for {spans(fallen)}, and replaces it. If it is "
                "one till's alone, export all tills together."
            )
            remarks.append(warning(text))
        remarks.append(Remark(f"taken for {spans(changed)}." if changed else "it has nothing new."))
        return of_table(export.name, remarks)

    def _parts_of_days(
        self, export: Export, new: dict[Period, Day], held: dict[Period, Day]
    ) -> tuple[set[Period], list[Remark]]:
        """An export can start or end in the middle of a day, and so only those two can be parts."""
        if not new:
            return set(), []
        periods = list(new)
        first, inner, last = periods[0], periods[1:-1], periods[-1]
        if inner and all(_is_part_of(new[period], held[period]) for period in inner):
            return set(), []
        parts = {period for period in (first, last) if _is_part_of(new[period], held[period])}
        remarks = [
            Remark(
                f"its {spans([period])} looks like part of a day, so the fuller one on Sales is "
                "kept. To replace that, delete its rows first.",
                Gravity.WARNING if period == last else Gravity.LEFT_OUT,
            )
            for period in sorted(parts)
        ]
        if export.was_unfinished and not held[last] and 2 * _total(new[last]) < self._usual(last):
            parts.add(last)
            remarks.append(
                warning(
                    f"it was saved before {spans([last])} was over, so that day is left out; "
                    "export it again."
                )
            )
        return parts, remarks

    def _usual(self, period: Period) -> float:
        earlier = (
            period._replace(first=period.first - 7 * (n + 1)) for n in range(_WEEKS_COMPARED)
        )
        return median(_total(self._held(day)) for day in earlier)

    def _check_periods(self, export: Export, new: Iterable[Period]) -> None:
        days = {
            day: period
            for period in filter(None, self._rows)
            for day in range(period.first, period.end)
        }
        for period in new:
            held = (days.get(day, period) for day in range(period.first, period.end))
            if other := next((one for one in held if one != period), None):
                raise InputError(
                    f"{export.name} has a line for {spans([period])}, and Sales has one for "
                    f"{spans([other])}. Export the same periods as before, or delete those rows."
                )

    def _held_lines(self, period: Period) -> Iterator[tuple[int, Item, int, float]]:
        table = self._table
        for number in self._rows.get(period, ()):
            cell = table.get(number, "quantity")
            labels = (text_of(table.get(number, name)) for name in ("item", "name"))
            in_cell = known_measure(split_unit(cell)[1]) if isinstance(cell, str) else 0
            quantity = np.nan if is_blank(cell) else rough_number(cell)
            yield (
                number,
                item_key(self._index, *labels),
                in_cell or measure_of(text_of(table.get(number, "unit"))),
                quantity,
            )

    def _held(self, period: Period) -> Day:
        return _day(line[1:] for line in self._held_lines(period))

    def _put(
        self,
        export: Export,
        keys: list[Item],
        period: Period,
        lines: list[SalesLine],
        new: Day,
        held: Day,
        keeps_others: bool,
    ) -> bool:
        """Change only the rows that differ, and say whether any did. Marks of sell-outs stay."""
        table, rows, changed = self._table, defaultdict(list), False
        for number, item, _, _ in self._held_lines(period):
            rows[item].append(number)
        labels = {keys[line.row]: self._label(export, line.row) for line in lines}
        marked = {keys[line.row] for line in lines if line.sold_out}
        for item in dict.fromkeys([*new, *([] if keeps_others else held)]):
            sold, before = new.get(item, {}), held.get(item)
            is_unknown = any(map(isnan, sold.values()))
            is_same = before is not None and (
                is_unknown or _without_zeros(sold) == _without_zeros(before)
            )
            lacks_mark = item in marked and all(
                is_blank(table.get(n, "sold_out")) for n in rows[item]
            )
            if is_same and not lacks_mark:
                continue
            changed, plain = True, [n for n in rows[item] if not table.has_more(n, SALES_WRITTEN)]
            for number in rows[item]:
                table.put(number, {"quantity": 0.0})
            for measure, quantity in sold.items():
                cells: dict[str, Cell] = {
                    "quantity": None if isnan(quantity) else quantity,
                    "unit": NAMES[measure] or None,
                }
                cells |= {"sold_out": "yes"} if item in marked else {}
                if plain:
                    table.put(plain.pop(0), cells)
                else:
                    table.append({"date": period_cell(period), "item": labels[item]} | cells)
        return changed

    def _label(self, export: Export, row: int) -> str:
        """Sales has no names, so a line that only its name places gets the list's label."""
        code, index = export.sales.codes[row], self._index
        rows = index.rows_sold_as(code, export.sales.names[row])
        return code if index.has(code) or not rows else index.label(rows[0])


def _day(lines: Iterable[tuple[Item, int, float | None]]) -> Day:
    day: Day = defaultdict(dict)
    for item, measure, quantity in lines:
        day[item][measure] = round(
            day[item].get(measure, 0) + (np.nan if quantity is None else quantity), PLACES
        )
    return dict(day)


def _without_zeros(sold: dict[int, float]) -> dict[int, float]:
    return {measure: quantity for measure, quantity in sold.items() if quantity}


def _totals(day: Day) -> dict[Item, float]:
    lines = [(item, measure, quantity) for item in day for measure, quantity in day[item].items()]
    amounts = in_large_measures(
        np.nan_to_num([line[2] for line in lines]), np.array([line[1] for line in lines], np.intp)
    )
    totals = dict.fromkeys(day, 0.0)
    for (item, _, _), units in zip(lines, amounts.tolist(), strict=True):
        totals[item] += units
    return totals


def _total(day: Day) -> float:
    return sum(_totals(day).values())


def _is_part_of(new: Day, held: Day) -> bool:
    """A part has less of most items. A correction changes a few, and a refund can raise one."""
    now, before = _totals(new), _totals(held)
    less = sum(now.get(item, 0) < total - 1e-6 for item, total in before.items())
    more = sum(total > before.get(item, 0) + 1e-6 for item, total in now.items())
    selling = sum(total > 0 for total in before.values())
    return less > 0 and 2 * less >= selling and 10 * more <= less
