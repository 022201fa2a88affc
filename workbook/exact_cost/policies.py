"""Part 2: the optimum, the closed form and a trial, each priced term by term."""

from eoq_xl.results.columns import fitting_format
from workbook.exact_cost.formulas import COST_STEPS, cost_terms
from workbook.page import HEADER, INPUT, KEY_FIGURE, REMARK, RIGHT, SECTION, Page, Style, number

_LINES = ("T", "u", "order", "backlog", "days", *COST_STEPS, "gap")
_AMOUNT = number(fitting_format("#,##0.00", 8))
_FINE = number(fitting_format("0.000000", 6))
_STYLES: dict[str, Style] = {
    **dict.fromkeys(("T", "u"), _FINE),
    **dict.fromkeys(("growth", "discount", "carry"), _FINE | REMARK),
    **dict.fromkeys(("order", "total"), _AMOUNT | KEY_FIGURE),
    "stock": _AMOUNT | REMARK,
    "gap": number('[>=100]"over 100×";0.0000%'),
}


def add_policies(page: Page, top: int) -> int:
    page.put(f"A{top}", "2. Three policies, priced by the exact cost", SECTION)
    for row, name, label, value in (
        (top + 1, "trial_T", "Trial T: years between orders", 0.03),
        (top + 2, "trial_u", "Trial u: years in stock (with backorders only)", 0.01),
    ):
        page.put(f"A{row}", label)
        page.put(f"B{row}", value, INPUT | _FINE)
        page.sheet.data_validation(f"B{row}", {"validate": "decimal", "criteria": ">", "value": 0})
        page.define(name, f"B{row}", local=True)
    header = top + 3
    rows = {line: header + 1 + offset for offset, line in enumerate(_LINES)}
    solver = f"For Solver: minimise D{rows['total']} by changing B{top + 1}:B{top + 2}."
    page.put(f"C{top + 1}", solver, REMARK | {"indent": 1})
    page.put(f"C{top + 2}", "The exact optimum needs no Solver.", REMARK | {"indent": 1})
    page.put(f"A{header}", "Figure", HEADER)
    page.put_row(f"B{header}", ["Exact optimum", "Closed form", "Your trial"], HEADER | RIGHT)
    cycles = {
        "B": ("found_T", "found_u"),
        "C": ("closed_u*(1+holding*patience)", "closed_u"),
        "D": ("trial_T", "IF(patience=0,trial_T,MIN(trial_u,trial_T))"),
    }
    for letters, cycle in cycles.items():
        cell = {line: f"{letters}{row}" for line, row in rows.items()}
        for line, (label, formula) in _lines(cell, *cycle).items():
            style = _STYLES.get(line, _AMOUNT)
            page.put(f"A{rows[line]}", label, {k: v for k, v in style.items() if k != "num_format"})
            if letters != "B":
                formula = f'IFERROR({formula},"too large")'
            page.put(cell[line], f'=IF(problem="",{formula},"")', style | RIGHT)
    for name, line in (
        ("order", "order"),
        ("backlog", "backlog"),
        ("days", "days"),
        ("cost", "total"),
    ):
        page.define(f"best_{name}", f"B{rows[line]}", local=True)
    return rows["gap"]


def _lines(cell: dict[str, str], cycle_time: str, in_stock: str) -> dict[str, tuple[str, str]]:
    return {
        "T": ("T: years between orders", cycle_time),
        "u": ("u: years in stock", in_stock),
        "order": ("Order quantity Q (Eq. 3)", f"(demand+decay*{cell['stock']})*{cell['T']}"),
        "backlog": ("Backorder quantity B (Eq. 4)", f"demand*({cell['T']}-{cell['u']})"),
        "days": ("Days between orders", f"{cell['T']}*year_days"),
        **cost_terms(cell),
        "gap": ("Extra cost over the optimum", f"MAX({cell['total']}/best_cost-1,0)"),
    }
