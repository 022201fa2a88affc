"""The likely ages of a count that has no dates, where no deliveries are on record."""

import numpy as np

from eoq_xl.daily.goods import Goods, Lots
from eoq_xl.daily.suppliers import Suppliers, by_timetable
from eoq_xl.daily.timetable import Timetable
from eoq_xl.model.arrays import Floats, Indices

_MOST_DELIVERIES = 60
# Stock that would sell this many times over within its life needs no date.
_MARGIN = 1.5


def with_assumed_ages(
    goods: Goods, suppliers: Suppliers, level: Floats, lots: Lots, today: int
) -> Lots:
    """Date the undated lots as if they came on the past delivery days, each for its own gap."""
    is_undated = np.isnan(lots.day) & (lots.quantity > 0)
    quantity = lots.total(goods.size, is_undated)
    perishing = np.flatnonzero((quantity > 0) & np.isfinite(goods.shelf_life_days) & (level > 0))
    dated = Lots.of()
    for timetable, members in by_timetable(goods.take(perishing), suppliers):
        items = perishing[members]
        oldest = _MARGIN * (quantity[items] / level[items] + timetable.usual()[0].longest_gap)
        items = items[oldest > goods.shelf_life_days[items]]
        life = goods.shelf_life_days[items]
        dated = dated.joined(
            _by_delivery(timetable, items, quantity[items], level[items], life, today)
        )
    return lots.where(~(is_undated & np.isin(lots.item, dated.item))).joined(dated)


def _by_delivery(
    timetable: Timetable, items: Indices, quantity: Floats, level: Floats, life: Floats, today: int
) -> Lots:
    """Newest first. What the deliveries still in date cannot hold is put with the newest."""
    came = [timetable.last_until(today)]
    while len(came) < _MOST_DELIVERIES and today - came[-1] < life.max(initial=0):
        came.append(timetable.last_until(came[-1] - 1))
    gaps = np.array([timetable.gap_after(day) for day in came])
    last_days = np.array(came) + life[:, None] - 1
    sizes = level[:, None] * gaps * (last_days >= today)
    filled = np.minimum(sizes.cumsum(axis=1), quantity[:, None])
    shares = np.diff(filled, axis=1, prepend=0)
    shares[:, 0] += quantity - filled[:, -1]
    row, delivery = np.nonzero(shares > 0)
    # Whatever was counted can be sold today at least.
    return Lots.of(items[row], shares[row, delivery], np.maximum(last_days[row, delivery], today))
