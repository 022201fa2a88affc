"""A shelf's projection over a long lead time, in a few steps a day instead of one for each day.

At expected demand a day turns stock x into clip(αx + β, least, most), and so does any stretch of
days. The lead time is cut at a pivot. The stretches from each morning up to the pivot are worked
out once, backwards, and the stretch beyond it grows by a day at a time.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from eoq_xl.daily.calendar import weekday_of
from eoq_xl.daily.shelf import Lanes, Shelf

# Keeps 0 × inf out of a stretch in which everything decays.
_LEAST_KEPT = 1e-30


class _StockChange(NamedTuple):
    """None stands for a factor of 1, or for no limit."""

    kept: Lanes | None
    change: Lanes
    least: Lanes | None
    most: Lanes | None

    def unlimited(self, stock: Lanes) -> Lanes:
        return (stock if self.kept is None else stock * self.kept) + self.change

    def applied(self, stock: Lanes) -> Lanes:
        stock = self.unlimited(stock)
        if self.least is not None:
            stock = np.maximum(stock, self.least)
        return stock if self.most is None else np.minimum(stock, self.most)

    def then(self, later: "_StockChange") -> "_StockChange":
        kept = None
        if self.kept is not None and later.kept is not None:
            kept = np.maximum(self.kept * later.kept, _LEAST_KEPT)
        least, most = (None if limit is None else later.applied(limit) for limit in self[2:])
        return _StockChange(kept, later.unlimited(self.change), least, most)


class Lookahead:
    """For a shelf on which all sales are lost, or all are owed and nothing decays."""

    def __init__(self, shelf: Shelf, weekly: Sequence[Lanes]) -> None:
        self._shelf = shelf
        self._drawn = [shelf.left(shelf.nothing, demand) for demand in weekly]
        self._to_pivot: dict[int, _StockChange] = {}
        self._beyond: _StockChange | None = None
        self._end = shelf.day

    def projected(self, arrival: int) -> Lanes:
        """As `Shelf.projected`. Every earlier delivery must be booked, and none for that day."""
        today = self._shelf.day
        if today not in self._to_pivot:
            self._to_pivot = {arrival - 1: self._day(arrival - 1)}
            for day in reversed(range(today, arrival - 1)):
                self._to_pivot[day] = self._day(day).then(self._to_pivot[day + 1])
            self._beyond, self._end = None, arrival
        for added in map(self._day, range(self._end, arrival)):
            self._beyond = self._beyond.then(added) if self._beyond else added
        self._end = arrival
        stock = self._to_pivot[today].applied(self._shelf.stock)
        return self._beyond.applied(stock) if self._beyond else stock

    def _day(self, day: int) -> _StockChange:
        shelf, change = self._shelf, self._drawn[weekday_of(day)]
        kept = shelf.kept if shelf.decays else None
        if day in shelf.arriving:
            change = _StockChange(kept, change, None, None).unlimited(shelf.arriving[day])
        most = shelf.in_date_after(day) if shelf.expires else None
        return _StockChange(kept, change, None if shelf.owes else shelf.nothing, most)
