"""The exact, closed-form and textbook orders, each at its true cost."""

import numpy as np

from eoq_xl.model.arrays import Floats
from eoq_xl.model.closed_forms import classical_outcome, closed_form_outcome
from eoq_xl.model.item import Batch
from eoq_xl.model.optimum import optimal_outcome

# The closed form is flagged when it costs this much more than the exact optimum.
NOTABLE_GAP = 0.01
OVER_GAP, OVERFLOWS = "over 1% off", "overflows"


def comparison(batch: Batch) -> dict[str, Floats]:
    exact = optimal_outcome(batch)
    columns = {"exact_quantity": exact.order_quantity, "exact_cost": exact.total}
    for name, method in (("closed_form", closed_form_outcome), ("classical", classical_outcome)):
        outcome = method(batch)
        columns[f"{name}_quantity"], columns[f"{name}_cost"] = outcome.order_quantity, outcome.total
        columns[f"{name}_gap"] = np.maximum(outcome.total / exact.total - 1, 0)
    return columns
