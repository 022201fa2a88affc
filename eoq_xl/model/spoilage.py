"""From spoilage as people state it to the decay rate δ."""

import numpy as np
from numpy.typing import ArrayLike

from eoq_xl.model import arrays
from eoq_xl.model.arrays import DAYS_A_YEAR, Floats, Values
from eoq_xl.model.exponentials import phi2
from eoq_xl.model.roots import bracketed_root


def rate_from_loss(loss: ArrayLike, days: ArrayLike = 1) -> Values:
    """δ for stock that loses the share `loss` in so many days.

    >>> round(rate_from_loss(0.01, days=1), 5)
    3.66837
    """
    share, span, shape = _share_and_days("loss", loss, "days", days)
    return arrays.shaped(decay_from_loss(share, span), shape)


def rate_from_shrink(shrink: ArrayLike, cycle_days: ArrayLike) -> Values:
    """δ for deliveries of which the share `shrink` is written off, when they come so often.

    >>> round(rate_from_shrink(0.126, cycle_days=7), 4)
    13.743
    """
    share, span, shape = _share_and_days("shrink", shrink, "cycle_days", cycle_days)
    return arrays.shaped(decay_from_shrink(share, span), shape)


@np.errstate(all="ignore")
def decay_from_loss(loss: Floats, days: Floats) -> Floats:
    return np.abs(np.log1p(-loss)) * DAYS_A_YEAR / days


@np.errstate(all="ignore")
def decay_from_shrink(shrink: Floats, cycle_days: Floats) -> Floats:
    # shrink = 1 − x/(eˣ − 1) for x = δT, so waste over sales is x·φ₂(x), which does not cancel.
    low = np.abs(np.log1p(-shrink))
    exponent = bracketed_root(
        lambda x, waste_ratio: x * phi2(x) - waste_ratio, low, 2 * low, (shrink / (1 - shrink),)
    )
    return exponent * DAYS_A_YEAR / cycle_days


def _share_and_days(
    share_name: str, share: ArrayLike, days_name: str, days: ArrayLike
) -> tuple[Floats, Floats, arrays.Shape]:
    shares = arrays.checked(share_name, share, arrays.SHARE)
    spans = arrays.checked(days_name, days, arrays.POSITIVE)
    shape = arrays.common_shape({share_name: shares.shape, days_name: spans.shape})
    return arrays.flat(shares, shape), arrays.flat(spans, shape), shape
