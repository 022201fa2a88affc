"""Which weekdays are worth simulating: every set of them, priced gap by gap in closed form."""

from itertools import combinations, pairwise

import numpy as np

from eoq_xl.daily.calendar import MONDAY, Calendar
from eoq_xl.daily.forecast.demand import Demand
from eoq_xl.daily.goods import Goods
from eoq_xl.daily.run_down import expiring, short_of
from eoq_xl.daily.suppliers import Supplier
from eoq_xl.model.arrays import Floats
from eoq_xl.model.exponentials import phi1
from eoq_xl.model.stock import held, held_until_empty, stock_for

_LONGEST_WEEKS = 13
_SAFETY_FACTORS = np.array([-1.0, -0.4, 0.0, 0.5, 1.0, 1.6, 2.3])[:, None]
# Where running short has no price, a lost sale is weighed at so many times the unit cost.
_UNPRICED_LOSS = 3.0


def costs_of_gaps(goods: Goods, demand: Demand) -> Floats:
    """Items by the weekday of a delivery by the days to the next, from 1 to 7."""
    costs = [[_cost_of_gap(goods, demand, day, gap) for gap in range(1, 8)] for day in range(7)]
    return np.moveaxis(np.array(costs), -1, 0)


def promising_calendars(supplier: Supplier, gap_costs: Floats, values: Floats) -> list[Calendar]:
    """The best days for each number of deliveries a week, then the best day every few weeks.

    `gap_costs` are those of the supplier's items, and `values` what they sell on each weekday.
    """
    possible = sorted(set(supplier.possible_days))
    orders = np.cumsum([np.roll(values, -day) for day in range(7)], axis=1)
    fees = supplier.delivery_cost * (orders < supplier.free_delivery_from)
    # Each item takes its cheapest subset of the days: all of them, or the best of one day fewer.
    cheapest: dict[tuple[int, ...], Floats] = {(): np.full(len(gap_costs), np.inf)}
    calendars = []
    for count in range(1, len(possible) + 1):
        totals = {}
        for days in combinations(possible, count):
            gaps = [later - day - 1 for day, later in pairwise([*days, days[0] + 7])]
            on_every_day = gap_costs[:, days, gaps].sum(axis=1)
            on_fewer = [cheapest[fewer] for fewer in combinations(days, count - 1)]
            cheapest[days] = np.min([on_every_day, *on_fewer], axis=0)
            totals[days] = cheapest[days].sum() + fees[days, gaps].sum()
        calendars.append(Calendar(_first_best(totals, supplier.days.weekdays)))
    if not calendars:
        return []
    return calendars[::-1] + [
        Calendar(calendars[0].weekdays, weeks, supplier.days.known_delivery)
        for weeks in range(2, _LONGEST_WEEKS + 1)
    ]


def _first_best(totals: dict[tuple[int, ...], float], current: tuple[int, ...]) -> tuple[int, ...]:
    """Of days that cost the same, those that change least."""
    least = min(totals.values())
    tied = [days for days, total in totals.items() if total <= least + 1e-9 * abs(least)]
    return max(tied, key=lambda days: len(set(days) & set(current)))


def _cost_of_gap(goods: Goods, demand: Demand, weekday: int, gap: int) -> Floats:
    """What each item costs from a delivery on this weekday to one `gap` days later."""
    arrives, decay = MONDAY + weekday, goods.daily_decay
    selling = np.minimum(gap, goods.shelf_life_days)
    offsets = np.arange(gap)[:, None]
    daily = demand.expected(arrives, gap).T
    served = daily * (offsets < selling)
    # Each day's sales, as the stock that they take on arrival and the area under that stock.
    at_opening = stock_for(served, decay, np.ones(1))
    need = (at_opening * np.exp(decay * offsets)).sum(axis=0)
    waiting_for_its_day = at_opening * offsets * phi1(decay * offsets)
    unit_days = (waiting_for_its_day + held_until_empty(served, decay, np.ones(1))).sum(axis=0)

    sold = served.sum(axis=0)
    spread = demand.spread_over(demand.usual_days(arrives, selling) + goods.lead_days)
    safety = np.maximum(_SAFETY_FACTORS * spread, -sold)
    growth = phi1(decay * selling)
    unit_days = unit_days + held(0.0, decay, np.maximum(safety, 0) * growth, selling)
    short = short_of(sold + safety, sold, spread) + daily.sum(axis=0) - sold
    spoilt = goods.keeping_rate() * unit_days
    spoilt += expiring(goods, demand, arrives, need + safety * growth)
    loss = goods.loss_cost + goods.waiting_cost * gap / 2
    loss = np.where(goods.has_shortage_cost, loss, _UNPRICED_LOSS * goods.unit_cost)
    cost: Floats = (goods.unit_cost * spoilt + loss * short).min(axis=0)
    return np.where(sold > 0, cost + goods.order_cost, cost)
