"""From a checked list to its results, with an outcome for every row."""

import numpy as np

from eoq_xl.inputs.item_fields import REQUIRED
from eoq_xl.inputs.items import ItemList
from eoq_xl.inputs.spoilage import decay_rates
from eoq_xl.model.arrays import DAYS_A_YEAR, Floats, Mask
from eoq_xl.model.item import FREE_TO_HOLD, Batch, free_to_hold
from eoq_xl.model.optimum import NO_OPTIMUM
from eoq_xl.model.placeable import cheapest_order, conflict
from eoq_xl.model.reorder import position_at_order
from eoq_xl.model.rules import LIMITS, Terms
from eoq_xl.results.comparison import NOTABLE_GAP, OVER_GAP, OVERFLOWS, comparison
from eoq_xl.results.saving import price_today
from eoq_xl.results.table import ResultTable
from eoq_xl.tables.notes import Notes, rows_where


@np.errstate(all="ignore")
def make_plan(items: ItemList, notes: Notes) -> ResultTable:
    """`notes` is the plan's own copy of what has been said about each row so far."""
    table = items.checked.table
    for row in rows_where(items.values["demand"] == 0):
        notes.skip(row, "Demand is 0, so there is nothing to order.")
    for name in REQUIRED:
        items.require(name, notes)
    values = items.values | {"deterioration_rate": decay_rates(items, notes)}
    for row in rows_where(free_to_hold(values) & notes.sound):
        notes.error(row, f"{table.place(row)}: {FREE_TO_HOLD} or empty; give one of them.")

    rows = np.flatnonzero(notes.sound)
    values = {name: column[rows] for name, column in values.items()}
    batch = Batch.of(values)
    limits = {name: values[name] for name in LIMITS}
    terms = Terms(**limits, breaks=items.price_breaks.breaks.of_items(rows))
    placed = cheapest_order(batch, terms)
    order = placed.outcome
    numbers = {
        "order_quantity": order.order_quantity,
        "packs": np.where(
            np.isinf(terms.pack_size), np.nan, np.rint(order.order_quantity / terms.pack_size)
        ),
        "backorder_quantity": order.backorder_quantity,
        "cycle_days": order.cycle_time * DAYS_A_YEAR,
        "reorder_point": position_at_order(batch, *order[:3], values["lead_time_days"]),
        "unit_cost": placed.unit_cost,
        "purchase_cost": placed.unit_cost * batch.demand,
        "total_cost": order.total,
        "waste_quantity": order.waste_quantity,
        "deterioration_rate": batch.decay,
    } | comparison(batch)
    numbers["current_cost"], price_paid, remarks = price_today(batch, terms, values)
    discount = (price_paid - placed.unit_cost) * batch.demand
    numbers["saving"] = numbers["current_cost"] - order.total + discount

    for at in rows_where(~np.isfinite(order.total + numbers["exact_cost"])):
        reason = NO_OPTIMUM if placed.possible[at] else conflict(batch, terms, at)
        notes.error(rows[at], f"{table.place(rows[at])}: {reason}.")
    for at in rows_where(unusual_cycle(numbers["cycle_days"])):
        notes.warn(rows[at], cycle_doubt(numbers["cycle_days"][at]))
    for at, remark in remarks:
        notes.warn(rows[at], remark)

    status, note = notes.columns()
    texts = {"item": items.codes, "name": items.names, "status": status, "note": note}
    plan = ResultTable(texts, {})
    kept = notes.sound[rows]
    for name, column in numbers.items():
        plan.numbers[name] = np.full(len(plan), np.nan)
        plan.numbers[name][rows] = np.where(kept & np.isfinite(column), column, np.nan)
    gap = numbers["closed_form_gap"]
    flags = np.select([~np.isfinite(gap), gap > NOTABLE_GAP], [OVERFLOWS, OVER_GAP], "")
    for name, words in (("limited_by", placed.limited_by), ("closed_form_flag", flags)):
        spread = np.full(len(plan), "", dtype=object)
        spread[rows[kept]] = words[kept]
        texts[name] = spread.tolist()
    return plan


def unusual_cycle(days: Floats) -> Mask:
    # A rule can put the cycle on a bound, give or take rounding.
    return (days < 1 - 1e-9) | (days > DAYS_A_YEAR + 1e-9)


def cycle_doubt(days: float) -> str:
    length = "under a day" if days < 1 else "over a year"
    shown = f"{days:.2g}" if days < 1 else f"{days:.0f}"
    return f"The cycle is {length} ({shown} days); check the units of demand and the costs."
