"""The Plan and Comparison sheets, each live through one add-in call."""

from typing import Any

from eoq_xl.cells.functions import EOQ_COMPARE, EOQ_PLAN
from eoq_xl.files.template.inputs_used import CHANGED
from eoq_xl.files.template.layout import INPUT_NAMES
from eoq_xl.files.template.result_sheets import GAP_BANDS, PLAN_TOTALS, TABLES
from eoq_xl.files.writing.edits import LAST_ROW
from eoq_xl.results.columns import ResultColumn, fitting_format
from eoq_xl.results.comparison import OVERFLOWS
from eoq_xl.tables.grid import column_letters
from eoq_xl.tables.notes import ERROR, SKIPPED, WARNING
from workbook.inputs import Rows
from workbook.page import (
    AMBER,
    BAD,
    DOUBTFUL,
    GREEN,
    HEADER,
    KEY_FIGURE,
    LEFT,
    OPTIONAL_HEADER,
    PALE,
    REMARK,
    RIGHT,
    Book,
    Page,
    Style,
    number,
)

_TOTAL_CELLS = ("A", "B", "C:D", "E:F", "G:H", "I:J")
_NO_ADD_IN = "NO RESULTS: install the eoq-xl add-in, or save this file and run eoq-xl fill on it."
_LIVE = "With the eoq-xl add-in, this table follows Items, Settings and Price breaks."
_HINT = "If the table shows an error, install the add-in, or run eoq-xl fill on this file."


class _ResultPage(Page):
    def __init__(self, book: Book, name: str, title: str, header_row: int) -> None:
        super().__init__(book, name)
        self.columns, self.header_row = TABLES[name], header_row
        self.heading(title)
        self.put("A2", f'=IF(ISERROR({name}_table),"{_NO_ADD_IN}","{_LIVE}")', REMARK)
        self.put("A3", _HINT, REMARK)
        for role, address in (("status", "A2"), ("check", "A3"), ("table", f"A{header_row}")):
            self.define(f"{name}_{role}", address)
        alarm = BAD | {"bold": True}
        self.highlight("A2:F2", f'=$A$2="{_NO_ADD_IN}"', alarm)
        self.highlight("A3:F3", f'=$A$3="{CHANGED}"', alarm)

    def letters(self, name: str) -> str:
        return column_letters([column.name for column in self.columns].index(name))

    def body(self, first: str, last: str = "") -> str:
        """A column, or several, from under the header to the foot of the sheet."""
        left, right = self.letters(first), self.letters(last or first)
        return f"${left}${self.header_row + 1}:${right}${LAST_ROW}"

    def live(self, formula: str) -> str:
        return f'=IF(ISERROR({self.name}_table),"",{formula})'

    def add_table(self, formula: str, values: list[list[Any]]) -> None:
        styles = [_body_style(column) for column in self.columns]
        headers = [HEADER | (RIGHT if c.number_format else _indent(c)) for c in self.columns]
        for index, column in enumerate(self.columns):
            self.column(index, column.width, styles[index])
        self.spill(f"A{self.header_row}", formula, values, [headers, styles])
        self.sheet.set_row(self.header_row - 1, 48)
        self.sheet.freeze_panes(self.header_row, 1)
        self.sheet.repeat_rows(self.header_row - 1)
        rows = self.body("item", self.columns[-1].name).replace("$", "")
        status = f"${self.letters('status')}{self.header_row + 1}"
        for word, style in (
            (ERROR, BAD),
            (WARNING, DOUBTFUL),
            (SKIPPED, {"font_color": "#8C8C8C"}),
        ):
            if self.name == "Plan" or word != WARNING:
                self.highlight(rows, f'={status}="{word}"', style)
        self.highlight(rows, f'={status}<>""', {"bottom": 1, "bottom_color": "#D9D9D9"})


def _indent(column: ResultColumn) -> Style:
    """Text that follows a column of numbers needs a gap."""
    return LEFT | {"indent": 1} if column.name in ("limited_by", "note", "closed_form_flag") else {}


def _body_style(column: ResultColumn) -> Style:
    # Notes run on to the right. Wrapped, they would be cut off: rows do not grow for a spill.
    style = number(column.cell_format) | RIGHT if column.number_format else _indent(column)
    return style | ({"bold": True} if column.name == "order_quantity" else {})


def add_plan(book: Book, inputs: tuple[Rows, Rows, Rows]) -> None:
    page = _ResultPage(book, "Plan", "Order plan", header_row=8)
    for total, span in zip(PLAN_TOTALS, _TOTAL_CELLS, strict=True):
        column = page.body(total.column)
        counts = "+".join(f'COUNTIF({column},"{status}")' for status in total.statuses)
        summed = (
            f"SUMPRODUCT({column},{page.body(total.times)})" if total.times else f"SUM({column})"
        )
        first, _, last = span.partition(":")
        figure = KEY_FIGURE | LEFT | {"font_size": 14} | number(fitting_format("#,##0", 11))
        for row, content, style in (
            (5, total.label, REMARK | LEFT | {"bg_color": PALE}),
            (6, page.live(counts or summed), figure),
        ):
            if last:
                page.sheet.merge_range(f"{first}{row}:{last}{row}", "", book.format(style))
            page.put(f"{first}{row}", content, style)
        page.define(total.name, f"{first}6")
    page.highlight("B5:B6", "=N($B$6)>0", DOUBTFUL)
    for row, height in ((4, 6), (6, 21), (7, 6)):
        page.sheet.set_row(row - 1, height)
    page.add_table(f"=EOQ_PLAN({','.join(INPUT_NAMES.values())})", EOQ_PLAN(*inputs))


def add_comparison(book: Book, inputs: tuple[Rows, Rows, Rows]) -> None:
    page = _ResultPage(book, "Comparison", "What the short cuts cost", header_row=10)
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
        page.put_row(f"C{row}", counts, number("#,##0") | RIGHT)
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
    chart.set_legend({"position": "right", "font": {"size": 9}})
    chart.set_size({"width": 460, "height": 218})
    page.sheet.insert_chart("H1", chart, {"x_offset": 16, "y_offset": 4, "object_position": 2})
    flagged = page.body("closed_form_quantity", "closed_form_flag").replace("$", "")
    page.highlight(flagged, f'=${page.letters("closed_form_flag")}11<>""', DOUBTFUL)
    names = list(INPUT_NAMES.values())[:2]
    page.add_table(f"=EOQ_COMPARE({','.join(names)})", EOQ_COMPARE(*inputs[:2]))
