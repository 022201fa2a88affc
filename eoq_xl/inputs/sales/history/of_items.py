"""A history's rows as the list's items: added up where several are one, and in its measure."""

from collections import defaultdict
from dataclasses import dataclass, replace
from difflib import SequenceMatcher

import numpy as np

from eoq_xl.daily.forecast.history import History
from eoq_xl.inputs.item_index import ItemIndex
from eoq_xl.inputs.sales.history import Sales
from eoq_xl.inputs.sales.history.days import PLACES, history_of
from eoq_xl.model.arrays import Floats, Indices
from eoq_xl.tables.measures import NAMES, converted
from eoq_xl.tables.notes import rows_where
from eoq_xl.tables.remarks import Remark, left_out
from eoq_xl.words import counted, label_key, listed, quoted

_NAMED = 5
_HANDOVER = 7  # days between the last sale under an old code and the first under a new one


@dataclass
class ItemSales:
    sold: Sales  # a row for each item that it has, and for each label that the list lacks
    rows: Indices  # by row of the list, its row there or -1
    labels: list[str]  # by row of the history, what finds the same item again
    troubles: dict[int, str]  # by row of the list, why its sales cannot be used
    remarks: list[Remark]

    @property
    def history(self) -> History:
        """By row of the list, with the zeros that were typed before an item's first sale."""
        history, first_lines = self.sold.history.take(self.rows), self.sold.first_days[self.rows]
        listed = np.arange(history.first_day, history.end_day) >= first_lines[:, None]
        history.quantities[listed & history.before_first_sale] = 0
        return history

    @property
    def lent(self) -> dict[str, Floats]:
        """The list's fields that the sales give, with nan for an item that they lack."""
        given = {"demand": self.sold.yearly_demand, "unit_cost": self.sold.unit_costs}
        return {n: np.append(v, np.nan)[self.rows] for n, v in given.items() if v is not None}

    def newcomer(self, day: int, like: str) -> str:
        """A label that the list lacks and that was first sold about this day, the likest first."""
        sold = self.sold
        unlisted = np.setdiff1d(np.arange(len(sold.codes)), self.rows)
        since = sold.first_days[unlisted] - day
        labels = [sold.codes[row] for row in unlisted[(since >= -_HANDOVER) & (since <= _HANDOVER)]]
        likeness = {
            label: SequenceMatcher(None, label_key(label), label_key(like)).ratio()
            for label in labels
        }
        return max(likeness, key=likeness.__getitem__, default="")

    def doubts(self, row: int) -> list[str]:
        return self.sold.doubts.get(int(self.rows[row]), [])


