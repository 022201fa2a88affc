"""A table of items, with its settings and price breaks, to checked numbers."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from eoq_xl.errors import InputError
from eoq_xl.inputs.item_index import ItemIndex
from eoq_xl.inputs.items.choices import ListState
from eoq_xl.inputs.items.columns import item_columns
from eoq_xl.inputs.items.fields import (
    FIELDS,
    NUMBER_FIELDS,
    SPOILAGE,
    alternatives,
)
from eoq_xl.inputs.items.packs import cost_from_packs, count_in_units
from eoq_xl.inputs.items.questions import open_questions
from eoq_xl.inputs.price_breaks import PriceBreaks, read_price_breaks
from eoq_xl.inputs.settings import Setting
from eoq_xl.model.arrays import Floats, Mask
from eoq_xl.tables.checked_table import CheckedTable, check_or_ask
from eoq_xl.tables.cures import describe_columns, headers_found, ignored_remarks
from eoq_xl.tables.fields import HIGHEST_RATE, Kind
from eoq_xl.tables.grid import Sheet
from eoq_xl.tables.headers import AN_AMOUNT
from eoq_xl.tables.non_items import without_non_items
from eoq_xl.tables.notes import Notes, rows_where
from eoq_xl.tables.options import Options
from eoq_xl.tables.table import Table
from eoq_xl.tables.units import tokens
from eoq_xl.words import amount, counted, listed, quoted


@dataclass
class ItemList:
    checked: CheckedTable  # what the rows themselves hold; its notes are about those cells alone
    codes: list[str]
    names: list[str]
    values: dict[str, Floats]  # with list-wide values and defaults filled in
    settings: dict[str, Setting]
    price_breaks: PriceBreaks
    remarks: list[str]  # how the list was read, for the summary

    def lend(self, name: str, values: Floats) -> None:
        """Take another table's values for the rows with none of their own; nan lends nothing."""
        borrowing = ~np.isnan(values) & ~_stated(self.checked, name)
        self.values[name] = np.where(borrowing, values, self.values[name])

    def has_own(self, name: str) -> Mask:
        return _stated(self.checked, name)

    def require(self, name: str, notes: Notes, needed: Mask | bool = True) -> None:
        empty = np.all([np.isnan(self.values[other]) for other in alternatives(name)], axis=0)
        for row in rows_where(empty & ~_stated(self.checked, name) & needed):
            place = self.checked.place(row, name)
            notes.error(row, f"{place} is empty; type a number, or set it list-wide.")


def read_list(
    table: Table,
    list_wide: dict[str, Setting],
    price_breaks: Sheet | None,
    options: Options,
    elsewhere: Collection[str] = (),
    claimed: Collection[int] = (),
) -> ItemList:
    """`elsewhere` names the fields that need no column, since another table gives them or no
    result needs them. `claimed` columns hold the fields of daily ordering.
    """
    if not table.headers:
        raise InputError("The list is empty. It needs a row of headers, and items under it.")
    answered = {*list_wide, *elsewhere}
    columns = item_columns(table, options, answered, claimed)
    table, left_out = without_non_items(table, columns)
    asked = open_questions(ListState(table, columns, options, answered, claimed))
    amounts = [hint for hint in columns.hints if AN_AMOUNT in hint]
    checked = check_or_ask(table, columns, options, asked, [*amounts, headers_found(table)])
    values = _with_list_wide(checked, list_wide)
    cost_from_packs(checked, values)
    _convert_holding_costs(checked, values)
    in_packs = count_in_units(checked, values, options)

    names = checked.labels.get("name", [""] * len(table.rows))
    codes = checked.labels.get("item") or checked.labels.get("name")
    codes = codes or [f"row {number}" for number in table.numbers]
    _warn_of_repeats(checked, codes)
    index = ItemIndex(codes, names) if price_breaks else ItemIndex([], [])
    breaks = read_price_breaks(price_breaks, index, values["unit_cost"], checked.notes, options)

    remarks = [
        *checked.remarks,
        *in_packs,
        *(_describe_setting(*pair) for pair in list_wide.items()),
    ]
    remarks += ignored_remarks(table, {*columns.used, *claimed})
    remarks += [*columns.hints, *left_out, *breaks.remarks]
    remarks += _holding_remarks(checked, values) + _spoilage_remarks(checked, values)
    return ItemList(checked, codes, names, values, list_wide, breaks, remarks)


