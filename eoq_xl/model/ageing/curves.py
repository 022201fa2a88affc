"""What a cycle of ageing stock wastes and holds, for a demand of 1. docs/model.md has the forms."""

from itertools import count
from typing import NamedTuple

import numpy as np

from eoq_xl.model.arrays import Floats
from eoq_xl.model.exponentials import phi1, phi2
from eoq_xl.model.slopes import Curve

_NEGLIGIBLE_TERM = 1e-14


class StockCurves(NamedTuple):
    wasted: Curve  # A − u
    held: Curve  # J(0), the area under the stock
    financed: Curve  # J(r), that area discounted to the delivery


class _Sums(NamedTuple):
    """The series for the v years past the fresh days, each without its leading power of v."""

    wasted: Floats
    held: Floats
    held_slope: Floats
    financed: Floats  # times eʳᵛ, as is its slope
    financed_slope: Floats


def stock_curves(
    decay: Floats, shape: Floats, interest: Floats, fresh: Floats, aged: Floats
) -> StockCurves:
    """For stock that lasts `fresh` years without decay, and then `aged` years with it."""
    exponent = (decay * aged) ** shape  # Θ(u)
    hazard = shape * exponent / aged  # Θ′(u)
    sums = _series(shape, exponent, interest * aged)
    growth = np.exp(exponent)
    wasted = Curve(aged * sums.wasted, np.expm1(exponent), hazard * growth)
    left_when_decay_starts = aged + wasted.value

    def area(rate: Floats, value_sum: Floats, slope_sum: Floats) -> Curve:
        fresh_span = fresh * phi1(-rate * fresh)
        while_fresh = fresh * fresh * phi2(-rate * fresh) + fresh_span * left_when_decay_starts
        discount = np.exp(-rate * (fresh + aged))
        slope = fresh_span * growth + discount * aged * slope_sum
        value = while_fresh + discount * aged * aged * value_sum
        return Curve(value, slope, hazard * slope + discount)

    return StockCurves(
        wasted,
        held=area(np.zeros(1), sums.held, sums.held_slope),
        financed=area(interest, sums.financed, sums.financed_slope),
    )


def _series(shape: Floats, exponent: Floats, discounting: Floats) -> _Sums:
    """Power series in Θ and rv. Every term is positive, so no digits are lost in a long cycle.

    K = eʳᵛJ′ and L = eʳᵛJ solve K′ = 1 + (Θ′ + r)K and L′ = K + rL, which gives each term from
    those of one degree less. Row n holds the term in (rv)ⁿ, so row 0 is the series for r = 0.
    """
    size = len(shape)
    found = np.empty((len(_Sums._fields), size))
    unfinished = np.arange(size)
    waste_term = np.ones(size)
    slope_terms, value_terms = np.ones((1, size)), np.full((1, size), 0.5)
    sums = np.repeat([[0.0], [0.5], [1.0], [0.5], [1.0]], size, axis=1)
    for degree in count(1):
        row = np.arange(degree + 1.0)[:, None]
        power_of_time = (1 + row) + (degree - row) * shape
        slope_terms = _raised(slope_terms, discounting, slope_terms * (shape * exponent))
        slope_terms /= power_of_time
        value_terms = _raised(value_terms, discounting, slope_terms)
        value_terms /= power_of_time + 1
        waste_term = waste_term * exponent / degree

        added = _Sums(
            wasted=waste_term / power_of_time[0],
            held=value_terms[0],
            held_slope=slope_terms[0],
            financed=value_terms.sum(axis=0),
            financed_slope=slope_terms.sum(axis=0),
        )
        sums += added
        so_far = _Sums(*sums)
        # A sum that has overflowed compares as finished.
        going = added.wasted > _NEGLIGIBLE_TERM * so_far.wasted
        going |= added.financed_slope > _NEGLIGIBLE_TERM * so_far.financed_slope
        # Dropping the finished items costs a copy, so wait until they are half.
        if 2 * np.count_nonzero(going) <= going.size:
            found[:, unfinished] = sums
            if not going.any():
                break
            unfinished, waste_term = unfinished[going], waste_term[going]
            shape, exponent, discounting = shape[going], exponent[going], discounting[going]
            sums, slope_terms, value_terms = (
                rows.compress(going, axis=1) for rows in (sums, slope_terms, value_terms)
            )
    return _Sums(*found)


def _raised(terms: Floats, discounting: Floats, others: Floats) -> Floats:
    """The terms times rv, which moves each down a row, plus `others` from the top row on."""
    raised = np.empty((len(terms) + 1, terms.shape[1]))
    raised[0] = 0
    np.multiply(terms, discounting, out=raised[1:])
    raised[: len(others)] += others
    return raised
