"""One supplier's order: send it as it is, top it up, or wait for the next delivery."""

from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from eoq_xl.daily.forecast.demand import Demand
from eoq_xl.daily.goods import Goods
from eoq_xl.daily.packs import largest_order, smallest_order
from eoq_xl.daily.rule import Lines
from eoq_xl.daily.run_down import days_lasting
from eoq_xl.daily.suppliers import Supplier
from eoq_xl.daily.top_up.costs import cost_of_going_without, cost_of_owning_early
from eoq_xl.daily.top_up.search import cheapest_cover
from eoq_xl.model.arrays import Floats

# An order this near to a sum of money has reached it.
_REACHED = 1 - 1e-9
# Each item offers so many sizes of top-up at a time, closing in on the best where it has more.
_SIZES = 32
# Goods with no pack are added in steps of this share of the missing money.
_LOOSE_STEP = 1 / 1000
# No top-up takes an item's stock past this, however cheap it is to keep.
_MOST_DAYS_OF_SALES = 730
_COMING_DAYS = 28


class Decision(Enum):
    NOTHING_DUE = auto()
    SEND = auto()
    TOP_UP_TO_MINIMUM = auto()
    TOP_UP_TO_FREE_DELIVERY = auto()
    WAIT = auto()
    UNDER_MINIMUM = auto()  # It can neither wait nor sensibly be topped up.


class Settlement(NamedTuple):
    """The order by item, and why. A way that is not open has a cost of nan."""

    choice: Decision
    quantity: Floats
    top_up: Floats
    due_value: float
    value: float
    delivery_cost: float = 0.0
    target: float = np.nan  # What the cheapest top-up reaches, whether or not it is chosen.
    shortfall: float = 0.0
    cost_of_sending: float = np.nan
    cost_of_topping_up: float = np.nan
    cost_of_waiting: float = np.nan

    @property
    def can_be_sent(self) -> bool:
        return self.choice is not Decision.UNDER_MINIMUM


class _Way(NamedTuple):
    cost: float
    choice: Decision
    quantity: Floats
    target: float = np.nan


def settle(goods: Goods, supplier: Supplier, demand: Demand, lines: Lines) -> Settlement:
    """Apply a supplier's terms to the lines of its items, all of which have been counted."""
    due, nothing = lines.quantity, np.zeros(goods.size)
    if not due.any():
        return Settlement(Decision.NOTHING_DUE, due, nothing, 0.0, 0.0)
    due_value = _value(goods, due)
    fee = _fee(supplier, due_value)
    allowed = due_value >= supplier.min_order_value * _REACHED
    if allowed and (fee == 0 or np.isinf(supplier.free_delivery_from)):
        return Settlement(
            Decision.SEND, due, nothing, due_value, due_value, fee, cost_of_sending=fee
        )

    # What is added sells over the coming weeks, whatever they hold.
    demand = demand.evened_out(lines.arrives, np.minimum(goods.shelf_life_days, _COMING_DAYS))
    top_up = _best_top_up(goods, supplier, demand, lines, due_value, allowed)
    ways = [_Way(fee, Decision.SEND, due)] if allowed else []
    # Every line due needs a price on running short, and no floor to keep.
    can_wait = (goods.has_shortage_cost & np.isnan(goods.service_level))[due > 0].all()
    if top_up and (allowed or can_wait or _is_sensible(goods, supplier, top_up, due_value)):
        ways.append(top_up)
    waiting = np.nan
    if can_wait:
        waiting = _cost_of_waiting(goods, demand, lines, min(ways, key=_cost, default=None))
        ways.append(_Way(waiting, Decision.WAIT, nothing))
    way = min(ways, key=_cost, default=_Way(np.nan, Decision.UNDER_MINIMUM, due))
    value = _value(goods, way.quantity)
    sent = way.choice not in (Decision.WAIT, Decision.UNDER_MINIMUM)
    return Settlement(
        way.choice,
        way.quantity,
        top_up=np.maximum(way.quantity - due, 0),
        due_value=due_value,
        value=value,
        delivery_cost=_fee(supplier, value) if sent else 0.0,
        target=top_up.target if top_up else np.nan,
        shortfall=0.0 if allowed or sent else supplier.min_order_value - due_value,
        cost_of_sending=fee if allowed else np.nan,
        cost_of_topping_up=top_up.cost if top_up else np.nan,
        cost_of_waiting=waiting,
    )


