"""Each item's rule and its long run, remembered so that a new count needs no new search."""

from collections import OrderedDict
from collections.abc import Callable, Iterable

import numpy as np

from eoq_xl.daily.forecast_demand import Demand
from eoq_xl.daily.goods import Goods, alike
from eoq_xl.daily.rule import Rule
from eoq_xl.daily.search import Tuned, search
from eoq_xl.daily.simulation import LongRun, Simulator
from eoq_xl.daily.suppliers import Calendar, Suppliers
from eoq_xl.model.arrays import Floats, Indices

# Called with how much is done, and how much there is.
Progress = Callable[[int, int], None] | None
_ITEMS_AT_ONCE = 128
_MOST_REMEMBERED = 20_000
_WIDTH = len(Rule._fields) + len(LongRun._fields) + 1
_remembered: OrderedDict[tuple[Calendar, bool, bytes], bytes] = OrderedDict()


def tune(
    goods: Goods, demand: Demand, calendar: Calendar, progress: Progress = None, rough: bool = False
) -> Tuned:
    """Tune items that come on one calendar. A `rough` search is good enough to screen calendars."""
    return _tuned(goods, demand, [(calendar, np.arange(goods.size))], progress, rough)


def tune_for_suppliers(
    goods: Goods, suppliers: Suppliers, demand: Demand, progress: Progress = None
) -> Tuned:
    delivery = np.array([supplier.cost_for_each_line for supplier in suppliers])
    alone = goods._replace(order_cost=goods.order_cost + delivery[goods.supplier])
    return _tuned(alone, demand, by_calendar(goods, suppliers), progress, rough=False)


def by_calendar(goods: Goods, suppliers: Suppliers) -> list[tuple[Calendar, Indices]]:
    """The items in groups that share their delivery days and their lead time."""
    numbers: dict[Calendar, int] = {}
    number = np.array([numbers.setdefault(each.days, len(numbers)) for each in suppliers], int)
    groups = alike(number[goods.supplier], goods.lead_days)
    return [(suppliers[goods.supplier[items[0]]].days, items) for items in groups]


def forget() -> None:
    _remembered.clear()


def _tuned(
    goods: Goods,
    demand: Demand,
    groups: Iterable[tuple[Calendar, Indices]],
    progress: Progress,
    rough: bool,
) -> Tuned:
    table, inputs = np.empty((goods.size, _WIDTH)), _inputs(goods, demand)
    unknown: dict[tuple[Calendar, int], list[int]] = {}
    for dated, items in groups:
        calendar = Calendar(tuple(sorted(dated.weekdays)), dated.every_weeks)
        for item in items.tolist():
            key = calendar, rough, inputs[item]
            if key in _remembered:
                _remembered.move_to_end(key)
                table[item] = np.frombuffer(_remembered[key])
            else:
                unknown.setdefault((calendar, goods.lead_days[item]), []).append(item)

    done = goods.size - sum(map(len, unknown.values()))
    for (calendar, _), missing in unknown.items():
        for items in np.array_split(np.array(missing), -(-len(missing) // _ITEMS_AT_ONCE)):
            found = search(Simulator(goods.take(items), demand.take(items), calendar), rough)
            table[items] = np.column_stack([*found.rule, *found.long_run, found.reachable])
            for item in items.tolist():
                _remembered[calendar, rough, inputs[item]] = table[item].tobytes()
            while len(_remembered) > _MOST_REMEMBERED:
                _remembered.popitem(last=False)
            done += len(items)
            if progress:
                progress(done, goods.size)
    columns: Floats = table.T.copy()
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
