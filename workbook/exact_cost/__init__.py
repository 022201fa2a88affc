"""The Exact cost sheet: one item in native formulas, with no add-in, Solver or macro."""

from workbook.exact_cost.charts import add_charts
from workbook.exact_cost.item import add_item
from workbook.exact_cost.policies import add_policies
from workbook.exact_cost.search import add_rates, add_search
from workbook.page import BAD, KEY_FIGURE, REMARK, Book, Page

_PRINTED = ("$A$1:$F$43", "$H$4:$P$44")


def add_exact_cost(book: Book) -> None:
    page = Page(book, "Exact cost")
    page.heading("Exact cost of one item")
    page.column(0, 43)
    page.sheet.set_column("B:E", 14)
    page.sheet.set_column("F:S", 11)
    headline = (
        '"Order "&FIXED(best_order,2)&" units every "&FIXED(best_days,1)&" days, at a cost of "'
        '&FIXED(best_cost,2)&" a year."'
    )
    page.put_row("A2", [None] * 6, KEY_FIGURE)
    page.put("A2", f'=IF(problem="",{headline},problem)', KEY_FIGURE)
    page.highlight("A2:F2", '=problem<>""', BAD)
    left_out = "Packs, limits, price breaks, Sales and Suppliers are left out here; Plan has them."
    page.put("A3", left_out, REMARK)
    page.sheet.freeze_panes(3, 0)

    policies_row = add_item(page, 5) + 2
    rates_row = add_policies(page, policies_row) + 2
    search_row = add_rates(page, rates_row) + 2
    charts_row = add_search(page, search_row) + 2
    last_row = add_charts(page, charts_row)
    # The answer on one page and its charts on the next; the workings would not print legibly.
    areas = ",".join(f"'{page.name}'!{area}" for area in _PRINTED)
    book.workbook.define_name(f"'{page.name}'!_xlnm.Print_Area", f"={areas}")
    page.sheet.set_portrait()
    # While an input is wrong the workings cannot be worked out, and the headline says why.
    page.highlight(
        f"B{rates_row}:S{last_row}", f"=ISERROR(B{rates_row})", {"font_color": "#D9D9D9"}
    )
