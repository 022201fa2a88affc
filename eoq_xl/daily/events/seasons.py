"""The season: how demand moved at this time of earlier years, damped."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from eoq_xl.daily.forecast.history import History
from eoq_xl.model.arrays import Floats, Indices

YEAR, _MOST_YEARS = 364, 4
_SMOOTHED_DAYS, _FEWEST_KNOWN = 21, 7
# A year counts if it shows these last days as well as the coming ones.
RECENT_DAYS = 14
# A profile is believed as far as it varies by more than so many times its noise.
_CAUTION = 2
_LEAST, _MOST = 0.25, 4
_ITEMS_AT_ONCE = 250


def seasons(history: History, today: int, days: Indices) -> Floats | None:
    """Items by `days`, against the last two weeks. Each day's is from whole years before it."""
    years = min((today - RECENT_DAYS - history.first_day) // YEAR, _MOST_YEARS)
    if years < 1 or not history.size or history.end_day < today - YEAR // 2:
        return None
    sales = np.where(history.closed, np.nan, np.maximum(history.quantities, 0))
    # Items that came or went since would look like a season of the shop.
    is_old = ~np.isnan(sales[:, : today - RECENT_DAYS - YEAR + 1 - history.first_day]).all(axis=1)
    old = sales[is_old]
    shop = np.where(np.isnan(old).all(axis=0), np.nan, _filled(old).sum(axis=0))
    whole = np.nan_to_num(_profiles(shop[None], today - history.first_day, years), nan=1.0)
    found = np.empty((history.size, len(days)))
    for first in range(0, history.size, _ITEMS_AT_ONCE):
        items = slice(first, first + _ITEMS_AT_ONCE)
        own = _profiles(sales[items], today - history.first_day, years)
        factors = np.sqrt((np.where(np.isnan(own), whole, own) + whole) / 2)
        factors /= factors[:, YEAR - RECENT_DAYS : YEAR].mean(axis=1, keepdims=True)
        found[items] = factors[:, np.clip(days - today + YEAR, 0, 2 * YEAR - 1)]
    found[np.isnan(sales).all(axis=1)] = 1
    return found if np.ptp(found) > 1e-9 else None


def _filled(sales: Floats) -> Floats:
    """With each item's mean on its unknown days."""
    return np.where(np.isnan(sales), _mean(sales)[:, None], sales)


def _profiles(sales: Floats, today: int, years: int) -> Floats:
    """For a year either side of today, which is a column of the sales; nan where none is known."""
    smooth = _smoothed(sales)
    total, count = np.zeros((len(sales), 2 * YEAR)), np.zeros(len(sales))
    is_known = np.logical_or.accumulate(~np.isnan(sales), axis=1)
    for then in range(today - YEAR, today - YEAR * years - 1, -YEAR):
        mean = _mean(sales[:, max(then - YEAR // 2, 0) : then + YEAR // 2])
        has_it = is_known[:, then - RECENT_DAYS] & (mean > 0) & ~np.isnan(smooth[:, 0])
        columns = np.clip(np.arange(then - YEAR, then + YEAR), 0, sales.shape[1] - 1)
        total[has_it] += smooth[has_it][:, columns] / mean[has_it, None]
        count += has_it
    with np.errstate(invalid="ignore", divide="ignore"):
        profile = total / count[:, None]
        daily = _mean((sales[:, 7:] - sales[:, :-7]) ** 2) / 2 / _mean(sales) ** 2
        varies = profile[:, YEAR // 2 : -YEAR // 2].var(axis=1)
        kept = np.fmax(1 - _CAUTION * daily / (_SMOOTHED_DAYS * count) / varies, 0)
    damped: Floats = np.clip(1 + kept[:, None] * (profile - 1), _LEAST, _MOST)
    return damped


def _smoothed(sales: Floats) -> Floats:
    """The mean of the three weeks around each day; where too few are known, the nearest such."""
    total, share = (
        uniform_filter1d(values, _SMOOTHED_DAYS, axis=1, mode="constant")
        for values in (np.nan_to_num(sales), ~np.isnan(sales) * 1.0)
    )
    is_known = share * _SMOOTHED_DAYS > _FEWEST_KNOWN - 0.5
    means = np.divide(total, share, out=np.full(sales.shape, np.nan), where=is_known)
    latest = np.maximum.accumulate(is_known * np.arange(sales.shape[1]), axis=1)
    return np.take_along_axis(means, np.maximum(latest, is_known.argmax(axis=1)[:, None]), axis=1)


def _mean(values: Floats) -> Floats:
    mean: Floats = np.nansum(values, axis=1) / np.maximum((~np.isnan(values)).sum(axis=1), 1)
    return mean
