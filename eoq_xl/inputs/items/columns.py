"""Which of a list's columns a plan takes, beyond what their headers settle."""

from collections.abc import Collection

from eoq_xl.inputs.items.fields import FIELDS, ITEM_FIELDS
from eoq_xl.tables.columns import Columns, FieldSource, match_columns
from eoq_xl.tables.cures import describe_columns, map_flag
from eoq_xl.tables.dates import read_date
from eoq_xl.tables.grid import is_blank
from eoq_xl.tables.numbers import read_number
from eoq_xl.tables.options import Options
from eoq_xl.tables.table import Table
from eoq_xl.tables.totals import is_total
from eoq_xl.tables.units import Units, tokens

# Totals, headings and a repeated item or two do not stop a column from naming the items.
_MOSTLY = 0.8
_ROWS_JUDGED = 5000


def item_columns(
    table: Table, options: Options, answered: Collection[str], claimed: Collection[int]
) -> Columns:
    """`answered` names the fields that have a value without any column."""
    found = match_columns(table, ITEM_FIELDS, options, claimed, ask_later=True)
    _drop_needless_pack_cost(table, found, answered)
    demand = found.sources.get("demand")
    if demand and demand.second_choice and len(demand.columns) > 1 and "demand" in answered:
        del found.sources["demand"]
        found.hints.append(
            f"Not read: {describe_columns(table, demand.columns)}. If they are demand, "
            f"use {map_flag(table, 'demand', demand.columns)}."
        )
    if {"item", "name"}.isdisjoint({*found.sources, *found.questions, *options.columns}):
        _name_by_text(table, found, claimed)
    return found


def _drop_needless_pack_cost(table: Table, found: Columns, answered: Collection[str]) -> None:
    """A supplier's case price beside a whole column of unit costs must not trouble the plan."""
    unit_cost, pack_cost = found.sources.get("unit_cost"), found.sources.get("pack_cost")
    if pack_cost and (
        pack_cost.mapped or table.header(pack_cost.columns[0]) == pack_cost.field.header
    ):
        return
    has_size = "pack_size" in {*found.sources, *found.questions, *answered}
    if unit_cost:
        needless = not has_size or not any(map(is_blank, table.column(unit_cost.columns[0])))
    else:
        needless = "unit_cost" in found.questions or ("unit_cost" in answered and not has_size)
    if needless:
        found.sources.pop("pack_cost", None)
        found.questions.pop("pack_cost", None)


def _name_by_text(table: Table, found: Columns, claimed: Collection[int]) -> None:
    """With no header for them, the first column of distinct text names the items."""
    taken = {*found.used, *found.disputed, *claimed}
    rows = table.rows[:_ROWS_JUDGED]
    used = found.used or range(len(table.headers))
    rows = [r for r in rows if any(c < len(r) and not is_blank(r[c]) for c in used)] or rows
    for column in range(len(table.headers)):
        texts = {cell for row in rows for cell in row[column : column + 1] if isinstance(cell, str)}
        names = [t for t in texts if tokens(t) and not read_number(t) and not read_date(t)]
        names = [name for name in names if not is_total(name)]
        if column not in taken and names and len(names) >= _MOSTLY * len(rows):
            found.sources["item"] = FieldSource(FIELDS["item"], (column,), Units(), False, True)
            found.hints.append(
                f"No header names the items, so {describe_columns(table, (column,))} does: "
                "it is the first column of distinct text."
            )
            return
