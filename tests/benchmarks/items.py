"""Invented items in the ranges of real perishables."""

import numpy as np

_RANGES = {
    "demand": (100, 100_000),
    "order_cost": (10, 300),
    "unit_cost": (1, 100),
    "deterioration_rate": (0.01, 50),
    "interest_rate": (0.02, 0.25),
    "warehousing_rate": (0.01, 0.25),
    "backorder_cost": (3, 300),
}


def drawn(count, ranges=_RANGES, seed=1):
    rng = np.random.default_rng(seed)
    return {name: np.exp(rng.uniform(*np.log(span), count)) for name, span in ranges.items()}
