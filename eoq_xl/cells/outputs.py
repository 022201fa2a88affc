"""The `output` argument: which figures of a policy a cell asks for."""

from typing import Any

import numpy as np

from eoq_xl.cells.calculation import MOST_RESULTS, Calculation
from eoq_xl.cells.ranges import (
    NOT_A_NUMBER,
    NOT_AVAILABLE,
    OUT_OF_RANGE,
    Objects,
    cell_of,
    fitted,
    grid_of,
    returned,
)
from eoq_xl.model.arrays import DAYS_A_YEAR, Floats
from eoq_xl.model.cost import Outcome
from eoq_xl.tables.grid import ErrorCell, text_of

SYMBOLS = {
    "q": "order_quantity",
    "b": "backorder_quantity",
    "t": "cycle_time",
    "ti": "fulfillment_time",
    "tc": "total",
    "cost": "total",
    "total_cost": "total",
    "cycle_days": "days",
}


def chosen_outputs(calculation: Calculation, outcome: Outcome, output: Any, default: str) -> Any:
    names = grid_of(output)
    rows, columns = calculation.shape
    if names.size == 1 and text_of(cell_of(names.item())).lower() == "all":
        # Items along a row get their figures down a column.
        names = np.array([Outcome._fields], dtype=object).reshape(
            (-1, 1) if columns > 1 else (1, -1)
        )
        if rows > 1 and columns > 1:
            return NOT_A_NUMBER
    if names.shape[1] > 1 and columns > 1:
        return NOT_A_NUMBER
    shape = (max(rows, names.shape[0]), max(columns, names.shape[1]))
    if shape[0] * shape[1] > MOST_RESULTS * 3:
        return OUT_OF_RANGE
    keys = np.array([_key(name, default) for name in names.ravel()], dtype=object)
    if names.size == 1:
        return returned(_figure(calculation, outcome, keys[0]))
    asked = fitted(keys.reshape(names.shape), shape, NOT_AVAILABLE)
    cells = np.empty(shape, dtype=object)
    for key in {*keys, NOT_AVAILABLE}:
        where = asked == key
        if where.any():
            cells[where] = fitted(_figure(calculation, outcome, key), shape, NOT_AVAILABLE)[where]
    return returned(cells)


def side_by_side(calculation: Calculation, *figures: Floats) -> Any:
    """Several figures for each item, laid out as "all" lays them."""
    rows, columns = calculation.shape
    if rows > 1 and columns > 1:
        return NOT_A_NUMBER
    grids = [calculation.results(figure) for figure in figures]
    return returned(np.vstack(grids) if columns > 1 else np.hstack(grids))


def _key(name: object, default: str) -> str:
    """A field of Outcome, "days", or the error that the name earns."""
    cell = cell_of(name)
    if isinstance(cell, ErrorCell):
        return cell.code
    word = text_of(cell).lower().removeprefix("cost.").replace(" ", "_") or default
    word = SYMBOLS.get(word, word)
    return word if word in (*Outcome._fields, "days") else NOT_A_NUMBER


def _figure(calculation: Calculation, outcome: Outcome, key: str) -> Objects:
    if key.startswith("#"):
        return np.where(calculation.blank, "", key).astype(object).reshape(calculation.shape)
    figures = outcome.cycle_time * DAYS_A_YEAR if key == "days" else getattr(outcome, key)
    # A policy whose cost overflows or is undefined has no figure that can be trusted.
    return calculation.results(np.where(np.isfinite(outcome.total), figures, np.nan))
