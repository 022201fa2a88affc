"""From a checked list to its results, with an outcome for every row."""

from dataclasses import dataclass

import numpy as np

from eoq_xl.inputs.item_fields import SPOILAGE
from eoq_xl.inputs.items import ItemList
from eoq_xl.model.arrays import DAYS_A_YEAR, Floats, Indices, Mask
from eoq_xl.model.item import FREE_TO_HOLD, Batch, free_to_hold
from eoq_xl.model.optimum import NO_OPTIMUM
from eoq_xl.model.placeable import cheapest_order, conflict
from eoq_xl.model.reorder import position_at_order
from eoq_xl.model.rules import LIMITS, Breaks, Terms
from eoq_xl.model.spoilage import decay_from_loss, decay_from_shrink
from eoq_xl.results.comparison import NOTABLE_GAP, OVER_GAP, OVERFLOWS, comparison
from eoq_xl.results.saving import price_today
from eoq_xl.tables.notes import rows_where
from eoq_xl.words import listed


@dataclass
class Plan:
    """Result columns by name, one entry for each row of the list. nan is an empty cell."""

    texts: dict[str, list[str]]
    numbers: dict[str, Floats]

    def __len__(self) -> int:
        return len(self.texts["item"])

    def total(self, name: str) -> float:
        return float(np.nansum(self.numbers[name]))


@np.errstate(all="ignore")
def make_plan(items: ItemList) -> Plan:
    notes, table = items.checked.notes, items.checked.table
    values = items.values | {"deterioration_rate": _decay_rates(items)}
    for row in rows_where(free_to_hold(values) & notes.sound):
        notes.error(row, f"{table.place(row)}: {FREE_TO_HOLD} or empty; give one of them.")

    rows = np.flatnonzero(notes.sound)
    values = {name: column[rows] for name, column in values.items()}
    batch = Batch.of(values)
    limits = {name: values[name] for name in LIMITS}
    terms = Terms(**limits, breaks=_breaks_of(items.price_breaks.breaks, rows))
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
    plan = Plan(texts, {})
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


def _decay_rates(items: ItemList) -> Floats:
    """δ for each row, from whichever kind of spoilage it has."""
    values, checked = items.values, items.checked
    given = {name: ~np.isnan(values[name]) for name in SPOILAGE}
    for row in rows_where(np.sum(list(given.values()), axis=0) > 1):
        kinds = listed(checked.place(row, name) for name in SPOILAGE if given[name][row])
        checked.notes.error(row, f"{kinds} each give spoilage; keep one and clear the rest.")

    shrink, cycle_days = values["shrink"], values["current_cycle_days"]
    sold = values["current_order_quantity"] * (1 - shrink)
    cycle_days = np.where(np.isnan(cycle_days), sold / values["demand"] * DAYS_A_YEAR, cycle_days)
    for row in rows_where((shrink > 0) & np.isnan(cycle_days) & checked.notes.sound):
        checked.notes.error(
            row,
            f"{checked.place(row, 'shrink')} depends on how you order today; "
            "give current_cycle_days or current_order_quantity as well.",
        )
    rates = np.select(
        [given["deterioration_rate"], given["daily_loss"], given["half_life_days"]],
        [
            values["deterioration_rate"],
            decay_from_loss(values["daily_loss"], np.ones(1)),
            decay_from_loss(np.full(1, 0.5), values["half_life_days"]),
        ],
        0.0,
    )
    shrinking = shrink > 0
    rates[shrinking] = decay_from_shrink(shrink[shrinking], cycle_days[shrinking])
    return rates


def _breaks_of(breaks: Breaks, rows: Indices) -> Breaks:
    kept = np.isin(breaks.item, rows)
    item = np.searchsorted(rows, breaks.item[kept])
    return Breaks(item, breaks.from_quantity[kept], breaks.unit_cost[kept])
