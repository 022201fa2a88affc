"""Exponential ratios that stay accurate as a rate goes to zero, where the printed forms cancel."""

from math import factorial

import numpy as np

from eoq_xl.model.arrays import Floats

# Inside this bound the series is exact to rounding; outside it the formula loses under 1e-14.
_SERIES_BOUND = 0.03
_SERIES = tuple(1 / factorial(power + 2) for power in reversed(range(7)))
# Added to a divisor that may be 0. No other ratio here can tell the difference.
_NEAR_ZERO = 1e-300


def phi1(x: Floats) -> Floats:
    """(eˣ − 1)/x, which is 1 at x = 0."""
    x = x + np.copysign(_NEAR_ZERO, x)
    return np.expm1(x) / x


def phi2(x: Floats) -> Floats:
    """(eˣ − 1 − x)/x², which is ½ at x = 0."""
    near_zero = np.abs(x) < _SERIES_BOUND
    series = _SERIES[0] * x
    for coefficient in _SERIES[1:-1]:
        series += coefficient
        series *= x
    series += _SERIES[-1]
    if near_zero.all():
        return series
    return np.where(near_zero, series, (np.expm1(x) - x) / (x * x + _NEAR_ZERO))


def log_ratio(x: Floats) -> Floats:
    """ln(1 + x)/x for x ≥ 0, which is 1 at x = 0."""
    x = x + _NEAR_ZERO
    return np.log1p(x) / x
