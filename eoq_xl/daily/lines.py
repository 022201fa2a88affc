"""One morning's order lines, as the rule leaves them and before a supplier's terms apply."""

from typing import NamedTuple

import numpy as np

from eoq_xl.model.arrays import Floats, Indices


class Lines(NamedTuple):
    """A row for each item.

    Nothing is ordered while `usable_stock` reaches `reorder_level`. Otherwise `wanted` is
    need + safety_stock − usable_stock, and `quantity` is that in an order that can be placed.
    """

    arrives: Indices
    gap_days: Indices  # G: from arrival to the delivery after it
    cover_days: Indices  # k: the days from arrival that an order covers
    stock_at_arrival: Floats  # X, which is negative when units are owed
    usable_stock: Floats  # X without what will pass its date unsold before the next delivery
    forecast: Floats  # demand over the days covered
    need: Floats  # the forecast plus decay, less open orders that come within those days
    spread: Floats  # the standard deviation of demand from today to the end of the gap
    safety_stock: Floats  # less the planned backlog
    reorder_level: Floats
    wanted: Floats
    quantity: Floats

    @classmethod
    def empty(cls, size: int) -> "Lines":
        return cls._make([*np.zeros((3, size), np.intp), *np.zeros((len(cls._fields) - 3, size))])

    def take(self, items: Indices) -> "Lines":
        return Lines._make(column[items] for column in self)

    def put(self, items: Indices, lines: "Lines") -> None:
        for column, values in zip(self, lines, strict=True):
            column[items] = values
