"""The cheapest cycle of ageing stock, by the Newton steps of the paper's model.

The unknown is v, the time in stock past the fresh days, which can be a tiny part of u.
"""

from typing import NamedTuple

import numpy as np

from eoq_xl.model.ageing.curves import StockCurves, stock_curves
from eoq_xl.model.arrays import DAYS_A_YEAR, Floats, Indices, Mask, blocks
from eoq_xl.model.cost import Cycle, Outcome, outcome_of, price
from eoq_xl.model.item import Batch
from eoq_xl.model.optimum import Step, newton_search, newton_step, optimal_cycle
from eoq_xl.model.slopes import Coefficients, Curve

# A step in ln u that is no more than rounding, however long it is in ln v.
_ROUNDING_STEP = 1e-14


class _AgeingItems(NamedTuple):
    batch: Batch
    coefficients: Coefficients
    shape: Floats
    fresh: Floats  # γ, years

    def take(self, chosen: Indices) -> "_AgeingItems":
        batch, coefficients = self.batch.take(chosen), self.coefficients.take(chosen)
        return _AgeingItems(batch, coefficients, self.shape[chosen], self.fresh[chosen])

    def curves(self, aged: Floats) -> StockCurves:
        return stock_curves(self.batch.decay, self.shape, self.batch.interest, self.fresh, aged)


@np.errstate(all="ignore")
def ageing_outcome(batch: Batch, shape: Floats, fresh_days: Floats) -> Outcome:
    """The optimum of each item. Where `total` is not finite the search failed."""
    fresh = fresh_days / DAYS_A_YEAR
    durable = batch._replace(decay=np.zeros(batch.size))
    without_decay = optimal_cycle(durable)
    outcome = price(durable, without_decay)
    # Stock that is sold while it is fresh keeps that optimum.
    sold_fresh: Mask = (batch.decay == 0) | (without_decay.in_stock <= fresh)
    decaying = np.flatnonzero(~sold_fresh)
    every_item = _AgeingItems(batch, Coefficients.of(batch), shape, fresh)
    for block in blocks(decaying.size):
        chosen = decaying[block]
        items = every_item.take(chosen)
        start = _first_guess(items, without_decay.in_stock[chosen])
        priced = _priced(items, newton_search(_step, items, *start))
        for column, values in zip(outcome, priced, strict=True):
            column[chosen] = values
    return outcome


def _first_guess(items: _AgeingItems, in_stock_without_decay: Floats) -> tuple[Floats, Floats]:
    """v and T. Waste grows so steeply that Newton must start from a v that is too long.

    Each bound is where one part of the waste would alone outweigh the cost of an order.
    """
    batch, item, shape, fresh = items
    order_in_units = item.ordering / batch.unit_cost
    # v(e^Θ − 1) is at most this, in units of 1/δ.
    limit = batch.decay * order_in_units * (1 + shape) / shape
    longest_wait = np.sqrt(2 * item.ordering * item.patience)
    most_exponent = np.min(
        [
            limit ** (shape / (1 + shape)),
            np.maximum(np.log1p(limit), 1),
            np.log1p(order_in_units / fresh),
            np.log1p(2 * order_in_units / longest_wait),
        ],
        axis=0,
    )
    aged = np.fmin(most_exponent ** (1 / shape) / batch.decay, in_stock_without_decay - fresh)
    return aged, np.hypot(fresh + aged, longest_wait)


def _step(items: _AgeingItems, aged: Floats, cycle_time: Floats) -> Step:
    batch, item = items.batch, items.coefficients
    wasted, held, financed = items.curves(aged)
    both = zip(wasted, held, strict=True)
    keeping = Curve(*(batch.unit_cost * (lost + batch.warehousing * area) for lost, area in both))
    financing = Curve(*(item.financing * area for area in financed))
    in_stock = items.fresh + aged
    stock_step, cycle_step, wait = newton_step(item, keeping, financing, in_stock, cycle_time)
    aged_step = np.where(np.abs(stock_step) < _ROUNDING_STEP, 0, stock_step * in_stock / aged)
    # Θ may at most grow e-fold, or the next series could overflow.
    return np.minimum(aged_step, 1 / items.shape), cycle_step, wait


def _priced(items: _AgeingItems, found: Cycle) -> Outcome:
    aged, out_of_stock = found
    in_stock = items.fresh + aged
    wasted, held, financed = items.curves(aged)
    a_year = items.batch.demand / (in_stock + out_of_stock)
    return outcome_of(
        items.batch,
        Cycle(in_stock, out_of_stock),
        waste_quantity=a_year * wasted.value,
        mean_stock=a_year * held.value,
        mean_financed=a_year * financed.value,
    )
