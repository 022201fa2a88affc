"""The baseline in replays: bring stock on hand and on order up to μ(L + G) + 1.645σ√(L + G)."""

from typing import NamedTuple, Self

import numpy as np

from eoq_xl.daily import packs
from eoq_xl.daily.goods import CRUMB, Goods
from eoq_xl.daily.shelf import Shelf
from eoq_xl.model.arrays import Floats, Indices

RECENT_DAYS = 28
SAFETY_FACTOR = 1.645


class Recent(NamedTuple):
    mean: Floats
    deviation: Floats

    @classmethod
    def of(cls, sales: Floats) -> Self:
        """From items by days, with nan for a day that is unknown."""
        days = (~np.isnan(sales)).sum(axis=1)
        mean = np.nansum(sales, axis=1) / np.maximum(days, 1)
        squares = np.nansum((sales - mean[:, None]) ** 2, axis=1)
        return cls(mean, np.sqrt(squares / np.maximum(days - 1, 1)))

    def take(self, items: Indices) -> "Recent":
        return Recent(self.mean[items], self.deviation[items])

    def level(self, days: Floats | int) -> Floats:
        return self.mean * days + SAFETY_FACTOR * self.deviation * np.sqrt(days)


def order(goods: Goods, level: Floats, shelf: Shelf) -> Floats:
    wanted = level - shelf.stock - shelf.on_order()
    quantity = packs.packs_up(np.maximum(wanted, goods.min_order), goods.pack_size)
    return np.where(wanted > CRUMB * level, np.minimum(quantity, packs.largest_order(goods)), 0.0)
