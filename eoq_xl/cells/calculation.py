"""One call's arguments broadcast against each other, with an outcome for every cell."""

from typing import Any

import numpy as np

from eoq_xl.cells.ranges import OUT_OF_RANGE, Numbers, Objects, read_numbers
from eoq_xl.model.arrays import Floats, Mask
from eoq_xl.tables.fields import Field

# Four full columns of a sheet. More would exhaust Excel's memory before it helped anyone.
MOST_RESULTS = 4 * 1_048_576


class TooLargeError(Exception):
    """The ranges broadcast to more cells than can be returned."""


class Calculation:
    """Holds flat arrays. A cell stays `live` until an error or an empty row claims it."""

    def __init__(self, arguments: list[tuple[Field, Any, bool]]) -> None:
        """Each argument is its field, what Excel sent, and whether it is required."""
        given = {field.name: read_numbers(sent, field, need) for field, sent, need in arguments}
        rows, columns = (max(n.values.shape[axis] for n in given.values()) for axis in (0, 1))
        if rows * columns > MOST_RESULTS:
            raise TooLargeError
        self.shape = (rows, columns)
        fitted = {name: numbers.fitted(self.shape, name) for name, numbers in given.items()}
        self.values = {name: numbers.values.ravel() for name, numbers in fitted.items()}

        required = [field.name for field, _, need in arguments if need]
        lacking = np.any([fitted[name].empty for name in required], axis=0)
        self.blank: Mask = (lacking & _empty_lines(given, fitted)).ravel()
        self.live = ~self.blank
        self.errors: Objects = np.full(rows * columns, "", dtype=object)
        self.reasons: Objects = self.errors.copy()
        for name, numbers in fitted.items():
            if given[name].values.shape != self.shape or given[name].errors.any():
                wrong = self.live & (numbers.errors != "").ravel()
                self.errors[wrong] = numbers.errors.ravel()[wrong]
                self.reasons[wrong] = numbers.reasons.ravel()[wrong]
                self.live &= ~wrong

    def refuse(self, wrong: Mask, reason: str) -> None:
        wrong = wrong & self.live
        self.errors[wrong], self.reasons[wrong] = OUT_OF_RANGE, reason
        self.live &= ~wrong

    def live_values(self) -> dict[str, Floats]:
        return {name: values[self.live] for name, values in self.values.items()}

    def results(self, numbers: Floats) -> Objects:
        """Lay the results of the live cells among the errors and blanks."""
        finite = np.isfinite(numbers)
        cells = self.errors.copy()
        live = np.flatnonzero(self.live)
        cells[live[finite]], cells[live[~finite]] = numbers[finite], OUT_OF_RANGE
        return cells.reshape(self.shape)


def _empty_lines(given: dict[str, Numbers], fitted: dict[str, Numbers]) -> Mask:
    """Where every range that runs down, or every one that runs across, is empty.

    Single cells beside the ranges do not count, unless there are only single cells.
    """
    down, across = ([n for n in given if given[n].values.shape[axis] > 1] for axis in (0, 1))
    groups = [group for group in (down, across) if group] or [list(given)]
    lines: Mask = np.any([np.all([fitted[n].empty for n in g], axis=0) for g in groups], axis=0)
    return lines
