"""A long CSV history to a plan, against pandas reading it and adding it up. Whole processes."""

import tempfile
from datetime import date, timedelta
from pathlib import Path

import numpy as np

from tests.benchmarks.measuring import AT_MOST, run_python

ITEMS, DAYS, TODAY = 1000, 730, date(2026, 1, 1)
_PANDAS = """
import sys, pandas
pandas.read_csv(sys.argv[1]).groupby(["item", "date"])["quantity"].sum()
"""


def write_history(path, lines_a_day):
    """Invented sales, in order of date."""
    rng = np.random.default_rng(1)
    means = np.tile(rng.uniform(1, 40, ITEMS), lines_a_day)
    codes = [f"SKU-{item:04}" for item in range(ITEMS)] * lines_a_day
    with Path(path).open("w") as file:
        file.write("date,item,quantity\n")
        for back in range(DAYS, 0, -1):
            day, sold = str(TODAY - timedelta(back)), rng.poisson(means).tolist()
            file.writelines(f"{day},{c},{q}\n" for c, q in zip(codes, sold, strict=True))


def measure():
    with tempfile.TemporaryDirectory() as folder:
        short, long, plan = (Path(folder, f"{name}.csv") for name in ("short", "long", "plan"))
        # A child's peak memory starts from its parent's, so the files are made in one too.
        for path, lines in ((short, 1), (long, 10)):
            run_python("-c", f"from {__name__} import *; write_history({str(path)!r}, {lines})")

        def fill(path):
            settings = ("order_cost=9", "unit_cost=2", "daily_loss=2%")
            flags = [word for setting in settings for word in ("--set", setting)]
            command = ("fill", path, "-o", plan, "--force", "--today", TODAY, *flags)
            measured = run_python("-m", "eoq_xl", *command)
            if len(plan.read_text(encoding="utf-8").splitlines()) != ITEMS + 1:
                raise RuntimeError("The plan does not have a row for each item.")
            return measured

        rounds = [(fill(short), run_python("-c", _PANDAS, short), fill(long)) for _ in range(3)]
    (time, memory), (pandas_time, _), (long_time, long_memory) = map(min, zip(*rounds, strict=True))
    return [
        (
            "Time to plan 1,000 items by 730 days of CSV, over pandas",
            time / pandas_time,
            AT_MOST,
            4,
        ),
        ("Peak memory for that, in MB", memory, AT_MOST, 400),
        ("Time for ten times the lines, over that", long_time / time, AT_MOST, 12),
        ("Peak memory for ten times the lines, over that", long_memory / memory, AT_MOST, 1.5),
    ]
