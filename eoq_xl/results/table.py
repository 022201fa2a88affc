"""Every result column, declared once, and the three tables made of them."""

from collections.abc import Iterator
from dataclasses import dataclass

from eoq_xl.results.plan import Plan

Value = str | float | None
QUANTITY, MONEY, GAP = "#,##0.00", "#,##0.00", "0.00%"
_BLOCK_ROWS = 2000


@dataclass(frozen=True)
class ResultColumn:
    name: str
    header: str
    number_format: str = ""  # empty for text
    width: int = 12

    @property
    def cell_format(self) -> str:
        """The number format, with a way to show what is too wide for the column but ####."""
        if self.number_format == GAP:
            return f'[>=100]"over 100×";{GAP}'
        if not self.number_format:
            return "General"
        decimals = len(self.number_format.partition(".")[2])
        return fitting_format(self.number_format, digits=(self.width - 1 - decimals) * 3 // 4)


def fitting_format(number_format: str, digits: int) -> str:
    """Beside a condition, negative numbers lose their sign unless they have a section too."""
    return f"[>={10**digits}]0.0E+00;[<0]-{number_format};{number_format}"


RESULTS = {
    column.name: column
    for column in (
        ResultColumn("item", "Item", width=19),
        ResultColumn("name", "Name", width=31),
        ResultColumn("status", "Status", width=9),
        ResultColumn("note", "Note", width=70),
        ResultColumn("order_quantity", "Order quantity (units)", QUANTITY, 13),
        ResultColumn("packs", "Packs", "#,##0", 10),
        ResultColumn("backorder_quantity", "Backorder quantity (units)", QUANTITY),
        ResultColumn("cycle_days", "Order every (days)", "#,##0.0", 11),
        ResultColumn("reorder_point", "Reorder point (units)", QUANTITY, 13),
        ResultColumn("limited_by", "Limited by", width=16),
        ResultColumn("unit_cost", "Unit cost paid", "#,##0.00##", 13),
        ResultColumn("purchase_cost", "Purchase cost a year", "#,##0", 16),
        ResultColumn("total_cost", "Total cost a year", "#,##0", 14),
        ResultColumn("waste_quantity", "Waste a year (units)", "#,##0"),
        ResultColumn("current_cost", "Current cost a year", "#,##0", 14),
        ResultColumn("saving", "Saving a year", "#,##0", 14),
        ResultColumn("deterioration_rate", "Deterioration rate used", "0.000", 14),
        ResultColumn("exact_quantity", "Exact quantity (units)", QUANTITY, 14),
        ResultColumn("exact_cost", "Exact cost a year", MONEY, 16),
        ResultColumn("closed_form_quantity", "Closed form quantity (units)", QUANTITY, 14),
        ResultColumn("closed_form_cost", "Closed form cost a year", MONEY, 16),
        ResultColumn("classical_quantity", "Classical quantity (units)", QUANTITY, 14),
        ResultColumn("classical_cost", "Classical cost a year", MONEY, 16),
        ResultColumn("closed_form_gap", "Closed form extra cost", GAP),
        ResultColumn("classical_gap", "Classical extra cost", GAP),
        ResultColumn("closed_form_flag", "Closed form flag", width=14),
    )
}


def _columns(names: str) -> tuple[ResultColumn, ...]:
    return tuple(RESULTS[name] for name in names.split())


CSV_COLUMNS = _columns(
    "item name status note order_quantity packs backorder_quantity cycle_days reorder_point "
    "limited_by unit_cost purchase_cost total_cost waste_quantity current_cost saving "
    "deterioration_rate exact_quantity exact_cost closed_form_quantity closed_form_cost "
    "classical_quantity classical_cost"
)
# On a sheet the note goes last, where its length pushes no figure off the screen.
PLAN_COLUMNS = (*CSV_COLUMNS[:3], *CSV_COLUMNS[4:17], RESULTS["note"])
COMPARISON_COLUMNS = _columns(
    "item name status exact_quantity exact_cost closed_form_quantity closed_form_cost "
    "closed_form_gap closed_form_flag classical_quantity classical_cost classical_gap"
)


def result_rows(plan: Plan, columns: tuple[ResultColumn, ...]) -> Iterator[tuple[Value, ...]]:
    """The rows of a result table, with None for an empty cell."""
    for start in range(0, len(plan), _BLOCK_ROWS):
        block = slice(start, start + _BLOCK_ROWS)
        yield from zip(*(_values(plan, column.name, block) for column in columns), strict=True)


def _values(plan: Plan, name: str, block: slice) -> list[Value]:
    if name in plan.texts:
        return [text or None for text in plan.texts[name][block]]
    return [value if value == value else None for value in plan.numbers[name][block].tolist()]
