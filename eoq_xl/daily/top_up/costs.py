"""What it costs to own more than the rule asks for, and what it costs to send nothing."""

import numpy as np

from eoq_xl.daily.forecast.demand import Demand
from eoq_xl.daily.goods import Goods
from eoq_xl.daily.rule import Lines
from eoq_xl.daily.run_down import days_lasting, expiring, short_of
from eoq_xl.model.arrays import Floats
from eoq_xl.model.exponentials import phi1
from eoq_xl.model.stock import held, held_until_empty, stock_for

# Of goods that cost nothing to keep, those that sell soonest are still the better top-up.
_TIE_BREAKING_RATE = 1e-7


def cost_of_owning_early(goods: Goods, demand: Demand, lines: Lines, quantities: Floats) -> Floats:
    """What each choice of order costs beyond the rule's own, as choices by items.

    The added units sell last. They are held, and decay, until the delivery that would otherwise
    have brought them, and some expire.
    """
    quantities = np.vstack([lines.quantity, quantities])
    unit_days = _extra_unit_days(goods, demand, lines, quantities)
    lost = goods.keeping_rate(_TIE_BREAKING_RATE) * unit_days
    lost += expiring(goods, demand, lines.arrives, lines.usable_stock + quantities)

    price = goods.price_of(quantities)
    usual_order = np.where(lines.quantity > 0, lines.quantity, lines.need)
    usual_price = goods.price_of(usual_order)
    new_line = (lines.quantity == 0) & (quantities > 0)
    cost = price * (lost - lost[0]) + (price - usual_price) * quantities
    # A price break can pay for a top-up, but is no reason to add more than is missing.
    least = _TIE_BREAKING_RATE * price * (quantities - lines.quantity)
    total: Floats = np.maximum(cost + goods.order_cost * new_line, least)
    return total[1:]


def _extra_unit_days(goods: Goods, demand: Demand, lines: Lines, quantities: Floats) -> Floats:
    """The area between a stock that runs down and one that each delivery fills for one gap."""
    decay = goods.daily_decay
    gap = np.minimum(lines.gap_days, goods.shelf_life_days)
    for_one_gap = stock_for(demand.level, decay, gap)
    # Safety stock is held either way, so only what lies above it has to run down.
    spare = np.maximum(lines.usable_stock + lines.quantity - lines.reorder_level, 0)
    stock = for_one_gap + spare + quantities - lines.quantity
    lasts = days_lasting(goods, demand, stock)
    gaps = np.floor(lasts / gap + 1e-9)
    area = held(demand.level, decay, stock, gaps * gap)
    area -= gaps * held_until_empty(demand.level, decay, gap)
    # What will not sell in its life stays on past the last of those deliveries.
    unsold = np.maximum(stock - stock_for(demand.level, decay, lasts), 0)
    rest = lasts - gaps * gap
    return area + held(0.0, decay, unsold * np.exp(-decay * gaps * gap), rest)


def cost_of_going_without(goods: Goods, demand: Demand, lines: Lines) -> float:
    """The shortage expected before the next delivery, beyond what the lines would have left."""
    days = np.minimum(lines.gap_days, goods.shelf_life_days)
    wanted = demand.level * demand.usual_days(lines.arrives, days)
    # What is owed is charged all through the gap, and what is lost is counted at its end.
    passed = np.array([1 / 8, 3 / 8, 5 / 8, 7 / 8, 1])[:, None]
    growth = phi1(goods.daily_decay * days * passed)
    lead_share = goods.lead_days / (goods.lead_days + days)
    spread = lines.spread * np.sqrt(lead_share + (1 - lead_share) * passed)
    without, with_lines = (
        short_of(stock / growth, wanted * passed, spread)
        for stock in (lines.usable_stock, lines.usable_stock + lines.quantity)
    )
    extra = without - with_lines
    owed_days = extra[:-1].mean(axis=0) * lines.gap_days
    return float((goods.loss_cost * extra[-1] + goods.waiting_cost * owed_days).sum())
