"""What there is to say about each row, and the status that follows from it."""

from collections import defaultdict
from copy import deepcopy

import numpy as np

from eoq_xl.model.arrays import Mask

OK, WARNING, SKIPPED, ERROR = "ok", "warning", "skipped", "error"


class Notes:
    def __init__(self, count: int) -> None:
        self.failed: Mask = np.zeros(count, dtype=bool)
        self.skipped: Mask = np.zeros(count, dtype=bool)
        self._errors: dict[int, list[str]] = defaultdict(list)
        self._warnings: dict[int, list[str]] = defaultdict(list)
        self._remarks: dict[int, list[str]] = defaultdict(list)
        self._skips: dict[int, str] = {}

    @property
    def sound(self) -> Mask:
        return ~self.failed & ~self.skipped

    def error(self, row: int, message: str) -> None:
        self.failed[row] = True
        self._errors[row].append(message)

    def warn(self, row: int, message: str) -> None:
        self._warnings[row].append(message)

    def remark(self, row: int, message: str) -> None:
        """Say something that leaves the status as it is."""
        self._remarks[row].append(message)

    def skip(self, row: int, reason: str) -> None:
        self.skipped[row] = True
        self._skips.setdefault(row, reason)

    def copy(self) -> "Notes":
        """Each result table adds its own notes to those about the cells."""
        return deepcopy(self)

    def columns(self) -> tuple[list[str], list[str]]:
        """Each row's status and note. A note speaks only of the row's gravest trouble."""
        status, note = [OK] * len(self.failed), [""] * len(self.failed)
        for level, messages in ((WARNING, self._warnings), (ERROR, self._errors)):
            for row, sentences in messages.items():
                status[row], note[row] = level, " ".join(sentences)
        for row, sentences in self._remarks.items():
            if not self.failed[row]:
                note[row] = " ".join(filter(None, (note[row], *sentences)))
        for row, reason in self._skips.items():
            status[row], note[row] = SKIPPED, reason
        return status, note


def rows_where(mask: Mask) -> list[int]:
    rows: list[int] = np.flatnonzero(mask).tolist()
    return rows
