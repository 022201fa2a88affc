"""Rules are tuned on the forecast as it stood last Monday, so one tuning serves a week.

It depends on the inputs alone, so a remembered tuning gives the same order as a fresh one.
"""

import numpy as np

from eoq_xl.daily.forecast.demand import Demand

_MOST_CHANGE = 1.5


def to_tune_on(todays: Demand, mondays: Demand) -> Demand:
    """Monday's, but for the items that are new since then, or have changed too much."""
    is_alike = (mondays.level <= _MOST_CHANGE * todays.level) & (
        todays.level <= _MOST_CHANGE * mondays.level
    )
    is_alike &= ((mondays.weekdays > 0) == (todays.weekdays > 0)).all(axis=1)
    is_alike &= (mondays.spread > 0) == (todays.spread > 0)
    return mondays._replace(level=np.where(is_alike, mondays.level, np.nan)).otherwise(todays)
