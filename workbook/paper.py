"""The Paper sheet: Tables 2 and 3 of Çalışkan (2021), recomputed by the add-in."""

import csv
from pathlib import Path
from typing import Any

from eoq_xl.cells import functions
from eoq_xl.files.template.paper_sheet import (
    AGREES,
    ALL_AGREE,
    FIGURES,
    HEADERS,
    INPUT_HEADERS,
    SOME_DIFFER,
    Figure,
)
from eoq_xl.tables.grid import column_letters
from workbook.page import (
    BAD,
    HEADER,
    KEY_FIGURE,
    OPTIONAL_HEADER,
    PALE,
    REMARK,
    RIGHT,
    Book,
    Page,
    number,
)

_HEADER_ROW = 7
_OUTPUTS = {"q": "Q", "b": "B", "cost": "TC"}
_FUNCTIONS = {"exact": "EOQ_EXACT", "approx": "EOQ_DETERIORATE"}
_UNTESTED = "Not tested: the eoq-xl add-in is not loaded. If it is installed, run EOQ_Repair."
# Table 2 at δ = 0.01 and D = 10,000, by interest rate. The optimum is flat there.
_CORRECTIONS = {
    "q_exact": {0.05: 1296.02, 0.1: 956.94, 0.15: 793.47, 0.2: 692.78, 0.25: 622.93},
    "b_exact": {0.15: 62.80},
}


def paper_cases() -> list[dict[str, Any]]:
    """The printed tables, with a `…_corrected` entry for each figure that has a slip."""
    with Path(__file__).with_name("paper_tables.csv").open(encoding="utf-8", newline="") as file:
        cases = [
            {k: float(v) if v else None for k, v in row.items()} for row in csv.DictReader(file)
        ]
    for case in cases:
        flat = (case["table"], case["deterioration_rate"], case["demand"]) == (2, 0.01, 10_000)
        for key, by_rate in _CORRECTIONS.items():
            case[f"{key}_corrected"] = by_rate.get(case["interest_rate"] or 0) if flat else None
    return cases


def _letters(header: str) -> str:
    return column_letters(1 + HEADERS.index(header))


def add_paper(book: Book) -> None:
    page, cases = Page(book, "Paper"), paper_cases()
    first, last = _HEADER_ROW + 1, _HEADER_ROW + len(cases)
    page.heading("The paper's tables, recomputed")
    page.sheet.set_column(0, len(HEADERS), 11.5)
    page.sheet.set_column(0, len(INPUT_HEADERS), 9.5)
    page.put_row(f"A{_HEADER_ROW}", ["Table", *HEADERS], HEADER | RIGHT)
    for name, header in {"table": "", **INPUT_HEADERS}.items():
        for row, case in enumerate(cases, first):
            page.put(f"{_letters(header) if header else 'A'}{row}", case[name])
    for figure in FIGURES:
        _add_figure(page, figure, cases)
    probe = f"${_letters(FIGURES[0].headers[-1])}${first}"
    for row in range(first, last + 1):
        tests = ",".join(_agreement(figure, row) for figure in FIGURES)
        agreement = f'IFERROR(IF(AND({tests}),"yes","no"),"no")'
        page.put_array(f"{_letters(AGREES)}{row}", f'=IF({probe}="","",{agreement})', RIGHT)

    agrees = f"{_letters(AGREES)}{first}:{_letters(AGREES)}{last}"
    verdict = f'IF(COUNTIF({agrees},"yes")=ROWS({agrees}),"{ALL_AGREE}","{SOME_DIFFER}")'
    page.put_row("A2", [None] * 8, KEY_FIGURE)
    page.put_array("A2", f'=IF({probe}="","{_UNTESTED}",{verdict})', KEY_FIGURE)
    page.highlight("A2:H2", f'=$A$2<>"{ALL_AGREE}"', BAD)
    page.highlight(agrees, f'={_letters(AGREES)}{first}="no"', BAD)
    remarks = (
        "EOQ_EXACT and EOQ_DETERIORATE recompute each figure, so this sheet tests the add-in.",
        "Printed figures: Tables 2 and 3 of C. Çalışkan, Symmetry 13(6):1078, 2021.",
        "Six of them miss a flat optimum in their last digits, and are corrected beside it.",
    )
    for row, remark in enumerate(remarks, 3):
        page.put(f"A{row}", remark, REMARK)
    page.define("Paper_verdict", "A2")
    page.define("Paper_status", "A3")
    page.define("Paper_table", f"A{_HEADER_ROW}:{_letters(AGREES)}{last}")
    page.sheet.set_row(_HEADER_ROW - 1, 48)
    page.sheet.freeze_panes(_HEADER_ROW, 0)
    page.sheet.repeat_rows(_HEADER_ROW - 1)
    page.sheet.repeat_columns(0, len(INPUT_HEADERS))
    page.sheet.fit_to_pages(2, 0)


def _add_figure(page: Page, figure: Figure, cases: list[dict[str, Any]]) -> None:
    first, last = _HEADER_ROW + 1, _HEADER_ROW + len(cases)
    printed, *corrected, result = map(_letters, figure.headers)
    style = number(f"0.{'0' * figure.decimals}")
    computed = style | {"bg_color": PALE}
    page.put(f"{result}{_HEADER_ROW}", figure.headers[-1], OPTIONAL_HEADER | RIGHT)
    for row, case in enumerate(cases, first):
        page.put(f"{printed}{row}", case[figure.key], style)
        for letters in corrected:
            page.put(f"{letters}{row}", case[f"{figure.key}_corrected"], style | {"bold": True})
    quantity, _, method = figure.key.partition("_")
    if method not in _FUNCTIONS:
        exact, closed = (_letters(f.headers[-1]) for f in FIGURES if f.key.startswith("cost"))
        for row in range(first, last + 1):
            gap = f'=IFERROR(100*({closed}{row}/{exact}{row}-1),"")'
            page.put_array(f"{result}{row}", gap, computed)
        return
    ranges = ",".join(f"{_letters(h)}{first}:{_letters(h)}{last}" for h in INPUT_HEADERS.values())
    columns = ([[case[name]] for case in cases] for name in INPUT_HEADERS)
    values = getattr(functions, _FUNCTIONS[method])(*columns, output=_OUTPUTS[quantity])
    formula = f'=IFERROR({_FUNCTIONS[method]}({ranges},"continuous","{_OUTPUTS[quantity]}"),"")'
    page.spill(f"{result}{first}", formula, values, [[computed]])


def _agreement(figure: Figure, row: int) -> str:
    printed, *corrected, result = (f"{_letters(header)}{row}" for header in figure.headers)
    expected = f"IF(ISBLANK({corrected[0]}),{printed},{corrected[0]})" if corrected else printed
    return f"ROUND({result},{figure.decimals})={expected}"