def _convert_holding_costs(checked: CheckedTable, values: dict[str, Floats]) -> None:
    if checked.holding_costs is None:
        return
    rates, money = checked.numbers["warehousing_rate"], checked.holding_costs
    unit_cost = values["unit_cost"]
    with np.errstate(over="ignore"):
        rates[money] /= unit_cost[money]
    column = checked.columns.sources["warehousing_rate"].columns[0]
    for row in rows_where(money & np.isnan(unit_cost)):
        checked.refuse(row, "warehousing_rate", column, "is money a unit, so it needs a unit cost")
    for row in rows_where(rates > HIGHEST_RATE):
        reason = f"comes to {rates[row]:.0%} of the unit cost a year, over 200%; check its unit"
        checked.refuse(row, "warehousing_rate", column, reason)
        rates[row] = np.nan
    values["warehousing_rate"][money] = np.nan_to_num(rates[money])


def _own(checked: CheckedTable, name: str) -> Mask:
    """The rows that give a field themselves, well or badly."""
    given = np.zeros(len(checked.table.rows), dtype=bool)
    if name in checked.numbers:
        given = ~np.isnan(checked.numbers[name])
    given[list(checked.refused.get(name, ()))] = True
    return given


def _stated(checked: CheckedTable, name: str) -> Mask:
    """The rows that give a field, or another that states the same fact."""
    stated: Mask = np.any([_own(checked, other) for other in alternatives(name)], axis=0)
    return stated


def _with_list_wide(checked: CheckedTable, list_wide: dict[str, Setting]) -> dict[str, Floats]:
    values = {}
    for declared in NUMBER_FIELDS:
        name = declared.name
        column = np.full(len(checked.table.rows), declared.default)
        if name in list_wide:
            column[~_stated(checked, name)] = list_wide[name].value
        if name in checked.numbers:
            column = np.where(np.isnan(checked.numbers[name]), column, checked.numbers[name])
        values[name] = column
    return values


def _warn_of_repeats(checked: CheckedTable, codes: list[str]) -> None:
    if len(set(codes)) == len(codes):
        return
    rows_of = defaultdict(list)
    for row, code in enumerate(codes):
        rows_of[code].append(row)
    for code, rows in rows_of.items():
        for row in rows if code and len(rows) > 1 else ():
            other = checked.table.numbers[rows[1] if row == rows[0] else rows[0]]
            checked.notes.warn(
                row, f"Item {quoted(code)} is also in row {other}; each is planned by itself."
            )


def _describe_setting(name: str, setting: Setting) -> str:
    declared = FIELDS[name]
    typed = declared.as_typed(setting.value)
    if not isinstance(typed, str):
        percent = declared.kind in (Kind.RATE, Kind.SHARE)
        typed = f"{amount(typed * 100)}%" if percent else amount(typed)
    return f"List-wide: {name} = {typed}, from {setting.origin}."


def _holding_remarks(checked: CheckedTable, values: dict[str, Floats]) -> list[str]:
    """A holding rate usually has interest in it already."""
    source = checked.columns.sources.get("warehousing_rate")
    if source is None:
        return []
    label = describe_columns(checked.table, source.columns)
    if not any(word in "".join(tokens(label)) for word in ("holding", "carrying")):
        return []
    twice = rows_where((checked.numbers["warehousing_rate"] > 0) & (values["interest_rate"] > 0))
    warning = f"Interest is added on top of {label}; if that includes interest, set interest to 0."
    for row in twice:
        checked.notes.warn(row, warning)
    return [f"Warning: {warning}"] if twice else []


def _spoilage_remarks(checked: CheckedTable, values: dict[str, Floats]) -> list[str]:
    durable = np.all([np.isnan(values[name]) for name in SPOILAGE], axis=0)
    if durable.all() and np.isfinite(values["shelf_life_days"]).any():
        return ["No spoilage was given, so goods keep until their shelf life ends."]
    if durable.all():
        return [f"No spoilage was given ({listed(SPOILAGE, 'or')}), so nothing decays."]
    count = int((durable & checked.notes.sound).sum())
    remark = f"No spoilage was given for {counted(count, 'item')}; no decay is assumed."
    return [remark] if count else []
