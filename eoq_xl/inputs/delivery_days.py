"""Delivery days as people type them: "Mon, Thu", "mon/thu", "Mon-Fri", "Tuesdays", "daily"."""

import re
from functools import lru_cache

from eoq_xl.daily.calendar import EVERY_DAY
from eoq_xl.vocabulary import AFTER_A_WEEKDAY, BETWEEN_DAYS, SETS_OF_DAYS, THROUGH, WEEKDAYS
from eoq_xl.words import folded

DAYS_CURE = 'type days such as "Mon, Thu", "Mon-Fri" or "daily"'
_NAMES = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_DASHES = "~–—‑-"
_INITIALS = re.compile("(m-?)?(t-?)?(w-?)?(th-?)?f?")
_BY_INITIAL = {"m": "mon", "t": "tue", "w": "wed", "f": "fri"}


@lru_cache(maxsize=1024)
def read_weekdays(text: str) -> tuple[int, ...] | None:
    """Weekdays from Monday, 0. None if any part of the text is not understood."""
    plain = folded(text)
    for suffix in AFTER_A_WEEKDAY:
        plain = re.sub(rf"[- ]{suffix}s?\b", "", plain)
    for phrase in sorted(SETS_OF_DAYS, key=len, reverse=True):
        days = " ".join(_NAMES[day].lower() for day in SETS_OF_DAYS[phrase])
        plain = re.sub(rf"\b{phrase}\b", days, plain)
    words = re.findall(rf"[^\s,;/&+|.{_DASHES}]+|[{_DASHES}]", plain)
    words = ["-" if w in THROUGH or w in _DASHES else w for w in words if w not in BETWEEN_DAYS]
    # Alone, an M or a T could be another language's Tuesday, or Thursday.
    if _INITIALS.fullmatch("".join(words)) and re.search("w|th|^m-?f", "".join(words)):
        words = [_BY_INITIAL.get(word, word) for word in re.findall("th|.", "".join(words))]
    if not words or any(word != "-" and word not in WEEKDAYS for word in words):
        return None
    chosen: set[int] = set()
    for joined in " ".join(words).replace(" - ", "-").split():
        parts = joined.split("-")
        if not all(parts):
            return None
        days_named = [WEEKDAYS[part] for part in parts]
        # Two days with a dash are a span. Mon-Wed-Fri is a list.
        if len(parts) == 2:
            first, last = days_named
            days_named = [(first + step) % 7 for step in range((last - first) % 7 + 1)]
        chosen.update(days_named)
    return tuple(sorted(chosen))


def spelt_weekdays(days: tuple[int, ...]) -> str:
    """In a form that `read_weekdays` takes back."""
    if days == EVERY_DAY:
        return "daily"
    if len(days) > 3 and days[-1] - days[0] == len(days) - 1:
        return f"{_NAMES[days[0]]}-{_NAMES[days[-1]]}"
    return ", ".join(_NAMES[day] for day in days)
