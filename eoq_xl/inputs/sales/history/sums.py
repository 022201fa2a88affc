"""Rows of a history added up into new ones: an item's variants and measures, or its dishes."""

from dataclasses import replace

import numpy as np

from eoq_xl.inputs.sales.history import Sales
from eoq_xl.inputs.sales.history.days import PLACES, history_of
from eoq_xl.model.arrays import Floats

# How much of a new row each old one makes, by the old row.
Shares = dict[int, float]


def added_up(sales: Sales, own: list[Shares], dishes: list[Shares] | None = None) -> Sales:
    """The sales with a row for each entry of `own`, plus that of `dishes`."""
    old, dishes = sales.history, dishes or [{}] * len(own)
    amounts = np.where(sales.is_bad, np.nan, np.nan_to_num(old.quantities))
    quantities = np.empty((len(own), amounts.shape[1]))
    marks = np.zeros(quantities.shape, bool)
    members = [[*mine, *theirs] for mine, theirs in zip(own, dishes, strict=True)]
    has_marks = old.sold_out.sum(axis=1) > 0
    is_unread = np.isnan(old.quantities).sum(axis=1) == amounts.shape[1]
    for row, rows in enumerate(members):
        factors = np.array([*own[row].values(), *dishes[row].values()])
        quantities[row] = (amounts[rows] * factors[:, None]).sum(axis=0)
        if has_marks[rows].any():
            # One dish of many running out says little about an ingredient that they share.
            usual = factors * sales.totals[rows]
            marks[row] = 2 * (usual @ old.sold_out[rows]) >= max(usual.sum(), 1e-9)
            marks[row] |= old.sold_out[list(own[row])].any(axis=0)
    if old.period_days == 1:
        quantities = quantities.round(PLACES)
    is_bad, firsts = np.isnan(quantities), [rows[0] for rows in members]
    has_bad_lines = np.array([is_unread[rows].any() for rows in members], bool)
    history = history_of(old.first_day, quantities, marks, old.period_days, has_bad_lines)
    doubts = (
        dict.fromkeys(d for sold in rows for d in sales.doubts.get(sold, ())) for rows in members
    )
    return replace(
        sales,
        history=history,
        first_days=np.array([sales.first_days[rows].min() for rows in members], np.intp),
        codes=[sales.codes[sold] for sold in firsts],
        names=[sales.names[sold] for sold in firsts],
        measures=sales.measures[firsts],
        first_places=[sales.first_places[sold] for sold in firsts],
        is_bad=is_bad,
        prices={
            name: _mean_prices(prices, sales.totals, own) for name, prices in sales.prices.items()
        },
        doubts={row: list(said) for row, said in enumerate(doubts) if said},
    )


@np.errstate(invalid="ignore", divide="ignore")
def _mean_prices(prices: Floats, totals: Floats, groups: list[Shares]) -> Floats:
    sold = np.where(np.isnan(prices), 0, totals)
    spent = np.nan_to_num(prices) * sold
    units = [sum(sold[row] * factor for row, factor in shares.items()) for shares in groups]
    means: Floats = (np.array([spent[list(shares)].sum() for shares in groups]) / units).round(12)
    return means
