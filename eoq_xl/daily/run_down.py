"""What will become of a delivery, in closed form, where there are too many choices to simulate.

Arrays have the items on their last axis. Demand over a span of days is taken to be gamma.
"""

import numpy as np
from scipy.special import gammainc

from eoq_xl.daily.forecast.demand import Demand
from eoq_xl.daily.goods import Goods
from eoq_xl.model.arrays import Floats, Indices
from eoq_xl.model.exponentials import phi1
from eoq_xl.model.stock import time_lasting

_LEAST_DEMAND = 1e-12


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
    days, fading = demand.usual_days(arrives, life), -goods.daily_decay * life
    sold, spread = demand.level * days * phi1(fading), demand.spread_over(days) * phi1(fading)
    return left_over(stock * np.exp(fading) * expires, sold, spread)


def days_lasting(goods: Goods, demand: Demand, stock: Floats) -> Floats:
    """How long a fresh stock lasts at average demand: Eq. 2 inverted, up to the shelf life."""
    level = np.maximum(demand.level, _LEAST_DEMAND)
    days = time_lasting(level, goods.daily_decay, np.maximum(stock, 0))
    return np.minimum(days, goods.shelf_life_days)
