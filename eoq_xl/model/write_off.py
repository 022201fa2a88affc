"""An order that outlasts its shelf life. What is left on that day is thrown away and replaced."""

import numpy as np

from eoq_xl.model.arrays import DAYS_A_YEAR, Floats
from eoq_xl.model.cost import Cycle, Outcome, price, stock_lasting
from eoq_xl.model.exponentials import phi1
from eoq_xl.model.item import Batch


@np.errstate(all="ignore")
def price_write_off(batch: Batch, quantity: Floats, shelf_life: Floats) -> Outcome:
    """Eq. 16 for the part that sells, and the rest as stock that only decays, and is all lost."""
    sold = price(batch, Cycle(shelf_life, np.zeros(batch.size)))
    excess = quantity - stock_lasting(batch, shelf_life)
    yearly_yield = np.expm1(batch.interest) / phi1(-batch.interest * shelf_life)
    value = batch.unit_cost * excess
    waste = value / shelf_life
    warehousing = batch.warehousing * value * phi1(-batch.decay * shelf_life)
    interest = yearly_yield * value * phi1(-(batch.decay + batch.interest) * shelf_life)
    return sold._replace(
        order_quantity=quantity,
        waste_quantity=sold.waste_quantity + excess / shelf_life,
        total=sold.total + waste + warehousing + interest,
        waste=sold.waste + waste,
        warehousing=sold.warehousing + warehousing,
        interest=sold.interest + interest,
    )


@np.errstate(all="ignore")
def unsold_at_order(
    batch: Batch, quantity: Floats, shelf_life: Floats, lead_time_days: Floats
) -> Floats:
    """The stock that will never sell, as it stands on the day to order."""
    age = shelf_life - (lead_time_days / DAYS_A_YEAR) % shelf_life
    unsold: Floats = (quantity - stock_lasting(batch, shelf_life)) * np.exp(-batch.decay * age)
    return unsold
