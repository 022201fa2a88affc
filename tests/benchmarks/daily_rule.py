"""How good the daily rule is: against known optima, the paper, recorded demand and simulation.

EOQ_XL_RECORDED_DEMAND names a CSV with a row for each day: an ISO date, then a column an item.
"""

import os
import sys
from datetime import date

import numpy as np

from eoq_xl.daily.replay import replay
from eoq_xl.daily.tuning import tune_for_suppliers
from tests.benchmarks.measuring import AT_MOST
from tests.daily import optima, recorded
from tests.daily.assortment import SUPPLIERS, assortment
from tests.daily.paper_items import gaps_to_the_paper
from tests.daily.shop import follow_orders

_RECORDED = "EOQ_XL_RECORDED_DEMAND"


def measure():
    return [*_over_the_optima(), *_beside_the_paper(), *_on_recorded_demand(), *_honesty()]


def _over_the_optima():
    cases = optima.cases()
    excess = 100 * np.array([optima.excess(case) for case in cases])
    zipkin = np.array([case.source.startswith("Zipkin") for case in cases])
    for label, chosen in (("Zipkin's cases", excess[zipkin]), ("other cases", excess[~zipkin])):
        yield f"Cost over the optimum, {label}, mean %", chosen.mean(), AT_MOST, 3
        yield f"Cost over the optimum, {label}, worst %", chosen.max(), AT_MOST, 8


def _beside_the_paper():
    for label, backorders in (("without", False), ("with", True)):
        worst = 100 * np.abs(gaps_to_the_paper(150, 365, backorders)).max()
        yield f"Steady demand against eoq.exact, {label} backorders, worst %", worst, AT_MOST, 2


def _on_recorded_demand():
    if not (path := os.environ.get(_RECORDED)):
        print(f"The replay of recorded demand is skipped: {_RECORDED} is not set.", file=sys.stderr)
        return
    cells = np.loadtxt(path, dtype=str, delimiter=",", skiprows=1)
    history = recorded.history_of(date.fromisoformat(cells[0, 0]).toordinal(), cells[:, 1:].T)
    goods, history = recorded.every_case(history, range(2, 8), (0.5, 1, 2))
    result = replay(goods, recorded.SUPPLIERS, history, history.end_day)

    def cost(orders_on):
        return recorded.scored(goods, history, result, orders_on).cost

    ours, textbook = cost(recorded.as_replayed(result)), cost(recorded.by_the_textbook(history))
    factors = np.arange(-3, 3.01, 0.25)
    hindsight = np.min([cost(recorded.by_the_textbook(history, z)) for z in factors], axis=0)
    spanned = goods.shelf_life_days >= [
        recorded.SUPPLIERS[s].days.longest_gap for s in goods.supplier
    ]
    label = "Cost on recorded demand, over the textbook rule's"
    yield label, ours.sum() / textbook.sum(), AT_MOST, 0.75
    yield (
        f"{label}, where life spans every gap",
        ours[spanned].sum() / textbook[spanned].sum(),
        AT_MOST,
        0.75,
    )
    yield f"{label} with each case's best safety factor", ours.sum() / hindsight.sum(), AT_MOST, 1


def _honesty():
    goods, demand = assortment(40)
    promised = tune_for_suppliers(goods, SUPPLIERS, demand).long_run
    found = follow_orders(goods, SUPPLIERS, demand, runs=400, warm_up=224, days=560)
    for label, gaps, target in (
        ("Error in fill_rate", np.abs(promised.fill_rate - found.fill_rate), 1.5),
        ("Error in waste_share", np.abs(promised.waste_share - found.waste_share), 1.5),
        ("Service level missed", np.maximum(goods.least_fill_rate - found.fill_rate, 0), 1),
    ):
        yield f"{label}, worst of 40 items, points", 100 * gaps.max(), AT_MOST, target
