"""Bracketed root finding on arrays."""

from collections.abc import Callable

import numpy as np

from eoq_xl.model.arrays import Floats

# SciPy's bookkeeping costs more for each call than the solver's, so its blocks are longer.
_BLOCK_SIZE = 32768


def bracketed_root(
    rising: Callable[..., Floats],
    low: Floats,
    high: Floats,
    arguments: tuple[Floats, ...],
    tolerance: float = 1e-14,
) -> Floats:
    """Where each rising function crosses zero between its bounds, or nan if the search fails.

    A function that keeps one sign gives the bound that is nearer to its crossing.
    """
    roots = np.empty(len(low))
    if not roots.size:
        return roots
    # Imported here because it takes longer than planning most lists.
    from scipy.optimize.elementwise import find_root

    for start in range(0, len(low), _BLOCK_SIZE):
        block = slice(start, start + _BLOCK_SIZE)
        search = find_root(
            rising,
            (low[block], high[block]),
            args=tuple(argument[block] for argument in arguments),
            tolerances={"xrtol": tolerance, "frtol": tolerance},
        )
        at_low, at_high = search.f_bracket
        roots[block] = np.select(
            [search.success, (at_low > 0) & (at_high > 0), (at_low < 0) & (at_high < 0)],
            [search.x, low[block], high[block]],
            np.nan,
        )
    return roots
