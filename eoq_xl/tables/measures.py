"""The measures that goods are counted in, and which one each item takes.

A measure is held as its place in `NAMES`, so that a column of them is an array. 0 is none.
"""

from collections.abc import Iterable

import numpy as np

from eoq_xl.model.arrays import Floats, Indices

PIECES = "units"
# What each measures, and its size. Tons and gallons differ by country, so they are not converted.
_SIZES = {
    "": ("", 1.0),
    PIECES: (PIECES, 1.0),
    "g": ("mass", 1.0),
    "oz": ("mass", 28.349523125),
    "lb": ("mass", 453.59237),
    "kg": ("mass", 1e3),
    "tonne": ("mass", 1e6),
    "ml": ("volume", 1.0),
    "litre": ("volume", 1e3),
    "ton": ("tons", 1.0),
    "gallon": ("gallons", 1.0),
}
NAMES = tuple(_SIZES)
NUMBERS = {name: number for number, name in enumerate(NAMES)}
# These say how big a piece is more often than how it is ordered.
SMALL = [NUMBERS[name] for name in ("g", "ml", "oz")]
_KIND = np.unique([kind for kind, _ in _SIZES.values()], return_inverse=True)[1]
_SIZE = np.array([size for _, size in _SIZES.values()])


def in_use(count: int, statements: Iterable[tuple[Indices, Indices]]) -> Indices:
    """For each of so many items, the largest measure of the kind that was stated first.

    Each statement is some items, and a measure for each of them.
    """
    chosen = np.zeros(count, dtype=np.intp)
    for items, stated in statements:
        for measure in np.unique(stated[stated > 0]):
            rows = items[stated == measure]
            now = chosen[rows]
            is_smaller = (_KIND[now] == _KIND[measure]) & (_SIZE[now] < _SIZE[measure])
            chosen[rows[(now == 0) | is_smaller]] = measure
    return chosen


def converted(amounts: Floats, stated: Indices, wanted: Indices) -> Floats:
    """Amounts in the wanted measures; nan where the two are of different kinds.

    An amount with no measure of its own is in the wanted one already.
    """
    stays = (stated == 0) | (wanted == 0) | (stated == wanted)
    scaled = np.where(
        _KIND[stated] == _KIND[wanted], amounts * _SIZE[stated] / _SIZE[wanted], np.nan
    )
    return np.where(stays, amounts, scaled)
