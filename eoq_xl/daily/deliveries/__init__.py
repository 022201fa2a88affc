"""Advice on delivery days: each supplier's promising schedules, tuned and simulated like orders."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from eoq_xl.daily.calendar import Calendar
from eoq_xl.daily.deliveries.schedule import Schedule, schedule_of
from eoq_xl.daily.deliveries.screening import costs_of_gaps, promising_calendars
from eoq_xl.daily.forecast.demand import Demand
from eoq_xl.daily.goods import Goods, alike
from eoq_xl.daily.suppliers import Supplier, Suppliers
from eoq_xl.daily.tuning import ShareDone, tune
from eoq_xl.model.arrays import Indices

__all__ = ["Schedule", "advise"]

# A first, rough simulation leaves in the running at most so many schedules, this near its best.
_FINALISTS, _NEAR = 3, 0.05


class _Option(NamedTuple):
    supplier: int
    calendar: Calendar | None
    current: bool


def advise(
    goods: Goods, suppliers: Suppliers, demand: Demand, progress: ShareDone = None
) -> dict[int, list[Schedule]]:
    """The schedules of every supplier that has an item, the most frequent first."""
    items_of = {int(goods.supplier[items[0]]): items for items in alike(goods.supplier)}
    gap_costs = costs_of_gaps(goods, demand)
    values = (goods.unit_cost * demand.level)[:, None] * demand.weekdays
    trials = {}
    for index, items in items_of.items():
        promising = promising_calendars(suppliers[index], gap_costs[items], values[items].sum(0))
        trials[index] = _trials(index, suppliers[index], promising)
    every_trial = [trial for listed in trials.values() for trial in listed]
    total = sum(len(items_of[trial.supplier]) for trial in every_trial) + _FINALISTS * goods.size
    schedules: dict[_Option, Schedule] = {}
    done = 0

    def simulate(chosen: list[_Option], rough: bool) -> None:
        nonlocal done
        for trial, schedule in _simulated(goods, suppliers, demand, items_of, chosen, rough):
            schedules[trial] = schedule
            done += len(items_of[trial.supplier])
            if progress:
                progress(done, total)

    simulate([trial for trial in every_trial if not trial.current], rough=True)
    simulate([trial for trial in every_trial if trial.current], rough=False)
    finalists = [trial for listed in trials.values() for trial in _finalists(listed, schedules)]
    simulate([trial for trial in finalists if not trial.current], rough=False)
    if progress:
        progress(total, total)
    return {
        index: _marked([schedules[trial] for trial in listed]) for index, listed in trials.items()
    }


def _trials(index: int, supplier: Supplier, promising: list[Calendar]) -> list[_Option]:
    now = supplier.calendar
    same = now and now._replace(weekdays=tuple(sorted(now.weekdays)))
    trials = [_Option(index, now, True)]
    trials += [
        _Option(index, other, False) for other in promising if not same or other[:2] != same[:2]
    ]
    return sorted(trials, key=lambda trial: -(trial.calendar or Calendar()).deliveries_a_year)


def _turned(trial: _Option) -> tuple[Calendar, int]:
    """The same gaps in a week that starts so many days later, so that like calendars are equal.

    The current days stay as they are, to give the very figures of today's orders.
    """
    calendar = trial.calendar or Calendar()
    if trial.current:
        return calendar._replace(known_delivery=1), 0
    weekdays, start = min(
        (tuple(sorted((day - start) % 7 for day in calendar.weekdays)), start)
        for start in calendar.weekdays
    )
    return Calendar(weekdays, calendar.every_weeks), start


def _simulated(
    goods: Goods,
    suppliers: Suppliers,
    demand: Demand,
    items_of: dict[int, Indices],
    trials: list[_Option],
    rough: bool,
) -> Iterator[tuple[_Option, Schedule]]:
    """Suppliers with the same gaps are simulated together, which is much faster."""
    batches = defaultdict(list)
    for trial in trials:
        calendar, start = _turned(trial)
        own_van = 0.0 if trial.calendar else suppliers[trial.supplier].cost_for_each_line
        batches[calendar].append((trial, start, own_van))
    for calendar, batch in batches.items():
        members, starts, vans = zip(*batch, strict=True)
        sizes = [len(items_of[trial.supplier]) for trial in members]
        rows = np.concatenate([items_of[trial.supplier] for trial in members])
        own_vans, week = np.repeat(vans, sizes), np.repeat(starts, sizes)[:, None] + np.arange(7)
        tuned = tune(
            goods.take(rows)._replace(order_cost=goods.order_cost[rows] + own_vans),
            demand.take(rows)._replace(weekdays=demand.weekdays[rows[:, None], week % 7]),
            calendar,
            rough=rough,
        )
        # Lines tuned to pay for a van each still share one when they fall on the same day.
        run = tuned.long_run._replace(cost=tuned.long_run.cost - own_vans * tuned.long_run.orders)
        places = np.split(np.arange(len(rows)), np.cumsum(sizes)[:-1])
        for trial, own in zip(members, places, strict=True):
            items = rows[own]
            schedule = schedule_of(
                items,
                goods.take(items),
                suppliers[trial.supplier],
                demand.take(items),
                trial.calendar,
                run.take(own),
                tuned.reachable[own],
            )
            yield trial, schedule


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


def _finalists(trials: list[_Option], schedules: dict[_Option, Schedule]) -> list[_Option]:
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
