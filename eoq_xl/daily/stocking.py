"""Whether an item is worth stocking at all."""

from typing import NamedTuple

import numpy as np

from eoq_xl.daily.forecast.demand import Demand
from eoq_xl.daily.goods import Goods
from eoq_xl.daily.suppliers import Suppliers, fees_of
from eoq_xl.daily.tuning.simulation import LongRun
from eoq_xl.model.arrays import DAYS_A_YEAR, Floats, Mask

_MOSTLY_WASTE = 2 / 3


class Stocking(NamedTuple):
    yearly_cost: Floats  # without a share of the delivery cost
    yearly_cost_unstocked: Floats  # nan where customers wait, or a lost sale has no price
    is_dearer: Mask  # than losing every sale, at a price that the buyer gave
    is_dropped: Mask


def stocking(goods: Goods, suppliers: Suppliers, demand: Demand, long_run: LongRun) -> Stocking:
    """An item is dropped if it is dearer to stock and mostly waste, unless the buyer wants it."""
    delivery = fees_of(goods, suppliers)
    cost = long_run.cost - delivery * long_run.orders + goods.assumed_loss_cost * long_run.short
    worth = goods.loss_cost + goods.assumed_loss_cost
    unstocked = np.where(worth > 0, long_run.demand * worth, np.nan)
    is_dearer = (demand.level > 0) & (cost > unstocked)
    is_wanted = ~np.isnan(goods.service_level) | ~np.isnan(goods.safety_stock)
    if demand.departures:
        is_wanted |= demand.departures.booked.any(axis=1)
    return Stocking(
        yearly_cost=DAYS_A_YEAR * cost,
        yearly_cost_unstocked=DAYS_A_YEAR * unstocked,
        is_dearer=is_dearer & (goods.loss_cost > 0),
        is_dropped=is_dearer & (long_run.waste_share > _MOSTLY_WASTE) & ~is_wanted,
    )
