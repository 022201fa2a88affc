"""The LAMBDAs that work the model out. Each follows its namesake in eoq_xl/model, step for step.

`item` is the row that _EOQ.ITEM gives. `patience` is 1/b, and 0 without backorders.
"""

from eoq_xl.model.arrays import DAYS_A_YEAR
from eoq_xl.model.optimum import LAST_STEP, MOST_STEPS
from workbook.lambdas.arguments import from_item

# (eˣ − 1 − x)/x², (eˣ − 1)/x and ln(1 + x)/x, each by its series where the formula would cancel.
PHI_2 = """
LAMBDA(x, IF(ABS(x) < 0.03,
    (1 + x / 3 * (1 + x / 4 * (1 + x / 5 * (1 + x / 6 * (1 + x / 7 * (1 + x / 8)))))) / 2,
    (EXP(x) - 1 - x) / (x * x)))
"""
PHI_1 = "LAMBDA(x, IF(ABS(x) < 0.03, 1 + x * _EOQ.PHI_2(x), (EXP(x) - 1) / x))"
LOG_RATIO = """
LAMBDA(x, IF(x < 0.001, 1 - x * (1 / 2 - x * (1 / 3 - x * (1 / 4 - x / 5))), LN(1 + x) / x))
"""

_YEARLY_YIELD = "yearly_yield, interest * _EOQ.PHI_1(interest)"  # eʳ − 1
_DECAY_SHARE = "decay_share, IF(decay > 0, decay / (decay + interest), 0)"

# Eq. 16 for so many years in stock and out of it: a row of all the figures.
PRICE = f"""
LAMBDA(item, in_stock, out_of_stock, LET(
    {from_item("demand order_cost unit_cost decay interest warehousing patience")},
    {_YEARLY_YIELD},
    {_DECAY_SHARE},
    cycle_time, in_stock + out_of_stock,
    triangle, demand * in_stock * (in_stock / cycle_time),
    mean_stock, triangle * _EOQ.PHI_2(decay * in_stock),
    mean_financed,
        decay_share * mean_stock + (1 - decay_share) * triangle * _EOQ.PHI_2(-interest * in_stock),
    waste_quantity, decay * mean_stock,
    backlog, demand * out_of_stock,
    for_orders, order_cost / cycle_time,
    for_waste, unit_cost * waste_quantity,
    for_storage, warehousing * unit_cost * mean_stock,
    for_interest, unit_cost * yearly_yield * mean_financed / _EOQ.PHI_1(-interest * cycle_time),
    for_waiting, IF(patience > 0, backlog * (out_of_stock / cycle_time) / 2 / patience, 0),
    total, for_orders + for_waste + for_storage + for_interest + for_waiting,
    IF(IFERROR(total < 1E+300, FALSE),
        HSTACK((demand + waste_quantity) * cycle_time, backlog, cycle_time, in_stock,
            waste_quantity, total, for_orders, for_waste, for_storage, for_interest, for_waiting,
            cycle_time * {DAYS_A_YEAR:g}),
        #NUM!)))
"""

PRICE_ORDER = f"""
LAMBDA(item, quantity, backlog, LET(
    {from_item("demand decay")},
    undecayed, (quantity - backlog) / demand,
    _EOQ.PRICE(item, undecayed * _EOQ.LOG_RATIO(decay * undecayed), backlog / demand)))
"""

# Eqs. 25, 28 and 29: the years in stock, for any holding cost a unit a year.
SQUARE_ROOT = f"""
LAMBDA(item, holding, LET(
    {from_item("demand order_cost patience")},
    SQRT(2 * order_cost / (holding * demand * (1 + holding * patience)))))
"""

_PAPERS_HOLDING = f"""
    {from_item("unit_cost decay interest warehousing patience")},
    {_YEARLY_YIELD},
    holding, unit_cost * (warehousing + decay + yearly_yield)
"""

CLOSED_FORM = f"""
LAMBDA(item, LET(
    {_PAPERS_HOLDING},
    in_stock, _EOQ.SQUARE_ROOT(item, holding),
    _EOQ.PRICE(item, in_stock, in_stock * holding * patience)))
"""

TEXTBOOK = f"""
LAMBDA(item, LET(
    {from_item("demand unit_cost warehousing patience nominal")},
    holding, unit_cost * (warehousing + nominal),
    stock, demand * _EOQ.SQUARE_ROOT(item, holding),
    backlog, stock * holding * patience,
    _EOQ.PRICE_ORDER(item, stock + backlog, backlog)))
"""

