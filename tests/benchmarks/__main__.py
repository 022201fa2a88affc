"""Run `python -m tests.benchmarks [NAME]...` for a table of ratios."""

import sys
from importlib import import_module

from tests.benchmarks.measuring import AT_LEAST

NAMES = "daily_rule supplier_terms ordering histories filling solver cell_calls".split()

if __name__ == "__main__":
    print("| Measure | Result | Target | Met |\n| --- | --- | --- | --- |")
    for name in sys.argv[1:] or NAMES:
        for what, result, sense, target in import_module(f"tests.benchmarks.{name}").measure():
            met = result >= target if sense == AT_LEAST else result <= target
            figure = (
                f"{result:,.0f}"
                if result >= 100
                else f"{result:.2g}"
                if result < 1
                else f"{result:.1f}"
            )
            print(
                f"| {what} | {figure} | {sense} {target:,} | {'yes' if met else 'NO'} |", flush=True
            )
