"""The best backlog when a rule has fixed the time in stock or the size of the order."""

import numpy as np

from eoq_xl.model.arrays import Floats
from eoq_xl.model.cost import stock_lasting
from eoq_xl.model.exponentials import log_ratio
from eoq_xl.model.item import Batch
from eoq_xl.model.roots import bracketed_root
from eoq_xl.model.slopes import Coefficients, carry_factors, holding_curves

# The cost is flat at its minimum, so this leaves it exact to rounding.
_TOLERANCE = 1e-10


def best_wait(batch: Batch, in_stock: Floats) -> Floats:
    """The cheapest time out of stock after a given time in stock. Items allow backorders."""
    item = Coefficients.of(batch)
    keeping, financing = holding_curves(item, in_stock)
    fixed = item.ordering + keeping.value

    def wait_that_balances(cost: Floats) -> Floats:
        # The positive root of b·w(u + w/2) = cost.
        area = 2 * item.patience * cost
        return area / (in_stock + np.sqrt(in_stock * in_stock + area))

    # The factor q on the financing lies between 0 and 1, which brackets the answer.
    low, high = wait_that_balances(fixed), wait_that_balances(fixed + financing.value)
    arguments = (in_stock, fixed, financing.value, *item)
    return bracketed_root(_slope_in_wait, low, high, arguments, _TOLERANCE)


def _slope_in_wait(
    wait: Floats, in_stock: Floats, fixed: Floats, financing: Floats, *columns: Floats
) -> Floats:
    item = Coefficients(*columns)
    _, fade = carry_factors(item, in_stock + wait)
    return wait * (in_stock + wait / 2) - item.patience * (fixed + financing * fade)


def best_backlog(batch: Batch, quantity: Floats, shelf_life: Floats) -> tuple[Floats, Floats]:
    """The cheapest backlog for a given order, and the least that shelf life allows.

    Items allow backorders.
    """
    most_stock = np.where(np.isinf(shelf_life), np.inf, stock_lasting(batch, shelf_life))
    least = np.maximum(quantity - most_stock, 0.0)
    cover = quantity / batch.demand
    arguments = (cover, *Coefficients.of(batch))
    wait = bracketed_root(_slope_at_fixed_order, least / batch.demand, cover, arguments, _TOLERANCE)
    return np.clip(wait * batch.demand, least, quantity), least


def _slope_at_fixed_order(wait: Floats, cover: Floats, *columns: Floats) -> Floats:
    """Has the sign of the cost's slope as units of one order move from the shelf to the backlog."""
    item = Coefficients(*columns)
    stock = np.maximum(cover - wait, 0.0)
    in_stock = stock * log_ratio(item.decay * stock)
    cycle_time = in_stock + wait
    keeping, financing = holding_curves(item, in_stock)
    carry, fade = carry_factors(item, cycle_time)
    marginal = keeping.slope + carry * financing.slope
    held = item.ordering + keeping.value + financing.value * fade
    # A unit moved off the shelf no longer decays, so the cycle lengthens and spreads its cost.
    spread = item.decay * stock * (item.patience * held + wait * wait / 2) / cycle_time
    return wait - (item.patience * marginal + spread) / (1 + item.decay * stock)
