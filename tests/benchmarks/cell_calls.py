"""One call on a range against one call for each row, through xlwings' real CallUDF.

Excel's own cost for each call is not in it, and would only widen the gap.
"""

import json
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

ROWS = 10_000
TARGET = 50


def measure() -> list[tuple[str, float, str, float]]:
    # The stand-in for pywin32 needs a process of its own.
    timing = subprocess.run(
        [sys.executable, "-m", "tests.benchmarks.cell_calls"],
        cwd=Path(__file__).resolve().parents[2],
        stdout=subprocess.PIPE,
        check=True,
    )
    seconds = json.loads(timing.stdout)
    what = f"EOQ_EXACT: one call on {ROWS:,} rows, times as fast as {ROWS:,} calls"
    return [(what, seconds["each row"] / seconds["one call"], "at least", TARGET)]


def time_both_ways() -> dict[str, float]:
    from tests.addin.pywin32_stand_in import activate

    server = activate()

    def exact(arguments):
        return server.CallUDF("eoq_xl.udfs", "EOQ_EXACT", (*arguments, None, None))

    lowest, highest = (100, 5, 1, 0.01, 0.01, 0, 1), (100_000, 200, 50, 50, 0.2, 0.3, 100)
    items = np.random.default_rng(0).uniform(lowest, highest, (ROWS, len(lowest))).tolist()
    columns = [tuple((value,) for value in column) for column in zip(*items, strict=True)]
    exact(items[0])

    start = time.perf_counter()
    together = exact(columns)
    middle = time.perf_counter()
    apart = [[exact(item)] for item in items]
    end = time.perf_counter()

    np.testing.assert_allclose(np.array(together, float), np.array(apart, float), rtol=1e-9)
    return {"one call": middle - start, "each row": end - middle}


if __name__ == "__main__":
    print(json.dumps(time_both_ways()))
