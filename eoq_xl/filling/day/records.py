"""The morning's count moved to Stock, and its orders recorded on Purchases."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from eoq_xl.errors import InputError
from eoq_xl.filling.day.edited_table import EditedTable, Line, as_content, item_key
from eoq_xl.inputs.count_form import COUNT, FIGURES
from eoq_xl.inputs.item_index import ItemIndex, Matched
from eoq_xl.inputs.items.item_list import ItemList
from eoq_xl.inputs.joined_up import Inputs
from eoq_xl.inputs.purchases import AMOUNTS, PURCHASES
from eoq_xl.inputs.stock import STOCK
from eoq_xl.model.arrays import Mask
from eoq_xl.tables.dates import Period, date_cell, spelt
from eoq_xl.tables.grid import UNCALCULATED, Cell, is_blank, shown, text_of
from eoq_xl.tables.numbers import rough_number
from eoq_xl.tables.remarks import Remark
from eoq_xl.words import counted

_OF_AN_ORDER = ("on_order", "due")
_PROPOSAL = ("item", "ordered_on", "due", "proposed", "name")
STOCK_WRITTEN = ("counted_on", "name", "unit", *FIGURES)
PURCHASES_WRITTEN = (*_PROPOSAL, "quantity", "unit")


def typed_counts(form: EditedTable) -> list[dict[str, Cell]]:
    lines: list[dict[str, Cell]] = []
    for number in form.numbers:
        line = form.line(number)
        if unsaved := [name for name, cell in line.items() if cell == UNCALCULATED]:
            raise InputError(
                f"{form.place(number, unsaved[0])} is {shown(UNCALCULATED)}; open and save the "
                "file in a spreadsheet, or type the number."
            )
        if not all(is_blank(line.get(name)) for name in FIGURES):
            lines.append(
                {name: as_content(line[name]) for name in line if name in ("item", *STOCK_WRITTEN)}
            )
    return lines


class MorningRecords:
    def __init__(
        self, stock: EditedTable, purchases: EditedTable, index: ItemIndex, today: int
    ) -> None:
        self._stock, self._purchases, self._index, self._today = stock, purchases, index, today

    def take_counts(self, lines: list[dict[str, Cell]], undated_day: int) -> list[Remark]:
        """An item's lines replace all that Stock has for it today.

        A count on Stock with no date would pass for today's every morning, so it gets one.
        """
        stock, remarks = self._stock, []
        rows = stock.by_period("counted_on")
        undated = [
            n for n in rows.get(None, ()) if stock.cells(n) and is_blank(stock.get(n, "counted_on"))
        ]
        for number in undated:
            stock.put(number, {"counted_on": date_cell(undated_day)})
        if undated:
            text = f"{counted(len(undated), 'row')} with no date now have {spelt(undated_day)}."
            remarks.append(Remark(text, table=STOCK.sheet))
        remarks += self._move_open_orders()
        items = {self._key(line) for line in lines}
        todays = stock.by_period("counted_on").get(Period(self._today), ())
        replaced = [number for number in todays if self._key(stock.line(number)) in items]
        stock.replace(replaced, (line | {"counted_on": date_cell(self._today)} for line in lines))
        if lines:
            text = f"{counted(len(lines), 'row')} moved to Stock"
            if replaced:
                text += f", in the place of {counted(len(replaced), 'earlier row')} of today"
            remarks.append(Remark(f"{text}.", table=COUNT.sheet))
        return remarks + self._move_open_orders()

    def _move_open_orders(self) -> list[Remark]:
        """An order beside a count would be forgotten with the next count, unlike on Purchases."""
        stock, purchases, today = self._stock, self._purchases, self._today
        ordering = [n for n in stock.numbers if rough_number(stock.get(n, "on_order")) > 0]
        if not ordering:
            return []
        days, dues = stock.days("counted_on"), stock.days("due")
        latest: dict[int | str, int] = {}
        for number, day in days.items():
            key = self._key(stock.line(number))
            latest[key] = max(day, latest.get(key, day))
        # Purchases may have the same order, told by its day or else by its quantity.
        known: set[tuple[int | str, float]] = set()
        for number, due in purchases.days("due").items():
            if due > today:
                line = purchases.line(number)
                known |= {(self._key(line), due), (self._key(line), _stands_for(line))}
        moved = 0
        for number in ordering:
            line = stock.line(number)
            is_open = dues[number] > today if number in dues else is_blank(line["due"])
            if (
                not is_open
                or days.get(number) != latest.get(self._key(line))
                or not is_blank(line["pack_size"])
            ):
                continue
            if (self._key(line), dues.get(number, rough_number(line["on_order"]))) not in known:
                sent_on = None if number in dues else date_cell(days[number])
                facts = {name: line[name] for name in ("item", "name", "unit", "due")}
                purchases.append(facts | {"quantity": line["on_order"], "ordered_on": sent_on})
                moved += 1
            has_count = not is_blank(line["on_hand"])
            stock.put(number, dict.fromkeys(_OF_AN_ORDER if has_count else line))
        text = f"{counted(moved, 'open order')} moved to Purchases."
        return [Remark(text, table=STOCK.sheet)] if moved else []

    def overruled(self, inputs: Inputs) -> dict[int, float]:
        """By row of the list, what the buyer has typed beside a line that was proposed today."""
        lines = inputs.by_item.get(PURCHASES)
        if lines is None:
            return {}
        typed = np.where(
            np.isnan(lines.values("quantity")), lines.values("received"), lines.values("quantity")
        )
        hers = _proposed_today(lines, self._today) & ~np.isnan(typed)
        rows = [
            inputs.items.index.rows_of(inputs.items.index.label(row))[0] for row in lines.rows[hers]
        ]
        return dict(zip(rows, typed[hers].tolist(), strict=True))

    def propose(
        self, items: ItemList, proposed: dict[int, tuple[float, int]], overruled: Collection[int]
    ) -> None:
        """Today's proposals replace those of an earlier run, but for what the buyer has changed."""
        purchases, free = self._purchases, []
        waiting = {row: line for row, line in proposed.items() if row not in overruled}
        for number in purchases.by_period("ordered_on").get(Period(self._today), ()):
            line = purchases.line(number)
            if is_blank(line["proposed"]) or (key := self._key(line)) in overruled:
                continue
            if purchases.has_more(number, _PROPOSAL):
                quantity, _ = waiting.pop(key, (0.0, 0)) if isinstance(key, int) else (0.0, 0)
                purchases.put(number, {"proposed": quantity})
            else:
                free.append(number)
        lines = (
            {
                "item": items.index.label(row),
                "ordered_on": date_cell(self._today),
                "due": date_cell(due),
                "proposed": quantity,
                "name": items.names[row] or None,
            }
            for row, (quantity, due) in waiting.items()
        )
        purchases.replace(free, lines)

    def _key(self, line: Line) -> int | str:
        return item_key(self._index, text_of(line.get("item")), text_of(line.get("name")))


def as_first_proposed(inputs: Inputs) -> Inputs:
    """Without today's proposals, so that changing one line moves no other of its order."""
    lines = inputs.by_item[PURCHASES]
    earlier = lines.where(~_proposed_today(lines, inputs.today))
    return replace(inputs, by_item=inputs.by_item | {PURCHASES: earlier})


def _proposed_today(lines: Matched, today: int) -> Mask:
    proposed: Mask = (lines.values("ordered_on") == today) & ~np.isnan(lines.values("proposed"))
    return proposed


def _stands_for(line: Line) -> float:
    return next(
        (rough_number(line.get(name)) for name in AMOUNTS if not is_blank(line.get(name))), 0.0
    )
