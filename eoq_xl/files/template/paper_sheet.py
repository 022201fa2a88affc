"""The Paper sheet's layout, and its add-in calls replaced by values."""

from typing import NamedTuple

import numpy as np

from eoq_xl.files.template.layout import TemplateEditor, columns_headed
from eoq_xl.model.arrays import Floats
from eoq_xl.model.closed_forms import closed_form_outcome
from eoq_xl.model.item import Batch
from eoq_xl.model.optimum import optimal_outcome
from eoq_xl.tables.grid import cell_at

INPUT_HEADERS = {
    "demand": "Demand D",
    "order_cost": "Order cost S",
    "unit_cost": "Unit cost c",
    "deterioration_rate": "Decay δ",
    "interest_rate": "Interest r",
    "warehousing_rate": "Storage i",
    "backorder_cost": "Backorder cost b",
}
AGREES = "Agrees"
ALL_AGREE = "All figures agree with the paper."
SOME_DIFFER = "Some figures differ from the paper; see the last column."


class Figure(NamedTuple):
    key: str
    title: str
    decimals: int = 2
    corrected: bool = False  # the paper misprints some of these

    @property
    def headers(self) -> list[str]:
        """Printed first and recomputed last."""
        kinds = ["printed", *["corrected"] * self.corrected, "recomputed"]
        return [f"{self.title} {kind}" for kind in kinds]


FIGURES = (
    Figure("q_exact", "Exact Q", corrected=True),
    Figure("q_approx", "Closed form Q"),
    Figure("b_exact", "Exact B", corrected=True),
    Figure("b_approx", "Closed form B"),
    Figure("cost_exact", "Exact cost"),
    Figure("cost_approx", "Closed form cost"),
    Figure("gap_percent", "Gap in %", decimals=4),
)
HEADERS = [*INPUT_HEADERS.values(), *(h for figure in FIGURES for h in figure.headers), AGREES]


@np.errstate(all="ignore")
def recomputed(inputs: dict[str, Floats]) -> dict[str, Floats]:
    """The paper's figures for its inputs, where a backorder cost of nan is none."""
    waiting = np.where(np.isnan(inputs["backorder_cost"]), np.inf, inputs["backorder_cost"])
    batch = Batch.of(inputs | {"backorder_cost": waiting, "compounding": np.full(1, np.inf)})
    figures = {}
    for suffix, method in (("exact", optimal_outcome), ("approx", closed_form_outcome)):
        outcome = method(batch)
        figures[f"q_{suffix}"] = outcome.order_quantity
        figures[f"b_{suffix}"] = outcome.backorder_quantity
        figures[f"cost_{suffix}"] = outcome.total
    return figures | {"gap_percent": 100 * (figures["cost_approx"] / figures["cost_exact"] - 1)}


def write_paper_values(editor: TemplateEditor) -> None:
    located = editor.locate("Paper_table")
    if not located:
        return
    sheet, area = located
    rows = {number: cells for number, cells in sheet.rows() if area.top <= number <= area.bottom}
    places = dict(
        zip(HEADERS, columns_headed(sheet, area.top, rows.pop(area.top, []), HEADERS), strict=True)
    )

    def column(header: str) -> Floats:
        cells = (cell_at(row, places[header]) for row in rows.values())
        return np.array([cell if isinstance(cell, float) else np.nan for cell in cells])

    figures = recomputed({name: column(header) for name, header in INPUT_HEADERS.items()})
    agrees, cells = np.ones(len(rows), dtype=bool), editor.edit(sheet).cells
    for figure in FIGURES:
        *stated, result = figure.headers
        expected = np.zeros(len(rows))
        for header in stated:
            expected = np.where(np.isnan(column(header)), expected, column(header))
        agrees &= np.abs(figures[figure.key] - expected) <= 0.5 * 10.0**-figure.decimals
        for number, value in zip(rows, figures[figure.key].tolist(), strict=True):
            cells[number, places[result]] = value if np.isfinite(value) else None
    for number, agreed in zip(rows, agrees, strict=True):
        cells[number, places[AGREES]] = "yes" if agreed else "no"
    editor.put("Paper_verdict", ALL_AGREE if agrees.all() else SOME_DIFFER)
    editor.put(
        "Paper_status",
        "The recomputed figures are plain values, written by eoq-xl fill. "
        "To test the add-in, use a fresh template from eoq-xl new.",
    )
