"""A history's last year as the Plan's steady demand, and where that is a poor fit."""

from typing import NamedTuple

import numpy as np

from eoq_xl.daily.forecast.history import History
from eoq_xl.model.arrays import DAYS_A_YEAR, Floats, Indices, Mask

_YEAR = int(DAYS_A_YEAR)
_MONTH = 30
# An item is new if chance would give so long a wait for its first sale less often than this.
_BY_CHANCE = 0.01
_SHORTEST_WAIT = 7
_FEWEST_MONTHS = 4
# Months that differ from their mean by this share of it are far from steady, if by well over noise.
_UNSTEADY, _OVER_NOISE = 0.5, 4


class Year(NamedTuple):
    demand: Floats  # nan for an item with no known day
    days: Indices  # those that it was worked out from
    is_new: Mask
    peak: Floats  # the busiest month over the mean, or nan if demand is steady enough


def last_year(history: History, listed_from: Indices) -> Year:
    """`listed_from` is the day of each item's first line, which may have said 0.

    Returns net off over the whole year, on whatever day they came.
    """
    quantities = history.quantities[:, -_YEAR:]
    known = ~np.isnan(quantities)
    sold = np.where(known, quantities, 0.0)
    started = np.logical_or.accumulate(~np.isnan(history.quantities), axis=1)[:, -_YEAR:]
    waiting = ~started & started[:, -1:]
    listed = np.arange(history.first_day, history.end_day)[-_YEAR:] >= listed_from[:, None]
    counted = known | (waiting & listed)
    is_new = _is_new(quantities, started | listed, history) & np.isnan(_peaks(sold, counted))
    # A slow or seasonal item was on sale before its first sale; to skip those days inflates it.
    counted |= waiting & ~is_new[:, None]
    days = counted.sum(axis=1)
    with np.errstate(invalid="ignore"):
        demand = (sold.sum(axis=1) * DAYS_A_YEAR / days).round(9)
    return Year(demand, days, is_new, _peaks(sold, counted))


def _is_new(quantities: Floats, started: Mask, history: History) -> Mask:
    is_open = ~history.closed[-_YEAR:]
    waited, since, selling = (
        (days & is_open).sum(axis=1) / history.period_days
        for days in (~started, started, quantities > 0)
    )
    # The first sale is no evidence of how often it sells, and a few days are little.
    chance_of_a_sale = np.maximum(selling - 1, 0) / np.maximum(since, 1)
    unlikely = (1 - chance_of_a_sale) ** waited < _BY_CHANCE
    new: Mask = unlikely & (waited * history.period_days >= _SHORTEST_WAIT)
    return new


def _peaks(sold: Floats, counted: Mask) -> Floats:
    months = sold.shape[1] // _MONTH
    if months < _FEWEST_MONTHS:
        return np.full(len(sold), np.nan)
    shape = (len(sold), months, _MONTH)
    sold, counted = (days[:, -months * _MONTH :].reshape(shape) for days in (sold, counted))
    days = counted.sum(axis=2)
    whole = 2 * days > _MONTH
    count = whole.sum(axis=1)
    with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
        means = np.where(whole, sold.sum(axis=2) / days, 0.0)
        mean = means.sum(axis=1) / count
        between = ((means - mean[:, None]) ** 2).sum(axis=1, where=whole) / (count - 1)
        within = np.where(whole, (sold**2).sum(axis=2) / days - means**2, 0.0).sum(axis=1) / count
        noise = np.maximum(within, mean) / _MONTH
        unsteady = (between > (_UNSTEADY * mean) ** 2) & (between > _OVER_NOISE * noise)
        unsteady &= (count >= _FEWEST_MONTHS) & (mean > 0)
        return np.where(unsteady, means.max(axis=1) / mean, np.nan)