def _cost(way: _Way) -> float:
    return way.cost


def _value(goods: Goods, quantity: Floats) -> float:
    return float(goods.value_of(quantity).sum())


def _fee(supplier: Supplier, value: float) -> float:
    return 0.0 if value >= supplier.free_delivery_from * _REACHED else supplier.delivery_cost


def _is_sensible(goods: Goods, supplier: Supplier, top_up: _Way, due_value: float) -> bool:
    """Not if most of the money added is lost, and that is more than the lines due are worth."""
    value = _value(goods, top_up.quantity)
    return top_up.cost - _fee(supplier, value) <= max(due_value, (value - due_value) / 2)


def _cost_of_waiting(goods: Goods, demand: Demand, lines: Lines, otherwise: _Way | None) -> float:
    shortage = cost_of_going_without(goods, demand, lines)
    if otherwise is None:
        return shortage
    # An order that would last for several deliveries is only put off, and most of its cost with
    # it. Were that cost saved in full, a small daily shortage would win every morning for ever.
    gaps = days_lasting(goods, demand, otherwise.quantity) / lines.gap_days
    return shortage + otherwise.cost * (
        1 - 1 / max(float(np.rint(gaps[lines.quantity > 0].min())), 1)
    )


def _best_top_up(
    goods: Goods, supplier: Supplier, demand: Demand, lines: Lines, due_value: float, allowed: bool
) -> _Way | None:
    """The cheaper of reaching the minimum and reaching free delivery, with any fee still due."""
    targets = {} if allowed else {Decision.TOP_UP_TO_MINIMUM: supplier.min_order_value}
    if np.isfinite(supplier.free_delivery_from) and _fee(supplier, supplier.min_order_value):
        targets[Decision.TOP_UP_TO_FREE_DELIVERY] = supplier.free_delivery_from
    ways = []
    for choice, target in targets.items():
        quantity = _cheapest_order(goods, demand, lines, target - due_value, target)
        if quantity is not None:
            owning = float(cost_of_owning_early(goods, demand, lines, quantity[None]).sum())
            ways.append(
                _Way(owning + _fee(supplier, _value(goods, quantity)), choice, quantity, target)
            )
    return min(ways, key=_cost, default=None)


def _cheapest_order(
    goods: Goods, demand: Demand, lines: Lines, missing: float, target: float
) -> Floats | None:
    """The lines with the missing money added at the least cost, or None if limits forbid it."""
    due = lines.quantity
    due_values = goods.value_of(due)
    lowest_price = goods.unit_cost.copy()
    np.minimum.at(lowest_price, goods.breaks.item, goods.breaks.unit_cost)
    enough = (due_values + missing) / lowest_price  # So many close the gap with no other item.
    packed = np.isfinite(goods.pack_size)
    step = np.where(packed, goods.pack_size, (enough - due) * _LOOSE_STEP)
    first = np.maximum(due + step, smallest_order(goods))
    sellable = demand.level * _MOST_DAYS_OF_SALES - lines.usable_stock
    most = np.minimum(largest_order(goods), np.where(demand.level > 0, sellable, 0))
    # Sizes are numbered from 1, and 0 leaves the line as it is.
    count = 1 + np.minimum(
        np.maximum(np.ceil((enough - first) / step - 1e-9), 0),
        np.floor((most - first) / step + 1e-9),
    )
    count = np.maximum(count, 0)

    items = np.arange(goods.size)
    ladder = np.arange(_SIZES + 1.0)[:, None]
    sizes = np.minimum(np.maximum(np.ceil(count * (ladder / _SIZES) ** 2), ladder), count)
    # The ladder's rungs are further apart towards its top.
    stride = np.where(count > _SIZES, 2 * count / _SIZES, 1)
    while True:
        quantities = np.where(sizes > 0, first + (sizes - 1) * step, due)
        added = goods.value_of(quantities) - due_values
        costs = np.where(added > 0, cost_of_owning_early(goods, demand, lines, quantities), np.inf)
        costs[0] = 0
        picks = cheapest_cover(added.T, costs.T, missing - target * (1 - _REACHED) / 2)
        if picks is None:
            return None
        if (stride == 1).all():
            return quantities[picks, items]
        stride = np.ceil(stride / (_SIZES / 4))
        sizes = np.clip(sizes[picks, items] + (ladder - _SIZES / 2) * stride, 0, count)
        sizes[0] = 0
