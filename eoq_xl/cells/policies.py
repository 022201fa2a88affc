"""The work behind the cell functions that take one item's numbers."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from eoq_xl.cells.calculation import Calculation
from eoq_xl.cells.outputs import chosen_outputs, side_by_side
from eoq_xl.cells.ranges import clipped, returned
from eoq_xl.inputs.items.fields import FIELDS
from eoq_xl.model import arrays
from eoq_xl.model.ageing import SHAPES
from eoq_xl.model.ageing.fit import SOME_LOSS, fitted_ageing
from eoq_xl.model.ageing.optimum import ageing_outcome
from eoq_xl.model.arrays import DAYS_A_YEAR, Floats
from eoq_xl.model.closed_forms import closed_form_outcome
from eoq_xl.model.cost import Outcome, price_order
from eoq_xl.model.item import DOMAINS, FREE_TO_HOLD, Batch, free_to_hold
from eoq_xl.model.optimum import NO_OPTIMUM, optimal_outcome
from eoq_xl.results.plan import cycle_doubt, unusual_cycle
from eoq_xl.results.plan.comparison import NOTABLE_GAP
from eoq_xl.tables.fields import HIGHEST_RATE, Field, Kind
from eoq_xl.tables.notes import rows_where

# A list skips a row with no demand; a formula has no order to give for it.
ITEM = (
    replace(FIELDS["demand"], domain=DOMAINS["demand"]),
    *(FIELDS[n] for n in list(DOMAINS)[1:]),
)
_REQUIRED_IN_CELLS = 5
ORDER = (
    Field("order_quantity", "", Kind.QUANTITY, "Units in each order.", "300"),
    Field(
        "backorder_quantity",
        "",
        Kind.QUANTITY,
        "Units owed to customers when an order arrives; 0 for none.",
        "0",
        arrays.NON_NEGATIVE,
    ),
)
LOSS = (
    Field(
        "loss", "", Kind.SHARE, "The share of stock that spoils, such as 1%.", "1%", arrays.SHARE
    ),
    Field("days", "", Kind.DAYS, "The number of days in which it spoils.", "1"),
)
SHRINK = (
    replace(FIELDS["shrink"], help="The share of units received that you write off, such as 12%."),
    Field("cycle_days", "", Kind.DAYS, "Days between orders today.", "7"),
)
SHAPE = Field(
    "shape",
    "",
    Kind.QUANTITY,
    f"How decay grows with age, {SHAPES.words}. At 1 it is constant; at 2 it doubles as the age "
    "doubles.",
    "2",
    SHAPES,
)
FRESH_DAYS = Field(
    "fresh_days",
    "",
    Kind.DAYS,
    "Days after delivery in which nothing spoils. Empty is 0.",
    "3",
    arrays.NON_NEGATIVE,
    default=0.0,
)
_SPOILED = "The share of a delivery that would have spoiled by days_{}, if none were sold."
TWO_LOSSES = (
    Field("loss_1", "", Kind.SHARE, _SPOILED.format(1), "2%", SOME_LOSS),
    Field("days_1", "", Kind.DAYS, "Days from delivery to the first count.", "3"),
    Field("loss_2", "", Kind.SHARE, _SPOILED.format(2), "20%", SOME_LOSS),
    Field("days_2", "", Kind.DAYS, "Days from delivery to the second count.", "10"),
)
_AGEING = (*ITEM[:_REQUIRED_IN_CELLS], SHAPE, *ITEM[_REQUIRED_IN_CELLS:], FRESH_DAYS)
_OPTIONAL = (*ITEM[_REQUIRED_IN_CELLS:], FRESH_DAYS)


def _calculation(fields: tuple[Field, ...], sent: tuple[Any, ...]) -> Calculation:
    pairs = zip(fields, sent, strict=True)
    return Calculation([(field, value, field not in _OPTIONAL) for field, value in pairs])


def _item_calculation(sent: tuple[Any, ...], fields: tuple[Field, ...] = ITEM) -> Calculation:
    calculation = _calculation(fields, sent)
    calculation.refuse(free_to_hold(calculation.values), f"{FREE_TO_HOLD}; give one of them.")
    return calculation


def policy_cells(method: Callable[[Batch], Outcome], item: tuple[Any, ...], output: Any) -> Any:
    calculation = _item_calculation(item)
    return chosen_outputs(calculation, method(Batch.of(calculation.live_values())), output, "q")


def ageing_cells(sent: tuple[Any, ...], output: Any) -> Any:
    calculation = _item_calculation(sent, _AGEING)
    values = calculation.live_values()
    outcome = ageing_outcome(Batch.of(values), values["shape"], values["fresh_days"])
    return chosen_outputs(calculation, outcome, output, "q")


def ageing_fit_cells(sent: tuple[Any, ...]) -> Any:
    calculation = _calculation((*TWO_LOSSES, FRESH_DAYS), sent)
    rate, shape, faults = fitted_ageing(**calculation.values)
    for wrong, reason in faults:
        calculation.refuse(wrong, reason)
    return side_by_side(calculation, rate[calculation.live], shape[calculation.live])


def cost_cells(order: tuple[Any, Any], item: tuple[Any, ...], output: Any) -> Any:
    calculation = _item_calculation((*order, *item), (*ORDER, *ITEM))
    values = calculation.values
    allowed = np.where(np.isinf(values["backorder_cost"]), 0, values["order_quantity"])
    calculation.refuse(values["backorder_quantity"] > allowed, "")
    values = calculation.live_values()
    outcome = price_order(Batch.of(values), values["order_quantity"], values["backorder_quantity"])
    return chosen_outputs(calculation, outcome, output, "tc")


def rate_cells(
    convert: Callable[[Floats, Floats], Floats], fields: tuple[Field, ...], sent: tuple[Any, Any]
) -> Any:
    calculation = _calculation(fields, sent)
    return returned(calculation.results(convert(*calculation.live_values().values())))


def check_cells(item: tuple[Any, ...]) -> Any:
    calculation = _item_calculation(item)
    batch = Batch.of(calculation.live_values())
    exact = optimal_outcome(batch)
    gap, days = closed_form_outcome(batch).total / exact.total - 1, exact.cycle_time * DAYS_A_YEAR
    dear = np.maximum(batch.nominal_interest, batch.warehousing)
    doubts: tuple[tuple[arrays.Mask, Callable[[int], str]], ...] = (
        (~np.isfinite(exact.total), lambda _: f"{NO_OPTIMUM.capitalize()}."),
        (unusual_cycle(days), lambda at: cycle_doubt(days[at])),
        (dear > HIGHEST_RATE / 2, lambda at: f"A rate of {dear[at]:g} means {dear[at]:.0%}."),
        (np.isinf(gap), lambda _: "The closed form overflows; use EOQ_EXACT."),
        (
            np.isfinite(gap) & (gap > NOTABLE_GAP),
            lambda at: f"The closed form costs {_more(gap[at])}; use EOQ_EXACT.",
        ),
        (dear == 0, lambda _: "EOQ_CLASSIC needs an interest or a warehousing rate."),
    )
    verdicts = np.full(batch.size, "OK", dtype=object)
    for at in rows_where(np.any([applies for applies, _ in doubts], axis=0)):
        verdicts[at] = clipped(" ".join(say(at) for applies, say in doubts if applies[at]))
    cells = calculation.reasons.copy()
    cells[calculation.live] = verdicts
    return returned(cells.reshape(calculation.shape))


def _more(gap: float) -> str:
    return f"{gap:.1%} more than the optimum" if gap < 10 else f"{gap + 1:.3g} times the optimum"
