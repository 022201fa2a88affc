"""The warning for an order of months that only a missing holding cost explains."""

import numpy as np

from eoq_xl.model.arrays import DAYS_A_YEAR, Floats
from eoq_xl.model.item import Batch
from eoq_xl.model.optimum import optimal_outcome

_MONTHS = 60  # days
_USUAL_RATE = 0.25  # a year, for interest and warehousing together
_MUCH_LONGER = 1.5


@np.errstate(all="ignore")
def holding_warnings(batch: Batch, days: Floats, days_needed: Floats) -> list[tuple[int, str]]:
    """`days` is how long each order lasts, and `days_needed` what packs and deliveries force."""
    is_long = (batch.interest + batch.warehousing == 0) & (
        days > np.maximum(_MONTHS, _MUCH_LONGER * days_needed)
    )
    rows = np.flatnonzero(is_long & (batch.order_cost > 0) & (batch.demand > 0))
    if not len(rows):
        return []
    costed = batch.take(rows)._replace(warehousing=np.full(len(rows), _USUAL_RATE))
    usual_days = np.maximum(optimal_outcome(costed).cycle_time * DAYS_A_YEAR, days_needed[rows])
    return [
        (
            int(row),
            f"The order lasts {days[row]:,.0f} days, since no interest rate or warehousing rate is "
            f"given; at {_USUAL_RATE:.0%} a year it would last about {max(usual, 1):,.0f}. Give "
            "one of them.",
        )
        for row, usual in zip(rows, usual_days, strict=True)
        if days[row] > _MUCH_LONGER * usual
    ]
