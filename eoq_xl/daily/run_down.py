"""What will become of a delivery, in closed form, where there are too many choices to simulate.

Arrays have the items on their last axis. Demand over a span of days is taken to be gamma.
"""

import numpy as np
from scipy.special import gammainc

from eoq_xl.daily.forecast.demand import Demand
from eoq_xl.daily.goods import Goods
from eoq_xl.model.arrays import Floats, Indices
from eoq_xl.model.exponentials import log_ratio, phi1, phi2

_LEAST_DEMAND = 1e-12


def usual_days(demand: Demand, first_day: Indices | int, days: Floats | Indices) -> Floats:
    """The sum of the weekday factors over whole days: so many days of average demand."""
    running = np.cumsum(np.hstack([np.zeros((demand.size, 1)), *[demand.weekdays] * 2]), axis=1)
    items, start = np.arange(demand.size), (np.asarray(first_day) - 1) % 7
    weeks, rest = np.divmod(days.astype(np.intp), 7)
    total: Floats = 7 * weeks + running[items, start + rest] - running[items, start]
    return total


def left_over(stock: Floats, mean: Floats, spread: Floats) -> Floats:
    """E[(stock − demand)⁺]."""
    mean = np.maximum(mean, _LEAST_DEMAND)
    shape = (mean / np.maximum(spread, 1e-4 * mean)) ** 2
    scaled = np.maximum(stock, 0) * shape / mean
    left: Floats = stock * gammainc(shape, scaled) - mean * gammainc(shape + 1, scaled)
    return np.maximum(left, 0)


def short_of(stock: Floats, mean: Floats, spread: Floats) -> Floats:
    """E[(demand − stock)⁺]."""
    return np.maximum(left_over(stock, mean, spread) + mean - stock, 0)


def expiring(goods: Goods, demand: Demand, arrives: Indices | int, stock: Floats) -> Floats:
    """How much of a fresh stock is expected to be unsold at the end of its shelf life."""
    expires = np.isfinite(goods.shelf_life_days)
    life = np.where(expires, goods.shelf_life_days, 0)
    days, fading = usual_days(demand, arrives, life), -goods.daily_decay * life
    sold, spread = demand.level * days * phi1(fading), demand.spread_over(days) * phi1(fading)
    return left_over(stock * np.exp(fading) * expires, sold, spread)


def days_lasting(goods: Goods, demand: Demand, stock: Floats) -> Floats:
    """How long a fresh stock lasts at average demand: Eq. 2 inverted, up to the shelf life."""
    undecayed = np.maximum(stock, 0) / np.maximum(demand.level, _LEAST_DEMAND)
    return np.minimum(undecayed * log_ratio(goods.daily_decay * undecayed), goods.shelf_life_days)


def unit_days(goods: Goods, demand: Demand, stock: Floats, days: Floats) -> Floats:
    """The area under a stock as it runs down, over days for which it lasts."""
    fading = -goods.daily_decay * days
    return days * (stock * phi1(fading) - demand.level * days * phi2(fading))
