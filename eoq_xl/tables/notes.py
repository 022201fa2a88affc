"""What there is to say about each row, and the status that follows from it."""

from collections import defaultdict

import numpy as np

from eoq_xl.model.arrays import Mask

OK, WARNING, SKIPPED, ERROR = "ok", "warning", "skipped", "error"


class Notes:
    def __init__(self, count: int) -> None:
        self.failed: Mask = np.zeros(count, dtype=bool)
        self.skipped: Mask = np.zeros(count, dtype=bool)
        self._errors: dict[int, list[str]] = defaultdict(list)
        self._warnings: dict[int, list[str]] = defaultdict(list)

    @property
    def sound(self) -> Mask:
        return ~self.failed & ~self.skipped

    def error(self, row: int, message: str) -> None:
        self.failed[row] = True
        self._errors[row].append(message)

    def warn(self, row: int, message: str) -> None:
        self._warnings[row].append(message)

    def columns(self) -> tuple[list[str], list[str]]:
        """Each row's status and note. A note speaks only of the row's gravest trouble."""
        status, note = [OK] * len(self.failed), [""] * len(self.failed)
        for level, messages in ((WARNING, self._warnings), (ERROR, self._errors)):
            for row, sentences in messages.items():
                status[row], note[row] = level, " ".join(sentences)
        for row in rows_where(self.skipped):
            status[row], note[row] = SKIPPED, "Demand is 0, so there is nothing to order."
        return status, note


def rows_where(mask: Mask) -> list[int]:
    rows: list[int] = np.flatnonzero(mask).tolist()
    return rows
