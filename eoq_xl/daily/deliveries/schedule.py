"""What a supplier costs on one calendar, from the long run of each of its items."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from eoq_xl.daily.calendar import Calendar
from eoq_xl.daily.forecast.demand import Demand
from eoq_xl.daily.goods import Goods
from eoq_xl.daily.suppliers import Supplier
from eoq_xl.daily.tuning.simulation import LongRun
from eoq_xl.model.arrays import DAYS_A_YEAR, Floats, Indices, Mask


class Schedule(NamedTuple):
    """One supplier on one calendar. Costs are a year, and leave out buying what is sold."""

    calendar: Calendar | None  # None where the supplier now delivers on any day.
    deliveries_a_year: float  # A day on which no line is due has no delivery.
    delivery_cost: float
    item_cost: float
    fill_rate: float  # By value, as is the waste.
    waste_share: float
    mean_order: float
    under_minimum: bool
    outlived: Indices  # Items whose shelf life cannot span the longest gap,
    lost_to_gaps: float  # and the units of them a year that are wanted when there can be none.
    under_service: Indices
    current: bool
    best: bool = False
    saving: float = 0.0

    @property
    def total_cost(self) -> float:
        return self.delivery_cost + self.item_cost


def schedule_of(
    items: Indices,
    goods: Goods,
    supplier: Supplier,
    demand: Demand,
    calendar: Calendar | None,
    run: LongRun,
    reachable: Mask,
) -> Schedule:
    """From the long run of the supplier's own goods, which are `items` of the whole list."""
    days = calendar or Calendar()
    offered = days.deliveries_a_year
    ordering = np.minimum(run.orders * DAYS_A_YEAR / offered, 1)
    deliveries = offered * (1 - float(np.prod(1 - ordering)))
    mean_order = _ratio(run.spent.sum() * DAYS_A_YEAR, deliveries)
    paying = _share_paying(goods, supplier, demand, days, run, ordering, mean_order)
    unserved = unserved_demand(goods, demand, days)
    # With no price on running short, selling nothing for days on end would look like a saving.
    neglected = (unserved > 0) & ~goods.has_shortage_cost & (goods.least_fill_rate == 0)
    return Schedule(
        calendar,
        deliveries_a_year=deliveries,
        delivery_cost=deliveries * paying * supplier.delivery_cost,
        item_cost=float(run.cost.sum() * DAYS_A_YEAR),
        fill_rate=1 - _ratio(goods.unit_cost @ run.short, goods.unit_cost @ run.demand),
        waste_share=_ratio(goods.unit_cost @ run.wasted, goods.unit_cost @ run.bought),
        mean_order=mean_order,
        under_minimum=deliveries > 0 and mean_order < supplier.min_order_value * (1 - 1e-9),
        outlived=items[unserved > 0],
        lost_to_gaps=float(unserved[~goods.backorders].sum()),
        under_service=items[~reachable | neglected],
        current=calendar == supplier.calendar,
    )


def _gaps(calendar: Calendar) -> list[tuple[int, int]]:
    """Each delivery of one period, with the days to the next."""
    days = sorted({calendar.first_from(day) for day in range(1, calendar.period + 1)})
    return [(day, calendar.gap_after(day)) for day in days[: len(calendar.weekdays)]]


def unserved_demand(goods: Goods, demand: Demand, calendar: Calendar) -> Floats:
    """Each item's yearly demand on days when even its latest delivery is past its date."""
    days = np.zeros(goods.size)
    for day, gap in _gaps(calendar):
        days += demand.usual_days(day, np.full(goods.size, gap))
        days -= demand.usual_days(day, np.minimum(goods.shelf_life_days, gap))
    return np.where(days > 1e-9, demand.level * days * DAYS_A_YEAR / calendar.period, 0.0)


def _share_paying(
    goods: Goods,
    supplier: Supplier,
    demand: Demand,
    calendar: Calendar,
    run: LongRun,
    ordering: Floats,
    mean_order: float,
) -> float:
    """The share of deliveries that fall under the value for free delivery, before any top-up."""
    if np.isinf(supplier.free_delivery_from) or mean_order == 0:
        return 1.0
    used = 1 - np.prod(1 - ordering)
    on_van = np.maximum(ordering / used, 1e-12)
    shares = []
    for day, gap in _gaps(calendar):
        days = demand.usual_days(day, np.full(goods.size, gap))
        values = run.spent * days / used
        # A line varies with the sales that it replaces, and with whether it is due at all.
        variance = (goods.unit_cost * demand.spread) ** 2 * days + values**2 * (1 / on_van - 1)
        spread = np.sqrt(max(variance.sum(), 0)) + 1e-9 * mean_order
        shares.append(ndtr((supplier.free_delivery_from * (1 - 1e-6) - values.sum()) / spread))
    return float(np.mean(shares))


def _ratio(part: float | Floats, whole: float | Floats) -> float:
    return float(part / whole) if whole > 0 else 0.0
