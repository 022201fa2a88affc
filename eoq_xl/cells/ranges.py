"""What Excel sends, as arrays of numbers and errors; and what it can take back."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eoq_xl.model.arrays import Floats, Mask
from eoq_xl.tables.column_reader import range_cure
from eoq_xl.tables.fields import PRICES, SHARES, Field, Kind
from eoq_xl.tables.grid import ERROR_CODES, ERROR_TEXTS, Cell, ErrorCell, as_cell, is_blank, shown
from eoq_xl.tables.notes import rows_where
from eoq_xl.tables.numbers import read_alone

NOT_A_NUMBER, OUT_OF_RANGE, NOT_AVAILABLE = "#VALUE!", "#NUM!", "#N/A"
Objects = NDArray[np.object_]

# A longer string spoils the whole array on its way back to Excel.
LONGEST_TEXT = 255
_OMITTED = -2147352572
_ERROR_BASE = -2146828288
_ERROR_NUMBERS = range(2000, 2100)


def grid_of(argument: Any) -> Objects:
    """An argument as a two-dimensional array of raw values. A flat sequence is a row."""
    if isinstance(argument, np.ndarray):
        argument = argument.tolist()
    if not isinstance(argument, list | tuple):
        argument = [[argument]]
    elif not argument or not isinstance(argument[0], list | tuple):
        argument = [argument or [None]]
    grid = np.full((len(argument), max(max(map(len, argument)), 1)), None, dtype=object)
    try:
        grid[:] = argument
    except ValueError:
        for row, values in zip(grid, argument, strict=True):
            for column, value in enumerate(values):
                row[column] = value
    return grid


def cell_of(value: object) -> Cell:
    if type(value) is int:
        if value == _OMITTED:
            return None
        if value - _ERROR_BASE in _ERROR_NUMBERS:
            return ErrorCell(ERROR_CODES.get(value - _ERROR_BASE, NOT_A_NUMBER))
    return as_cell(value)


@dataclass
class Numbers:
    """One argument. Where a cell is refused, `errors` holds its error and `reasons` why."""

    values: Floats
    empty: Mask
    errors: Objects
    reasons: Objects

    def fitted(self, shape: tuple[int, int], name: str) -> "Numbers":
        """Stretch a single row or column over `shape`; other ranges end in #N/A, as in Excel."""
        reason = f"{name} is shorter than the other ranges; make them the same size."
        return Numbers(
            fitted(self.values, shape, np.nan),
            fitted(self.empty, shape, False),
            fitted(self.errors, shape, NOT_AVAILABLE),
            fitted(self.reasons, shape, reason),
        )


def fitted(grid: NDArray[Any], shape: tuple[int, int], beyond: object) -> NDArray[Any]:
    if grid.shape == shape:
        return grid
    rows, columns = (n if size == 1 else size for size, n in zip(grid.shape, shape, strict=True))
    if (rows, columns) == shape:
        return np.broadcast_to(grid, shape)
    padded = np.full(shape, beyond, dtype=grid.dtype)
    padded[:rows, :columns] = grid
    return padded


def read_numbers(argument: Any, declared: Field, required: bool) -> Numbers:
    grid = grid_of(argument)
    raw = grid.ravel().tolist()
    values = np.array([value if type(value) is float else np.nan for value in raw])
    empty = np.array([value is None for value in raw])
    errors, reasons = np.full(len(raw), "", dtype=object), np.full(len(raw), "", dtype=object)
    for at in rows_where(~np.isfinite(values) & ~empty):
        cell = cell_of(raw[at])
        empty[at] = is_blank(cell)
        if not empty[at]:
            values[at], errors[at], reasons[at] = _read_cell(cell, declared)
    outside = ~np.isnan(values) & ~declared.domain.holds(values)
    for at in rows_where(outside):
        errors[at] = OUT_OF_RANGE
        reasons[at] = f"{declared.name} is {values[at]:g}; {range_cure(declared, values[at])}."
    if required:
        errors[empty], reasons[empty] = NOT_A_NUMBER, f"{declared.name} is empty; give a number."
    else:
        values[empty] = declared.default
    return Numbers(*(column.reshape(grid.shape) for column in (values, empty, errors, reasons)))


def _read_cell(cell: Cell, declared: Field) -> tuple[float, str, str]:
    name = declared.name
    if isinstance(cell, str) and cell in ERROR_TEXTS:
        cell = ErrorCell(cell)  # the result of another of these functions, called from Python
    if isinstance(cell, ErrorCell):
        return np.nan, cell.code, f"{name} is {shown(cell)}; correct the cell that it comes from."
    if isinstance(cell, float):
        if np.isnan(cell):
            return np.nan, OUT_OF_RANGE, f"{name} is not a number; give one."
        return cell, "", ""
    if isinstance(cell, str):
        if cell.strip().lower() in declared.words:
            return declared.words[cell.strip().lower()], "", ""
        value, number = read_alone(cell)
        if number and value is None:
            return np.nan, NOT_A_NUMBER, f"{name} is the text {shown(cell)}; retype it as a number."
        if number and value is not None and _fits(declared.kind, number.percent, number.currency):
            return value, "", ""
    cure = f"give one such as {declared.example}"
    return np.nan, NOT_A_NUMBER, f"{name} is {shown(cell)}, not a number; {cure}."


def _fits(kind: Kind, percent: bool, currency: str) -> bool:
    return (not percent or kind in SHARES) and (not currency or kind in PRICES)


def clipped(text: str) -> str:
    # Excel counts UTF-16 units, of which an emoji has two.
    units = text.encode("utf-16-le", "surrogatepass")
    if len(units) <= 2 * LONGEST_TEXT:
        return text
    return units[: 2 * LONGEST_TEXT - 2].decode("utf-16-le", "ignore") + "…"


def returned(grid: Objects) -> Any:
    return grid.item() if grid.size == 1 else grid.tolist()
