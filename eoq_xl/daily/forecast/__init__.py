"""Demand from a sales history, as it was known on any morning."""

from collections.abc import Iterator
from datetime import date
from hashlib import sha256
from itertools import pairwise

import numpy as np

from eoq_xl.daily.calendar import monday_of, weekday_of
from eoq_xl.daily.forecast.demand import Demand
from eoq_xl.daily.forecast.history import History
from eoq_xl.daily.forecast.learning import Learning, Stretch
from eoq_xl.model.arrays import DAYS_A_YEAR, Floats, Indices, Mask

# An item is no longer selling once its smallest sale would take so many years to come again.
_YEARS_TO_A_SALE = 10
# A sheet is recalculated after every count that is typed, while its sales stay the same. It holds
# today's forecast and last Monday's.
_latest: dict[bytes, Demand] = {}


def forecast(history: History, today: int) -> Demand:
    """What the days before today teach. An item with no known day has a level of nan."""
    key = _fingerprint(history, today)
    if (demand := _latest.get(key)) is None:
        demand = next(rolling_forecasts(history, today, today + 1))
        for older in list(_latest)[:-1]:
            del _latest[older]
        _latest[key] = demand
    return Demand._make([*(column.copy() for column in demand.columns), None])


def forget() -> None:
    _latest.clear()


def _fingerprint(history: History, today: int) -> bytes:
    digest = sha256(repr((today, history.first_day, history.period_days, history.size)).encode())
    for array in (history.quantities, history.sold_out, history.closed):
        digest.update(array.tobytes())
    return digest.digest()


def rolling_forecasts(history: History, first_day: int, end_day: int) -> Iterator[Demand]:
    """The forecast on each morning from `first_day` to the one before `end_day`, in one pass."""
    learning = Learning.start(history.size, history.period_days)
    last_known = np.zeros(history.size, dtype=np.intp)
    stretches = pairwise(_boundaries(history))
    start, end = next(stretches)
    for today in range(first_day, end_day):
        known_until = min(today, history.end_day)
        while end <= known_until:
            learning, last_known = _learn(learning, last_known, history, start, end)
            start, end = next(stretches)
        latest = _learn(learning, last_known, history, start, known_until)
        yield _demand(*latest, history.before(today))


def _boundaries(history: History) -> Iterator[int]:
    """The day on which each stretch starts, without end."""
    day, period = history.first_day, history.period_days
    if period == 1:
        day, period = monday_of(day), 7
    monthly = 30 < period < 31 and date.fromordinal(day).day == 1
    start = float(day)
    while True:
        yield round(start)
        start += period
        if monthly:
            start = date.fromordinal(round(start) + 5).replace(day=1).toordinal()


def _learn(
    learning: Learning, last_known: Indices, history: History, start: int, end: int
) -> tuple[Learning, Indices]:
    first = max(start, history.first_day)
    if end <= first:
        return learning, last_known
    span = slice(first - history.first_day, end - history.first_day)
    quantities = history.quantities[:, span].T
    sold_out = history.sold_out[:, span].T
    # A day that was sold out before its first customer says nothing at all.
    known = np.isfinite(quantities) & ~history.closed[span, None] & ~(sold_out & (quantities <= 0))
    sold = np.where(known, np.maximum(quantities, 0), 0.0)
    if history.period_days == 1:
        week = np.zeros((3, 7, history.size))
        week[:, first - start : end - start] = sold, known, sold_out & known
        stretch = Stretch(week[0], week[1], week[2] > 0)
    else:
        stretch = Stretch(
            sold.cumsum(axis=0)[-1:],
            known.sum(axis=0, keepdims=True, dtype=float),
            (sold_out & known).sum(axis=0, keepdims=True) > 0,
        )
    last = (known * np.arange(first, end)[:, None]).max(axis=0)
    return learning.after(stretch), np.maximum(last_known, last)


def _trading_weekdays(history: History) -> Mask:
    """All but those that were closed in most of the last four weeks with any trade."""
    weekday = weekday_of(history.first_day + np.arange(len(history.closed)))
    open_days = np.flatnonzero(~history.closed)
    # A break of a week or more closes every weekday alike.
    lengths = np.diff(open_days, prepend=-1, append=len(weekday))
    usual = ~history.closed | (lengths[np.cumsum(~history.closed)] <= 7)
    weekday, closed = weekday[usual][-28:], history.closed[usual][-28:]
    times, times_closed = np.bincount(weekday, minlength=7), np.bincount(weekday, closed, 7)
    trading: Mask = (times_closed < 2) | (times_closed < 0.75 * times)
    return trading if trading.any() else ~trading


def _demand(learning: Learning, last_known: Indices, past: History) -> Demand:
    factors: Floats = _trading_weekdays(past)[:, None] * learning.factors
    # The level was learnt for a day of trade, and is given for a day of the calendar.
    scale = factors.mean(axis=0)
    level = np.where(learning.steps > 0, np.maximum(learning.level, 0) * scale, np.nan)
    # A smoothed level never reaches 0, and the least demand would be worth a whole pack.
    smallest_sale = past.quantities.min(axis=1, where=past.quantities > 0, initial=np.inf)
    stopped = level * DAYS_A_YEAR * _YEARS_TO_A_SALE < smallest_sale
    level[stopped] = 0
    return Demand(
        level=level,
        weekdays=np.divide(factors, scale, out=np.ones_like(factors), where=scale > 0).T,
        spread=np.sqrt(learning.dispersion * level),
        drift=learning.drift * scale * ~stopped,
        days_known=np.rint(learning.steps * learning.period_days).astype(np.intp),
        last_known=last_known,
    )
