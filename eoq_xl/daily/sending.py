"""The morning on which each line is sent."""

from typing import NamedTuple

import numpy as np

from eoq_xl.daily.calendar import weekday_of
from eoq_xl.daily.events.diary import Diary
from eoq_xl.daily.forecast.demand import Demand
from eoq_xl.daily.goods import Goods
from eoq_xl.daily.suppliers import Suppliers, by_timetable, firms, sent_together
from eoq_xl.model.arrays import Indices, Mask

_LONGEST_CLOSURE = 366


class Opening(NamedTuple):
    """The days on which somebody is there to order."""

    weekdays: Mask
    diary: Diary

    @classmethod
    def of(cls, demand: Demand, diary: Diary) -> "Opening":
        trading = (demand.weekdays[demand.level > 0] > 0).sum(axis=0) > 0
        return cls(trading if trading.any() else ~trading, diary)

    def is_open(self, day: int) -> bool:
        usually = bool(self.weekdays[weekday_of(day)]) and day not in self.diary.closed
        return usually or day in self.diary.open

    def first_from(self, day: int) -> int:
        return next(filter(self.is_open, range(day, day + _LONGEST_CLOSURE)), day)


class SendingDays(NamedTuple):
    sent_on: Indices
    arrives: Indices


def sending_days(
    goods: Goods, suppliers: Suppliers, opening: Opening, day: int, has_line: Mask
) -> SendingDays:
    """For the first delivery that can still be ordered on `day`.

    A line is sent on its last order day, or on the last open day before that. Lines that share a
    minimum or a fee go together, with the earliest of them.
    """
    sent_on, arrives = np.zeros((2, goods.size), np.intp)
    for timetable, items in by_timetable(goods, suppliers):
        arrives[items] = arrival = timetable.arrival(day)
        days = range(timetable.order_by(arrival), day, -1)
        sent_on[items] = next(filter(opening.is_open, days), day)
    for items in sent_together(goods.supplier, firms(suppliers), arrives):
        terms, lines = suppliers[goods.supplier[items[0]]], items[has_line[items]]
        if (terms.min_order_value or terms.delivery_cost) and len(lines):
            sent_on[lines] = sent_on[lines].min()
    return SendingDays(sent_on, arrives)
