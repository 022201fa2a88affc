"""The Plan and Comparison sheets, each live through one add-in call."""

from eoq_xl.cells.functions import EOQ_COMPARE, EOQ_PLAN
from eoq_xl.files.template.result_sheets import GAP_BANDS, NOTHING_TO_COMPARE, PLAN_TOTALS
from eoq_xl.inputs.items.table import ITEMS
from eoq_xl.inputs.price_breaks import PRICE_BREAKS
from eoq_xl.inputs.recipes.table import RECIPES
from eoq_xl.inputs.sales.fields import SALES
from eoq_xl.inputs.settings import SETTINGS
from eoq_xl.inputs.suppliers import SUPPLIERS
from eoq_xl.results.columns import COMPARISON_COLUMNS, PLAN_COLUMNS
from eoq_xl.results.plan.comparison import OVERFLOWS
from eoq_xl.tables.notes import ERROR, SKIPPED, WARNING
from eoq_xl.tables.spec import TableSpec
from workbook.inputs import Rows
from workbook.page import (
    AMBER,
    DOUBTFUL,
    GREEN,
    OPTIONAL_HEADER,
    OTHER_TAB,
    REMARK,
    RIGHT,
    WRAPPED,
    Book,
    number,
)
from workbook.result_page import LivePage, Look

_TOTAL_CELLS = ("A", "B", "C:D", "E:F", "G:H", "I:J")


def add_plan(book: Book, inputs: dict[TableSpec, Rows]) -> None:
    page = LivePage(book, "Plan", PLAN_COLUMNS, header_row=8)
    page.heading("Order plan")
    for total, span in zip(PLAN_TOTALS, _TOTAL_CELLS, strict=True):
        page.add_total(total.name, total.label, page.formula_of(total), span)
    page.highlight("B5:B6", "=N($B$6)>0", DOUBTFUL)
    page.add_looks(lambda _: page.status_looks(ERROR, WARNING, SKIPPED))
    page.print_through("total_cost")
    tables = (ITEMS, SETTINGS, PRICE_BREAKS, SALES, SUPPLIERS, RECIPES)
    page.add_call("EOQ_PLAN", tables, EOQ_PLAN(*(inputs[spec] for spec in tables)))


def add_comparison(book: Book, inputs: dict[TableSpec, Rows]) -> None:
    page = LivePage(book, "Comparison", COMPARISON_COLUMNS, header_row=10, tab_colour=OTHER_TAB)
    page.heading("What the short cuts cost")
    page.put_row("A5", ["Number of items", "with an extra cost of up to"], OPTIONAL_HEADER)
    page.put_row("C5", [f"{100 * bound:g}%" for bound in GAP_BANDS], OPTIONAL_HEADER | RIGHT)
    page.put("G5", "more", OPTIONAL_HEADER | RIGHT)
    chart = page.chart({"type": "column"}, "Number of items, by extra cost", "", "")
    methods = (
        ("closed_form", "Closed form", "the paper's formula", GREEN),
        ("classical", "Classical", "ignores spoilage", AMBER),
    )
    for row, (method, label, meaning, colour) in enumerate(methods, 6):
        gaps, flags = page.body(f"{method}_gap"), page.body("closed_form_flag")
        within = [f'COUNTIF({gaps},"<="&{bound:g})' for bound in GAP_BANDS]
        overflows = f'+COUNTIF({flags},"{OVERFLOWS}")' * (method == "closed_form")
        upper, lower = [*within, f"COUNT({gaps}){overflows}"], ["", *(f"-{w}" for w in within)]
        page.put(f"A{row}", label, {"bold": True})
        page.put(f"B{row}", meaning, REMARK)
        counts = [page.live(high + low) for high, low in zip(upper, lower, strict=True)]
        for letters, count in zip("CDEFG", counts, strict=True):
            page.put_array(f"{letters}{row}", count, number("#,##0") | RIGHT)
        page.define(f"Comparison_{method}", f"C{row}:G{row}")
        chart.add_series(
            {
                "name": label,
                "categories": f"={page.name}!$C$5:$G$5",
                "values": f"={page.name}!$C${row}:$G${row}",
                "fill": {"color": colour},
                "gap": 80,
            }
        )
    page.put("A8", "All three are free of ordering rules, and priced by the exact cost.", REMARK)
    page.sheet.set_row(8, 40)
    nothing = f'IF(COUNT({page.body("exact_quantity")})=0,"{NOTHING_TO_COMPARE}","")'
    page.sheet.merge_range("A9:G9", "", page.book.format(WRAPPED))
    page.put_array("A9", page.live(nothing), WRAPPED | {"bold": True})
    page.define("Comparison_empty", "A9")
    chart.set_legend({"position": "right", "font": {"size": 9}})
    chart.set_size({"width": 420, "height": 218})
    page.sheet.insert_chart("H1", chart, {"x_offset": 16, "y_offset": 4, "object_position": 2})
    flagged = Look(f'{page.first("closed_form_flag")}<>""', DOUBTFUL)
    names = [column.name for column in page.columns]
    closed_form = {name: [flagged] for name in names if name.startswith("closed_form")}
    page.add_looks(lambda name: [*page.status_looks(ERROR, SKIPPED), *closed_form.get(name, [])])
    tables = (ITEMS, SETTINGS, SALES, SUPPLIERS, RECIPES)
    page.add_call("EOQ_COMPARE", tables, EOQ_COMPARE(*(inputs[spec] for spec in tables)))
