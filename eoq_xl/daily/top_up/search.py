"""The cheapest way to add some money to an order: a knapsack with one choice from each row."""

import numpy as np

from eoq_xl.model.arrays import Floats, Indices

# Only so many rows, those whose choice is closest, are searched in every combination.
_CORE_ROWS = 12
# Partial answers whose costs differ by less than this share count as one.
_GRAIN = 1e-3
_DEAREST = round(2 / _GRAIN)


def cheapest_cover(values: Floats, costs: Floats, needed: float) -> Indices | None:
    """A column for each row, so that the values reach `needed` at the least cost, or None.

    Column 0 adds nothing and is free. No value or cost is negative, and inf bars a choice.
    """
    rows = np.arange(len(values))
    values = np.where(np.isfinite(costs), values, 0.0)
    if values.max(axis=1).sum() < needed:
        return None
    rate, picks, last_row = _just_short(values, costs, needed)
    regret = costs - rate * values
    floor = rate * needed + regret.min(axis=1).sum()  # No answer costs less.
    regret -= regret.min(axis=1, keepdims=True)

    # One change that closes the gap gives an answer to beat.
    gained = values - values[rows, picks, None]
    closes = gained >= needed - values[rows, picks].sum()
    change = np.where(closes, costs - costs[rows, picks, None], np.inf)
    row, column = divmod(int(change.argmin()), change.shape[1])
    best = picks.copy()
    best[row] = column
    ceiling = costs[rows, best].sum()
    if ceiling <= floor * (1 + 4 * _GRAIN):
        return best

    closeness = np.where(gained == 0, np.inf, regret).min(axis=1)
    closeness[[row, last_row]] = -1
    core = np.argsort(closeness, kind="stable")[:_CORE_ROWS]
    picks[core] = 0
    rest = needed - values[rows, picks].sum()
    picks[core] = _search(values[core], costs[core], regret[core], rest, ceiling - floor, ceiling)
    better = values[rows, picks].sum() >= needed and costs[rows, picks].sum() < ceiling
    return picks if better else best


def _just_short(values: Floats, costs: Floats, needed: float) -> tuple[float, Indices, int]:
    """Take whatever costs least for its value, and stop one change short of `needed`.

    Returns the cost for each unit of value at that point, the choices, and the row to change.
    """
    rows = np.arange(len(values))
    low, high = 1e-12, 1e12
    short, enough = np.zeros(len(rows), dtype=np.intp), values.argmax(axis=1)
    for _ in range(18):
        rate = (low * high) ** 0.5
        picks = (costs - rate * values).argmin(axis=1)
        if values[rows, picks].sum() >= needed:
            high, enough = rate, picks
        else:
            low, short = rate, picks
    reached = values[rows, short].sum() + np.cumsum(values[rows, enough] - values[rows, short])
    last_row = min(int(np.searchsorted(reached, needed)), len(rows) - 1)
    return high, np.where(rows < last_row, enough, short), last_row


def _search(
    values: Floats, costs: Floats, regret: Floats, needed: float, slack: float, ceiling: float
) -> Indices:
    """Add a row at a time, keeping the partial answers that none beats in both value and cost."""
    value, cost, spent = np.zeros((3, 1))
    trail = []
    for row_values, row_costs, row_regret in zip(values, costs, regret, strict=True):
        earlier, column = np.nonzero(spent[:, None] + row_regret <= slack + _GRAIN * ceiling)
        value = np.minimum(value[earlier] + row_values[column], needed)
        cost = cost[earlier] + row_costs[column]
        kept = _unbeaten(value, (cost / (_GRAIN * ceiling)).astype(np.intp).clip(max=_DEAREST))
        earlier, column, value, cost = earlier[kept], column[kept], value[kept], cost[kept]
        spent = spent[earlier] + row_regret[column]
        trail.append((earlier, column))
    picks = np.zeros(len(values), dtype=np.intp)
    answer = len(value) - 1  # The one of the highest value, and the cheapest such.
    for row, (earlier, column) in reversed(list(enumerate(trail))):
        picks[row], answer = column[answer], earlier[answer]
    return picks


def _unbeaten(value: Floats, grade: Indices) -> Indices:
    """In each grade of cost its highest value, where that beats every cheaper grade's."""
    highest = np.full(grade.max() + 1, -np.inf)
    np.maximum.at(highest, grade, value)
    holder = np.zeros(len(highest), dtype=np.intp)
    at_top = np.flatnonzero(value == highest[grade])[::-1]
    holder[grade[at_top]] = at_top
    before = np.concatenate([[-np.inf], np.maximum.accumulate(highest)[:-1]])
    return holder[highest > before]
