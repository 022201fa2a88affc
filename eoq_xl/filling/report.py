"""What a fill tells its caller."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from eoq_xl.results.table import ResultTable
from eoq_xl.tables.notes import ERROR, OK, SKIPPED, WARNING
from eoq_xl.words import counted, quoted

_PROBLEMS_SHOWN = 10


class Problem(NamedTuple):
    row: int  # on the sheet or in the file that was read
    item: str
    status: str
    note: str


@dataclass(frozen=True)
class Report:
    """Counts, totals and problems by row. Printed, it is the command line's summary."""

    planned: int  # rows with an order, warnings included
    warnings: int
    skipped: int
    errors: int
    total_cost: float
    saving: float | None  # None when no row gives today's order
    problems: list[Problem]
    remarks: list[str]  # how the list was read
    output: Path | None

    def __str__(self) -> str:
        lines = [f"  {remark}" for remark in self.remarks]
        gravest = sorted(self.problems, key=lambda problem: problem.status != ERROR)
        lines += [
            f"  {status.capitalize()} in row {row}, {quoted(item)}: {note}"
            for row, item, status, note in gravest[:_PROBLEMS_SHOWN]
        ]
        if len(gravest) > _PROBLEMS_SHOWN:
            lines.append(f"  The plan's notes explain {len(gravest) - _PROBLEMS_SHOWN:,} more.")
        rows = counted(self.planned + self.skipped + self.errors, "row")
        lines.append(
            f"Planned {self.planned:,} of {rows}: {counted(self.errors, 'error')}, "
            f"{counted(self.warnings, 'warning')}, {self.skipped:,} skipped."
        )
        saving = (
            "For a saving, give current_order_quantity or current_cycle_days."
            if self.saving is None
            else f"Saving {self.saving:,.2f} a year."
        )
        lines.append(f"Total cost {self.total_cost:,.2f} a year, without purchases. {saving}")
        if self.output:
            lines.append(f"Written to {self.output}")
        return "\n".join(lines)


def report_of(
    plan: ResultTable, numbers: list[int], remarks: list[str], output: Path | None
) -> Report:
    status = plan.texts["status"]
    rows = zip(numbers, plan.texts["item"], status, plan.texts["note"], strict=True)
    return Report(
        planned=status.count(OK) + status.count(WARNING),
        warnings=status.count(WARNING),
        skipped=status.count(SKIPPED),
        errors=status.count(ERROR),
        total_cost=plan.total("total_cost"),
        saving=None if np.isnan(plan.numbers["saving"]).all() else plan.total("saving"),
        problems=[Problem(*row) for row in rows if row[2] in (WARNING, ERROR)],
        remarks=remarks,
        output=output,
    )
