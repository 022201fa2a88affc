"""Simulated demand. Every item meets the same stratified random numbers, on every run."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaincinv, ndtr, ndtri

from eoq_xl.daily.goods import Goods
from eoq_xl.model.arrays import Floats, Mask
from eoq_xl.model.exponentials import log_ratio

QUANTILES = 2048
_SHARES = (np.arange(QUANTILES) + 0.5) / QUANTILES
_SCORES = ndtri(_SHARES)
_KNOTS = np.linspace(_SCORES[0], _SCORES[-1], 29)
_LARGEST_COUNTED_MEAN = 200
_LARGEST_COUNT = 4000
_GOLDEN = (5**0.5 - 1) / 2


def in_whole_units(goods: Goods, level: Floats, spread: Floats) -> Mask:
    """Where demand comes in whole units: packs are whole, and the variance reaches the mean."""
    pack = goods.pack_size
    whole: Mask = np.isfinite(pack) & (pack == np.floor(pack))
    return whole & (spread**2 >= 0.999 * level)


def quantiles(means: Floats, dispersion: float, whole: bool) -> NDArray[np.float32]:
    """Equally likely demands for each of one item's weekdays. Variance is dispersion × mean."""
    table = np.empty((7, QUANTILES), np.float32)
    for mean in set(means.tolist()):
        if mean == 0 or dispersion <= 1e-10 * mean:
            table[means == mean] = mean
        elif whole and mean <= _LARGEST_COUNTED_MEAN and 10 * dispersion < _LARGEST_COUNT:
            table[means == mean] = _negative_binomial(mean, max(dispersion, 1.0))
        else:
            demands = _gamma(mean, dispersion)
            table[means == mean] = np.round(demands) if whole else demands
    return table


def _negative_binomial(mean: float, dispersion: float) -> Floats:
    """It is Poisson at a dispersion of 1."""
    counts = np.arange(int(mean + 5 * (mean * dispersion) ** 0.5 + 8 * dispersion))
    ratios = (mean + counts * (dispersion - 1)) / (dispersion * (counts + 1))
    chance_of_none = np.exp(-mean * log_ratio(np.array(dispersion - 1)))
    at_most = chance_of_none * np.cumsum(np.cumprod(np.append(1.0, ratios)))
    return np.searchsorted(at_most, _SHARES).astype(float)


def _gamma(mean: float, dispersion: float) -> Floats:
    # The cube root of a gamma variable is nearly normal, so a few knots are enough.
    knots = np.cbrt(gammaincinv(mean / dispersion, ndtr(_KNOTS)))
    roots = np.interp(_SCORES, _KNOTS, knots)
    demands = roots * roots * roots
    return demands * (mean / max(demands.mean(), np.finfo(float).tiny))


@lru_cache(maxsize=64)
def ranks(days: int, runs: int) -> NDArray[np.uint16]:
    """The quantile that each run meets on each day. A day's runs span them all evenly."""
    # This generator's stream is the same in every version of NumPy.
    random = np.random.RandomState(runs)
    within_stratum = (random.random_sample(runs) + _GOLDEN * np.arange(days)[:, None]) % 1
    rank = ((np.arange(runs) + within_stratum) * (QUANTILES / runs)).astype(np.uint16)
    return np.take_along_axis(rank, random.random_sample((days, runs)).argsort(axis=1), axis=1)
