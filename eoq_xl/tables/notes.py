"""What there is to say about each row, and the status that follows from it."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from typing import NamedTuple

import numpy as np

from eoq_xl.model.arrays import Mask

OK, WARNING, SKIPPED, ERROR = "ok", "warning", "skipped", "error"


class _Note(NamedTuple):
    status: str  # that it gives its row
    text: str
    about: tuple[str, ...] = ()  # the fields that it concerns, if not the whole row


class Notes:
    def __init__(self, count: int) -> None:
        self.failed: Mask = np.zeros(count, dtype=bool)
        self.skipped: Mask = np.zeros(count, dtype=bool)
        self._by_row: dict[int, list[_Note]] = defaultdict(list)

    @property
    def sound(self) -> Mask:
        return ~self.failed & ~self.skipped

    def error(self, row: int, message: str, *about: str) -> None:
        self._add(row, _Note(ERROR, message, about))

    def warn(self, row: int, message: str, *about: str) -> None:
        self._add(row, _Note(WARNING, message, about))

    def remark(self, row: int, message: str) -> None:
        """Say something that leaves the status as it is."""
        self._add(row, _Note(OK, message))

    def skip(self, row: int, reason: str) -> None:
        if not self.skipped[row]:
            self._add(row, _Note(SKIPPED, reason))

    def copy(self, without: Collection[str] = ()) -> "Notes":
        """A result table's own copy, less the notes that concern only fields that it never uses."""
        notes = Notes(len(self.failed))
        for row, said in self._by_row.items():
            for note in said:
                if not note.about or not all(name in without for name in note.about):
                    notes._add(row, note)
        return notes

    def joined(self, other: "Notes") -> "Notes":
        """A copy, with the notes of another on the same rows. A row in error is not skipped."""
        notes = self.copy()
        for row, said in other._by_row.items():
            for note in said:
                if notes._is_new(row, note) and (note.status != SKIPPED or notes.sound[row]):
                    notes._add(row, note)
        return notes

    def take_from(self, source: "Notes", pairs: Iterable[tuple[int, int]]) -> None:
        """Make what is wrong with each row of `source` a note of the row paired with it here."""
        for line, row in pairs:
            for note in list(source._by_row.get(line, ())):
                if note.status in (WARNING, ERROR) and self._is_new(row, note):
                    self._add(row, note._replace(about=()))

    def columns(self) -> tuple[list[str], list[str]]:
        """Each row's status and note. A note speaks only of the row's gravest trouble."""
        statuses, texts = [OK] * len(self.failed), [""] * len(self.failed)
        for row, said in self._by_row.items():
            given = {note.status for note in said}
            status = next((one for one in (SKIPPED, ERROR, WARNING) if one in given), OK)
            shown = (WARNING, OK) if status == WARNING else (status,)
            statuses[row] = status
            texts[row] = " ".join(n.text for one in shown for n in said if n.status == one)
        return statuses, texts

    def _is_new(self, row: int, note: _Note) -> bool:
        return all(note.text != own.text for own in self._by_row.get(row, ()))

    def _add(self, row: int, note: _Note) -> None:
        self._by_row[row].append(note)
        if note.status == ERROR:
            self.failed[row] = True
        elif note.status == SKIPPED:
            self.skipped[row] = True


def rows_where(mask: Mask) -> list[int]:
    rows: list[int] = np.flatnonzero(mask).tolist()
    return rows