class SoldItems:
    """Which rows of the list each row of a history fits."""

    def __init__(self, sales: Sales | None, index: ItemIndex) -> None:
        self._sales, self._index = sales, index
        self._troubles: dict[int, str] = {}
        labels = list(zip(sales.codes, sales.names, strict=True)) if sales else []
        self._fits = [index.rows_of(*label) for label in labels]
        self._unlisted = [
            code for (code, _), rows in zip(labels, self._fits, strict=True) if not rows
        ]
        for sold, rows in enumerate(self._fits):
            if doubt := index.doubt(rows):
                self._refuse(sold, f"In the sales, {quoted(labels[sold][0])} {doubt}.")

    @property
    def measures(self) -> tuple[Indices, Indices]:
        """Rows of the list, and the measures of their sales."""
        pairs = [(row, sold) for sold, rows in enumerate(self._fits) for row in rows]
        rows, sold = np.array(pairs, np.intp).reshape(-1, 2).T
        return rows, self._sales.measures[sold] if self._sales else sold

    def in_measures(self, measures: Indices) -> ItemSales | None:
        """`measures` are by row of the list."""
        if (sales := self._sales) is None:
            return None
        index, labels = self._index, sales.codes.copy()
        wanted = np.array([measures[rows[0]] if rows else 0 for rows in self._fits], np.intp)
        factors = converted(np.ones(len(wanted)), sales.measures, wanted)
        for sold in rows_where(np.isnan(factors)):
            theirs, own = NAMES[sales.measures[sold]], NAMES[wanted[sold]]
            self._refuse(
                sold, f"Its sales are in {theirs}, but it is counted in {own}; convert them."
            )
            labels[sold], factors[sold] = f"{labels[sold]} ({theirs})", 1

        groups: dict[int, list[int]] = defaultdict(list)  # the history's rows, by item
        for sold, rows in enumerate(self._fits):
            groups[rows[0] if rows else -1 - sold].append(sold)
        list_rows, new_labels = np.full(len(index.codes), -1), []
        for number, (row, members) in enumerate(groups.items()):
            list_rows[[fitted for sold in members for fitted in self._fits[sold]]] = number
            new_labels.append(
                index.codes[row] or index.names[row] if row >= 0 else labels[members[0]]
            )
        remarks = self._remarks(sales, list_rows, list(groups.values()), wanted, factors)
        if len(groups) < len(labels) or (factors != 1).any():
            sales = _added_up(sales, list(groups.values()), factors)
        return ItemSales(sales, list_rows, new_labels, self._troubles, sales.remarks + remarks)

    def _refuse(self, sold: int, trouble: str) -> None:
        self._troubles |= dict.fromkeys(self._fits[sold], trouble)
        self._fits[sold] = []

    def _remarks(
        self, sales: Sales, rows: Indices, groups: list[list[int]], wanted: Indices, factors: Floats
    ) -> list[Remark]:
        def some(labels: list[str]) -> tuple[str, str]:
            return counted(len(labels), "item"), listed(map(quoted, labels), most=_NAMED)

        remarks = []
        if unsold := [
            self._index.codes[r] for r in rows_where(rows < 0) if r not in self._troubles
        ]:
            remarks.append(Remark("No sales found for {} of the list: {}.".format(*some(unsold))))
        if self._unlisted:
            text = "Sales of {} not in the list are left out: {}.".format(*some(self._unlisted))
            remarks.append(left_out(text))
        for members in [members for members in groups if len(members) > 1][:_NAMED]:
            _, which = some([sales.codes[sold] for sold in members])
            remarks.append(Remark(f"Sales of {which} are added up, as one item of the list."))
        if scaled := rows_where(factors != 1):
            into = listed(sorted({NAMES[wanted[sold]] for sold in scaled}), "or")
            count, which = some([sales.codes[sold] for sold in scaled])
            remarks.append(Remark(f"Sales of {count} were converted to {into}: {which}."))
        return remarks


def _added_up(sales: Sales, groups: list[list[int]], factors: Floats) -> Sales:
    """The sales with a row for each group of rows, each of those multiplied by its factor."""
    old, firsts = sales.history, [members[0] for members in groups]
    started = np.logical_or.accumulate(~np.isnan(old.quantities), axis=1)
    amounts = np.where(started, old.quantities, 0) * factors[:, None]
    quantities = np.array([amounts[members].sum(axis=0) for members in groups])
    if old.period_days == 1:
        quantities = quantities.round(PLACES)
    marks = np.array([old.sold_out[members].any(axis=0) for members in groups])
    all_bad = np.array([not started[members, -1].all() for members in groups])
    unit_costs = None
    if sales.unit_costs is not None:
        weights = np.where(np.isnan(sales.unit_costs), 0, np.nansum(np.abs(amounts), axis=1))
        spent = np.nan_to_num(sales.unit_costs) / factors * weights
        with np.errstate(invalid="ignore"):
            unit_costs = np.array(
                [spent[members].sum() / weights[members].sum() for members in groups]
            )
    doubts = {
        number: list(dict.fromkeys(d for sold in members for d in sales.doubts.get(sold, ())))
        for number, members in enumerate(groups)
    }
    return replace(
        sales,
        history=history_of(old.first_day, quantities, marks, old.period_days, all_bad),
        first_days=np.array([sales.first_days[members].min() for members in groups]),
        codes=[sales.codes[sold] for sold in firsts],
        names=[sales.names[sold] for sold in firsts],
        measures=sales.measures[firsts],
        unit_costs=unit_costs,
        doubts=doubts,
    )
