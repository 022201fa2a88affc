"""Each item's rule and its long run, remembered so that a new count needs no new search."""

from collections.abc import Callable, Iterable

import numpy as np

from eoq_xl.daily.calendar import Calendar
from eoq_xl.daily.forecast.demand import Demand
from eoq_xl.daily.goods import Goods
from eoq_xl.daily.rule import Rule
from eoq_xl.daily.suppliers import Suppliers, by_timetable, fees_of
from eoq_xl.daily.timetable import Timetable
from eoq_xl.daily.tuning import memory
from eoq_xl.daily.tuning.search import Tuned, search
from eoq_xl.daily.tuning.simulation import LongRun, Simulator
from eoq_xl.model.arrays import Floats, Indices

# Called with how much is done, and how much there is.
ShareDone = Callable[[int, int], None] | None
_ITEMS_AT_ONCE = 128


def tune(
    goods: Goods,
    demand: Demand,
    calendar: Calendar,
    progress: ShareDone = None,
    rough: bool = False,
) -> Tuned:
    """Tune items that come on one calendar. A `rough` search is good enough to screen calendars."""
    return _tuned(goods, demand, [(calendar, np.arange(goods.size))], progress, rough)


def tune_for_suppliers(
    goods: Goods, suppliers: Suppliers, demand: Demand, progress: ShareDone = None
) -> Tuned:
    groups, lead_days = [], goods.lead_days.copy()
    for timetable, items in by_timetable(goods, suppliers):
        calendar, lead_days[items] = timetable.usual()
        groups.append((calendar, items))
    order_cost = goods.order_cost + fees_of(goods, suppliers)
    alone = goods._replace(order_cost=order_cost, lead_days=lead_days)
    return _tuned(alone, demand, groups, progress, rough=False)


def rule_for_arrival(
    rule: Rule, goods: Goods, demand: Demand, timetable: Timetable, arrival: int
) -> Rule:
    """The usual rule, but with the safety that suits a longer gap if this order must bridge one."""
    if (calendar := timetable.bridging(arrival)) is None:
        return rule
    lead_days = np.full(goods.size, timetable.usual()[1])
    suited = tune(goods._replace(lead_days=lead_days), demand, calendar).rule
    return rule._replace(safety_factor=suited.safety_factor, lean=suited.lean)


def _tuned(
    goods: Goods,
    demand: Demand,
    groups: Iterable[tuple[Calendar, Indices]],
    progress: ShareDone,
    rough: bool,
) -> Tuned:
    demand = demand.usual()
    inputs = _inputs(goods, demand)
    keys, rows = [b""] * goods.size, [b""] * goods.size
    # Items that are alike in all their inputs are searched once.
    unknown: dict[tuple[Calendar, int], dict[bytes, list[int]]] = {}
    for dated, items in groups:
        calendar = Calendar(tuple(sorted(dated.weekdays)), dated.every_weeks)
        for item, lead in zip(items.tolist(), goods.lead_days[items].tolist(), strict=True):
            keys[item] = memory.key_of(calendar, rough, inputs[item])
            if row := memory.recall(keys[item]):
                rows[item] = row
            else:
                unknown.setdefault((calendar, lead), {}).setdefault(inputs[item], []).append(item)
    done = goods.size - rows.count(b"")
    for (calendar, _), twins in unknown.items():
        firsts = np.array([same[0] for same in twins.values()])
        for items in np.array_split(firsts, -(-len(firsts) // _ITEMS_AT_ONCE)):
            found = search(Simulator(goods.take(items), demand.take(items), calendar), rough)
            table = np.column_stack([*found.rule, *found.long_run, found.reachable])
            for first, row in zip(items, map(np.ndarray.tobytes, table), strict=True):
                memory.remember(keys[first], row)
                for item in twins[inputs[first]]:
                    rows[item] = row
                    done += 1
            if progress:
                progress(done, goods.size)
    columns: Floats = np.frombuffer(b"".join(rows)).reshape(-1, memory.WIDTH).T.copy()
    split = len(Rule._fields)
    return Tuned(Rule(*columns[:split]), LongRun(*columns[split:-1]), columns[-1] > 0)


def _inputs(goods: Goods, demand: Demand) -> list[bytes]:
    """All that an item's tuning depends on, but for its calendar."""
    fields = [getattr(goods, n) for n in Goods._fields if n not in ("uplift", "supplier", "breaks")]
    table = np.column_stack([*fields, demand.level, demand.weekdays, demand.spread, demand.drift])
    inputs = [row.tobytes() for row in table]
    for item, start, price in zip(*goods.breaks, strict=True):
        inputs[item] += start.tobytes() + price.tobytes()
    return inputs
