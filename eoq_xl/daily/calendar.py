"""The days on which deliveries come."""

from itertools import pairwise
from typing import NamedTuple, TypeVar

import numpy as np

from eoq_xl.model.arrays import Indices

EVERY_DAY = (0, 1, 2, 3, 4, 5, 6)
MAX_EVERY_WEEKS = 52
MONDAY = 1  # the ordinal of a Monday, for a week whose dates do not matter
Days = TypeVar("Days", int, Indices)


def weekday_of(day: Days) -> Days:
    """Monday is 0."""
    return (day - MONDAY) % 7


def monday_of(day: int) -> int:
    """The last one up to that day."""
    return day - weekday_of(day)


class Calendar(NamedTuple):
    """Deliveries on some weekdays, in one week (Monday to Sunday) of every few."""

    weekdays: tuple[int, ...] = EVERY_DAY
    every_weeks: int = 1
    known_delivery: int = 1  # any day of a week that has deliveries

    @property
    def period(self) -> int:
        return 7 * self.every_weeks

    @property
    def deliveries_a_year(self) -> float:
        return 365 * len(self.weekdays) / self.period

    @property
    def mean_gap(self) -> float:
        return self.period / len(self.weekdays)

    @property
    def gaps(self) -> list[int]:
        days = sorted(self.weekdays)
        return [later - day for day, later in pairwise([*days, days[0] + self.period])]

    @property
    def longest_gap(self) -> int:
        return max(self.gaps)

    def delivers_on(self, day: int) -> bool:
        return self.first_from(day) == day

    def first_from(self, day: int) -> int:
        """The first delivery on or after a day."""
        since_monday = day - self._first_monday
        return day + min((weekday - since_monday) % self.period for weekday in self.weekdays)

    def last_until(self, day: int) -> int:
        """The last delivery on or before a day."""
        since_monday = day - self._first_monday
        return day - min((since_monday - weekday) % self.period for weekday in self.weekdays)

    def first_from_each(self, days: Indices) -> Indices:
        since_monday = days[..., None] - self._first_monday
        waits: Indices = ((np.array(self.weekdays) - since_monday) % self.period).min(axis=-1)
        return days + waits

    @property
    def _first_monday(self) -> int:
        return monday_of(self.known_delivery)

    def gap_after(self, day: int) -> int:
        return self.first_from(day + 1) - day