# One step in ln u and ln T. It gives u, T, the years out of stock, and the step's length.
# Each "by" is a derivative with respect to one of the two.
NEWTON_STEP = f"""
LAMBDA(item, in_stock, cycle_time, LET(
    {from_item("demand order_cost unit_cost decay interest warehousing patience")},
    {_YEARLY_YIELD},
    {_DECAY_SHARE},
    keeping, unit_cost * (decay + warehousing),
    on_decayed, unit_cost * yearly_yield * decay_share,
    on_discounted, unit_cost * yearly_yield * (1 - decay_share),

    decayed, in_stock * in_stock * _EOQ.PHI_2(decay * in_stock),
    decayed_slope, in_stock + decay * decayed,
    decayed_bend, 1 + decay * decayed_slope,
    discounted, in_stock * in_stock * _EOQ.PHI_2(-interest * in_stock),
    discounted_slope, in_stock - interest * discounted,
    financing, on_decayed * decayed + on_discounted * discounted,
    financing_slope, on_decayed * decayed_slope + on_discounted * discounted_slope,
    financing_bend, on_decayed * decayed_bend + on_discounted * (1 - interest * discounted_slope),
    carry, 1 / _EOQ.PHI_1(-interest * cycle_time),
    fade, carry * carry * EXP(-interest * cycle_time),

    marginal, keeping * decayed_slope + carry * financing_slope,
    marginal_by_stock, in_stock * (keeping * decayed_bend + carry * financing_bend),
    marginal_by_cycle, financing_slope * (carry - fade),
    wait, patience * marginal,
    span, in_stock + wait,
    span_by_stock, in_stock + patience * marginal_by_stock,
    span_by_cycle, patience * marginal_by_cycle - span,
    span_miss, span * LN(cycle_time / span),
    balance, marginal * (in_stock + wait / 2) - keeping * decayed - financing * fade,
    balance_by_stock, span * marginal_by_stock + in_stock * marginal_by_cycle,
    balance_by_cycle, span * marginal_by_cycle
        - financing * fade * (2 - 2 * fade / carry - interest * cycle_time),
    balance_miss, balance * LN(order_cost / demand / balance),

    determinant, balance_by_stock * span_by_cycle - balance_by_cycle * span_by_stock,
    stock_step, (balance_miss * span_by_cycle - balance_by_cycle * span_miss) / determinant,
    cycle_step, (balance_by_stock * span_miss - balance_miss * span_by_stock) / determinant,
    length, MAX(ABS(stock_step), ABS(cycle_step)),
    HSTACK(
        in_stock * EXP(stock_step / MAX(length, 1)),
        cycle_time * EXP(cycle_step / MAX(length, 1)),
        wait + patience * (marginal_by_stock * stock_step + marginal_by_cycle * cycle_step),
        length)))
"""

# REDUCE, since Excel limits how deep a LAMBDA may call itself.
OPTIMUM = f"""
LAMBDA(item, LET(
    {_PAPERS_HOLDING},
    too_long, _EOQ.SQUARE_ROOT(item, holding),
    wait_ratio, holding * patience,
    weight, (2 + wait_ratio / (1 + wait_ratio)) / 3,
    guess, too_long * _EOQ.LOG_RATIO(weight * decay * too_long),
    found, REDUCE(HSTACK(guess, guess + too_long * wait_ratio, 0, 1), SEQUENCE({MOST_STEPS}),
        LAMBDA(state, turn, IF(INDEX(state, 1, 4) <= {LAST_STEP:.9f}, state,
            _EOQ.NEWTON_STEP(item, INDEX(state, 1, 1), INDEX(state, 1, 2))))),
    IF(IFERROR(INDEX(found, 1, 4) <= {LAST_STEP:.9f}, FALSE),
        _EOQ.PRICE(item, INDEX(found, 1, 1), INDEX(found, 1, 3)),
        #NUM!)))
"""

# −ln(1 − share), which keeps its digits for a tiny share.
LOG_LOSS = "LAMBDA(share, LET(odds, share / (1 - share), odds * _EOQ.LOG_RATIO(odds)))"

# δT, from ln φ₁(δT) = −ln(1 − shrink). That is convex, and Newton starts above its root.
SHRINK_EXPONENT = """
LAMBDA(shrink, LET(
    target, _EOQ.LOG_LOSS(shrink),
    REDUCE(2 * target, SEQUENCE(8), LAMBDA(x, turn, LET(
        waste_ratio, x * _EOQ.PHI_2(x),
        miss, waste_ratio * _EOQ.LOG_RATIO(waste_ratio) - target,
        x - miss / (1 - _EOQ.PHI_2(x) / (1 + waste_ratio)))))))
"""

WORKINGS = {
    "_EOQ.PHI_1": PHI_1,
    "_EOQ.PHI_2": PHI_2,
    "_EOQ.LOG_RATIO": LOG_RATIO,
    "_EOQ.PRICE": PRICE,
    "_EOQ.PRICE_ORDER": PRICE_ORDER,
    "_EOQ.SQUARE_ROOT": SQUARE_ROOT,
    "_EOQ.CLOSED_FORM": CLOSED_FORM,
    "_EOQ.TEXTBOOK": TEXTBOOK,
    "_EOQ.NEWTON_STEP": NEWTON_STEP,
    "_EOQ.OPTIMUM": OPTIMUM,
    "_EOQ.LOG_LOSS": LOG_LOSS,
    "_EOQ.SHRINK_EXPONENT": SHRINK_EXPONENT,
}
