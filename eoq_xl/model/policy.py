"""The answer as users see it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eoq_xl.model.arrays import Floats, Shape, Values, shaped
from eoq_xl.model.cost import Outcome


@dataclass(frozen=True, eq=False)
class Cost:
    """Money a year (Eq. 16). It leaves out the purchase of what is sold."""

    total: Values
    ordering: Values
    waste: Values
    warehousing: Values
    interest: Values
    backorder: Values


@dataclass(frozen=True, eq=False)
class Policy:
    """What to order, how often, and what it costs.

    order_quantity: Q, units an order.
    backorder_quantity: B, units owed when an order arrives.
    cycle_time: T, years between orders.
    fulfillment_time: u, years of each cycle in stock.
    waste_quantity: units lost a year.
    cost: the yearly cost and its five components.
    unit_cost: the price paid, which a price break may have changed.
    limited_by: the field of Rules that decided the order, or "".
    """

    order_quantity: Values
    backorder_quantity: Values
    cycle_time: Values
    fulfillment_time: Values
    waste_quantity: Values
    cost: Cost
    unit_cost: Values
    limited_by: Values


def as_policy(
    outcome: Outcome, shape: Shape, unit_cost: Floats, limited_by: NDArray[Any] | None = None
) -> Policy:
    values = {name: shaped(column, shape) for name, column in outcome._asdict().items()}
    cost = Cost(**{name: values.pop(name) for name in Cost.__dataclass_fields__})
    if limited_by is None:
        limited_by = np.zeros(len(unit_cost), dtype="U1")
    return Policy(
        **values,
        cost=cost,
        unit_cost=shaped(unit_cost, shape),
        limited_by=shaped(limited_by, shape),
    )
