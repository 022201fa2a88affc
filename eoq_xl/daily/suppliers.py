"""Suppliers' terms, and which lines make one order."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from eoq_xl.daily.calendar import EVERY_DAY, Calendar
from eoq_xl.daily.goods import Goods, alike
from eoq_xl.daily.timetable import Exceptions, Timetable, any_day
from eoq_xl.model.arrays import Floats, Indices


class Supplier(NamedTuple):
    calendar: Calendar | None = None  # None where no days were given: any day will do
    delivery_cost: float = 0.0
    min_order_value: float = 0.0
    free_delivery_from: float = np.inf
    possible_days: tuple[int, ...] = EVERY_DAY
    # For items with days of their own: the number of the first supplier of the same name.
    same_as: int | None = None
    order_days: tuple[int, ...] = EVERY_DAY
    in_working_days: bool = False  # its items' lead times
    exceptions: Exceptions = Exceptions()

    @property
    def days(self) -> Calendar:
        return self.calendar or Calendar()

    def timetable(self, lead: int) -> Timetable:
        days = self.calendar or any_day(self.in_working_days)
        return Timetable(days, int(lead), self.in_working_days, self.order_days, self.exceptions)

    @property
    def cost_for_each_line(self) -> float:
        """With no fixed days, each item is tuned as if it paid for the delivery alone."""
        return 0.0 if self.calendar else self.delivery_cost


Suppliers = Sequence[Supplier]


def firms(suppliers: Suppliers) -> Indices:
    """A number for each supplier, which those of one name share."""
    numbers = [at if each.same_as is None else each.same_as for at, each in enumerate(suppliers)]
    return np.array(numbers, np.intp)


def sent_together(supplier: Indices, firm: Indices, arrives: Indices) -> list[Indices]:
    """The lines of each order. Those with days of their own join it if they start on its day."""
    first_arrival = np.full(len(firm), arrives.max(initial=0))
    np.minimum.at(first_arrival, supplier, arrives)
    return alike(firm[supplier], first_arrival[supplier])


def by_timetable(goods: Goods, suppliers: Suppliers) -> list[tuple[Timetable, Indices]]:
    """The items in groups that share their delivery days and their lead time."""
    numbers: dict[Timetable, int] = {}
    number = np.array(
        [numbers.setdefault(one.timetable(0), len(numbers)) for one in suppliers], int
    )
    return [
        (suppliers[goods.supplier[items[0]]].timetable(goods.lead_days[items[0]]), items)
        for items in alike(number[goods.supplier], goods.lead_days)
    ]


def fees_of(goods: Goods, suppliers: Suppliers) -> Floats:
    """The delivery cost that each item is tuned to pay alone."""
    return np.array([supplier.cost_for_each_line for supplier in suppliers], float)[goods.supplier]
