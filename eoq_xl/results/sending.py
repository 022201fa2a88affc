"""What is to be sent today, an order to a page, and what to count next."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from eoq_xl.daily.sending import Opening, sending_days
from eoq_xl.inputs.daily_items import DailyItems
from eoq_xl.inputs.items.active import is_active
from eoq_xl.inputs.items.daily_fields import SUPPLIER_CODE
from eoq_xl.inputs.items.item_list import ItemList
from eoq_xl.inputs.joined_up import Inputs
from eoq_xl.inputs.settings import SHOP
from eoq_xl.inputs.suppliers import SUPPLIERS
from eoq_xl.model.arrays import Indices, Mask
from eoq_xl.results.orders.notes import item_called
from eoq_xl.results.table import ResultTable
from eoq_xl.tables.grid import text_of
from eoq_xl.tables.notes import ERROR, SKIPPED, WARNING, rows_where
from eoq_xl.words import amount, label_key, listed

_NAMED = 8


class SentLine(NamedTuple):
    row: int  # of the list
    code: str  # the supplier's
    name: str
    packs: float  # nan where it is not ordered in whole packs
    pack: str
    quantity: float
    unit: str
    unit_cost: float

    @property
    def value(self) -> float:
        return self.quantity * self.unit_cost


@dataclass
class SentOrder:
    supplier: str
    account: str
    arrives: int
    lines: list[SentLine] = field(default_factory=list)
    delivery_fee: float = 0.0
    missing: list[str] = field(default_factory=list)  # the items that are in error

    @property
    def total(self) -> float:
        return sum(line.value for line in self.lines) + self.delivery_fee


@dataclass
class Sending:
    today: int
    sender: str
    orders: list[SentOrder]
    to_look_at: list[str]  # errors first
    next_due: dict[str, int]  # by supplier

    @property
    def proposed(self) -> dict[int, tuple[float, int]]:
        """By row of the list, the quantity and the day that it is due."""
        return {
            line.row: (line.quantity, order.arrives)
            for order in self.orders
            for line in order.lines
        }


def make_sending(
    inputs: Inputs,
    daily: DailyItems,
    table: ResultTable,
    overruled: Mapping[int, float] | None = None,
) -> Sending:
    """`table` is today's orders. `overruled` has the quantities that the buyer sent instead."""
    items, supply, overruled = inputs.items, inputs.supply, overruled or {}
    table = table.in_order(np.argsort(table.numbers["row"]).tolist())
    status = np.array(table.texts["status"])
    quantities = np.nan_to_num(table.numbers["order_quantity"])
    quantities[list(overruled)] = list(overruled.values())
    opening = Opening.of(daily.demand, daily.diary)
    days = sending_days(
        daily.goods, daily.suppliers, opening, inputs.today, (quantities > 0) | (status == ERROR)
    )
    is_due = (days.sent_on == inputs.today) & is_active(items.checked)
    prices, accounts = daily.goods.price_of(quantities), _accounts(inputs)

    orders: dict[tuple[str, int], SentOrder] = {}
    for row in rows_where(is_due & ((quantities > 0) | (status == ERROR))):
        name, arrives = supply.names[supply.number[row]], int(days.arrives[row])
        new = SentOrder(name, accounts.get(label_key(name), ""), arrives)
        order = orders.setdefault((label_key(name), arrives), new)
        if quantities[row] > 0:
            order.lines.append(_line(items, row, float(quantities[row]), float(prices[row])))
            order.delivery_fee += float(np.nan_to_num(table.numbers["delivery_fee"][row]))
        else:
            order.missing.append(items.names[row] or items.codes[row])

    shop = inputs.settings.get(SHOP.name)
    to_look_at = _to_look_at(items, table, is_due, daily.counts.counted)
    if orders and not shop:
        to_look_at.append(
            f"The pages name no sender. Type your name and address beside {SHOP.header} on "
            "Settings."
        )
    next_days, next_due = next_order_days(inputs, daily, inputs.today + 1), dict[str, int]()
    for row in sorted(rows_where(is_active(items.checked)), key=next_days.item):
        next_due.setdefault(supply.names[supply.number[row]], int(next_days[row]))
    in_order = sorted(orders.values(), key=lambda order: supply.names.index(order.supplier))
    return Sending(inputs.today, shop.text if shop else "", in_order, to_look_at, next_due)


def next_order_days(inputs: Inputs, daily: DailyItems, day: int) -> Indices:
    """The first morning from `day` on for which each item should be counted."""
    opening, active = Opening.of(daily.demand, daily.diary), is_active(inputs.items.checked)
    return sending_days(
        daily.goods, daily.suppliers, opening, opening.first_from(day), active
    ).sent_on


def _accounts(inputs: Inputs) -> dict[str, str]:
    table = inputs.tables.get(SUPPLIERS)
    pairs = zip(table.texts("supplier"), table.texts("account"), strict=True) if table else ()
    return {label_key(name): account for name, account in pairs}


def _line(items: ItemList, row: int, quantity: float, unit_cost: float) -> SentLine:
    checked, size = items.checked, float(items.values["pack_size"][row])
    unit, packs = checked.texts("unit")[row], round(quantity / size, 6)
    written = text_of(checked.cell(row, "pack_size")) if row in checked.packs else ""
    has_packs = packs >= 1 and packs.is_integer() and (size != 1 or bool(written))
    return SentLine(
        row=row,
        code=checked.texts(SUPPLIER_CODE.name)[row],
        name=items.names[row] or items.codes[row],
        packs=packs if has_packs else np.nan,
        pack=(written or f"{amount(size)} {unit}".strip()) * has_packs,
        quantity=round(quantity, 6),
        unit=unit,
        unit_cost=unit_cost,
    )


def _to_look_at(items: ItemList, table: ResultTable, is_due: Mask, is_counted: Mask) -> list[str]:
    """Every row in error, and the warnings and missing counts of the items that are due."""
    statuses, notes = np.array(table.texts["status"]), table.texts["note"]
    # An item that has several rows is counted on the first.
    is_first = [items.index.rows_of(code)[:1] == [row] for row, code in enumerate(items.codes)]
    shown = {ERROR: np.ones_like(is_due), SKIPPED: is_due & ~is_counted & is_first, WARNING: is_due}
    alike: dict[tuple[str, str], list[str]] = defaultdict(list)
    for level, is_shown in shown.items():
        for row in rows_where((statuses == level) & is_shown):
            alike[level, notes[row]].append(item_called(items, row))
    return [
        f"{level.capitalize()}, {listed(names, most=_NAMED)}: {note}"
        for (level, note), names in alike.items()
    ]
