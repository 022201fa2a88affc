"""Advice on delivery days: each supplier's promising schedules, tuned and simulated like orders."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from eoq_xl.daily.forecast_demand import Demand
from eoq_xl.daily.goods import Goods, alike
from eoq_xl.daily.schedules_screening import promising_calendars
from eoq_xl.daily.simulation import LongRun
from eoq_xl.daily.suppliers import Calendar, Supplier, Suppliers
from eoq_xl.daily.top_up_outlook import usual_days
from eoq_xl.daily.tuning import Progress, tune
from eoq_xl.model.arrays import DAYS_A_YEAR, Floats, Indices, Mask

# A first, rough simulation leaves in the running at most so many schedules, this near its best.
_FINALISTS, _NEAR = 3, 0.08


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


class _Trial(NamedTuple):
    supplier: int
    calendar: Calendar | None


def advise(
    goods: Goods,
    suppliers: Suppliers,
    demand: Demand,
    progress: Progress = None,
) -> dict[int, list[Schedule]]:
    """The schedules of every supplier that has an item, the most frequent first."""
    items_of = {int(goods.supplier[items[0]]): items for items in alike(goods.supplier)}
    trials = {
        index: _trials(index, goods.take(items), suppliers[index], demand.take(items))
        for index, items in items_of.items()
    }
    every_trial = [trial for listed in trials.values() for trial in listed]
    total = sum(len(items_of[trial.supplier]) for trial in every_trial)
    total += (_FINALISTS + 1) * goods.size
    schedules: dict[_Trial, Schedule] = {}
    done = 0

    def simulate(chosen: list[_Trial], rough: bool) -> None:
        nonlocal done
        for batch in _by_calendar(chosen):
            schedules.update(_simulated(goods, suppliers, demand, items_of, batch, rough))
            done += sum(len(items_of[trial.supplier]) for trial in batch)
            if progress:
                progress(done, total)

    current = [_Trial(index, suppliers[index].calendar) for index in items_of]
    simulate([trial for trial in every_trial if trial not in current], rough=True)
    simulate(current, rough=False)
    finalists = [trial for listed in trials.values() for trial in _finalists(listed, schedules)]
    simulate([trial for trial in finalists if trial not in current], rough=False)
    if progress:
        progress(total, total)
    return {
        index: _marked([schedules[trial] for trial in listed]) for index, listed in trials.items()
    }


def _trials(index: int, goods: Goods, supplier: Supplier, demand: Demand) -> list[_Trial]:
    def days_of(calendar: Calendar) -> tuple[set[int], int]:
        return set(calendar.weekdays), calendar.every_weeks

    others = [
        calendar
        for calendar in promising_calendars(goods, supplier, demand)
        if supplier.calendar is None or days_of(calendar) != days_of(supplier.calendar)
    ]
    trials = [_Trial(index, calendar) for calendar in (supplier.calendar, *others)]
    return sorted(trials, key=lambda trial: -(trial.calendar or Calendar()).deliveries_a_year)


def _by_calendar(trials: list[_Trial]) -> list[list[_Trial]]:
    """Suppliers on the same days are simulated together, which is faster."""
    batches = defaultdict(list)
    for trial in trials:
        batches[trial.calendar].append(trial)
    return list(batches.values())


def _simulated(
    goods: Goods,
    suppliers: Suppliers,
    demand: Demand,
    items_of: dict[int, Indices],
    batch: list[_Trial],
    rough: bool,
) -> dict[_Trial, Schedule]:
    calendar = batch[0].calendar
    rows = np.concatenate([items_of[trial.supplier] for trial in batch])
    tried = goods.take(rows)
    own_vans = np.zeros(len(rows))
    if calendar is None:
        own_vans += [suppliers[index].cost_for_each_line for index in tried.supplier]
    tuned = tune(
        tried._replace(order_cost=tried.order_cost + own_vans),
        demand.take(rows),
        calendar or Calendar(),
        rough=rough,
    )
    # Lines that were tuned to pay for a van each still share one when they fall on the same day.
    runs = tuned.long_run._replace(cost=tuned.long_run.cost - own_vans * tuned.long_run.orders)
    schedules = {}
    for trial in batch:
        own, items = tried.supplier == trial.supplier, items_of[trial.supplier]
        schedules[trial] = _schedule(
            items,
            goods.take(items),
            suppliers[trial.supplier],
            demand.take(items),
            calendar,
            LongRun._make(column[own] for column in runs),
            tuned.reachable[own],
        )
    return schedules


def _schedule(
    items: Indices,
    goods: Goods,
    supplier: Supplier,
    demand: Demand,
    calendar: Calendar | None,
    run: LongRun,
    reachable: Mask,
) -> Schedule:
    days = calendar or Calendar()
    offered = days.deliveries_a_year
    ordering = np.minimum(run.orders * DAYS_A_YEAR / offered, 1)
    deliveries = offered * (1 - float(np.prod(1 - ordering)))
    mean_order = _ratio(run.spent.sum() * DAYS_A_YEAR, deliveries)
    paying = _share_paying(goods, supplier, demand, days, run, ordering, mean_order)
    unserved = _unserved(goods, demand, days)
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


def _unserved(goods: Goods, demand: Demand, calendar: Calendar) -> Floats:
    """Each item's yearly demand on days when even its latest delivery is past its date."""
    days = np.zeros(goods.size)
    for day, gap in _gaps(calendar):
        days += usual_days(demand, day, np.full(goods.size, gap))
        days -= usual_days(demand, day, np.minimum(goods.shelf_life_days, gap))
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
        days = usual_days(demand, day, np.full(goods.size, gap))
        values = run.spent * days / used
        # A line varies with the sales that it replaces, and with whether it is due at all.
        variance = (goods.unit_cost * demand.spread) ** 2 * days + values**2 * (1 / on_van - 1)
        spread = np.sqrt(max(variance.sum(), 0)) + 1e-9 * mean_order
        shares.append(ndtr((supplier.free_delivery_from * (1 - 1e-6) - values.sum()) / spread))
    return float(np.mean(shares))


def _ratio(part: float | Floats, whole: float | Floats) -> float:
    return float(part / whole) if whole > 0 else 0.0


def _ranked(schedules: list[Schedule]) -> list[int]:
    """The positions of those that may be the best, cheapest first; a tie keeps today's days."""
    allowed = [place for place, schedule in enumerate(schedules) if not schedule.under_minimum]
    fewest = min((len(schedules[place].under_service) for place in allowed), default=0)
    return sorted(
        (place for place in allowed if len(schedules[place].under_service) == fewest),
        key=lambda place: (
            round(schedules[place].total_cost, 2),
            not schedules[place].current,
            -place,
        ),
    )


def _finalists(trials: list[_Trial], schedules: dict[_Trial, Schedule]) -> list[_Trial]:
    ranked = [trials[place] for place in _ranked([schedules[trial] for trial in trials])]
    costs = [schedules[trial].total_cost for trial in ranked[:_FINALISTS]]
    return [
        trial
        for trial, cost in zip(ranked, costs, strict=False)
        if cost <= costs[0] + _NEAR * abs(costs[0])
    ]


def _marked(schedules: list[Schedule]) -> list[Schedule]:
    best = _ranked(schedules)[:1]
    now = next(schedule.total_cost for schedule in schedules if schedule.current)
    return [
        schedule._replace(best=place in best, saving=now - schedule.total_cost)
        for place, schedule in enumerate(schedules)
    ]
