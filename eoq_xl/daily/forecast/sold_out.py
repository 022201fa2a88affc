"""What a sold-out day says about demand: that it was at least what was sold."""

from typing import NamedTuple

import numpy as np
from scipy.special import betainc, betaln, gammaincc, gammaln

from eoq_xl.model.arrays import Floats, Mask

# Further into the tail than this, it is the forecast that is wrong, and the sales are taken as is.
_LEAST_CHANCE = 1e-9


class Tail(NamedTuple):
    mean: Floats
    variance: Floats


@np.errstate(all="ignore")
def demand_from(sold: Floats, mean: Floats, dispersion: Floats, whole: Mask) -> Tail:
    """The mean and variance of demand D, given D ≥ sold. `dispersion` is variance over mean.

    Counts are negative binomial, and all else gamma. For both, with θ the dispersion and
    h = s·p(s)/P(D ≥ s), Stein's identity gives E[D − μ] = θh and
    E[(D − μ)²] = θ(h(s − μ) + μ + θh), less θh for counts.
    """
    counts = whole & (dispersion > 0.7)
    dispersion = np.where(counts, np.maximum(dispersion, 1.001), dispersion)
    least = np.where(whole & ~counts, sold - 0.5, sold)
    chance, density = np.empty((2, len(sold)))
    for chosen, tail in ((counts, _negative_binomial), (~counts, _gamma)):
        chance[chosen], density[chosen] = tail(least[chosen], mean[chosen], dispersion[chosen])
    excess = dispersion * density / chance
    square = excess * (least - mean - counts + dispersion) + dispersion * mean
    cases = [sold <= 0, chance > _LEAST_CHANCE]
    return Tail(
        np.select(cases, [mean, mean + excess], sold),
        np.select(cases, [dispersion * mean, np.maximum(square - excess**2, 0)], 0.0),
    )


def _negative_binomial(least: Floats, mean: Floats, dispersion: Floats) -> tuple[Floats, Floats]:
    """P(D ≥ s) and s·p(s)."""
    size, odds = mean / (dispersion - 1), 1 - 1 / dispersion
    logarithm = least * np.log(odds) - size * np.log(dispersion) - betaln(least, size)
    return np.asarray(betainc(least, size, odds), float), np.exp(logarithm)


def _gamma(least: Floats, mean: Floats, dispersion: Floats) -> tuple[Floats, Floats]:
    """P(D ≥ s) and s·p(s)."""
    shape, scaled = mean / dispersion, least / dispersion
    return gammaincc(shape, scaled), np.exp(shape * np.log(scaled) - scaled - gammaln(shape))
