"""The input sheets, with the invented example in them."""

from typing import Any

from xlsxwriter.utility import quote_sheetname

from eoq_xl.files.template.leftovers import EXAMPLE_SUPPLIERS, fingerprint
from eoq_xl.files.writing.edits import LAST_ROW
from eoq_xl.inputs.catalogue import WITH_COLUMNS
from eoq_xl.inputs.items.fields import COMPOUNDING_WORDS
from eoq_xl.inputs.items.table import ITEMS
from eoq_xl.inputs.price_breaks import PRICE_BREAKS
from eoq_xl.inputs.purchases import PURCHASES
from eoq_xl.inputs.sales.fields import SALES
from eoq_xl.inputs.settings import SETTINGS, TODAY
from eoq_xl.inputs.stock import STOCK
from eoq_xl.inputs.suppliers import SUPPLIERS
from eoq_xl.results.columns import DATE
from eoq_xl.tables.fields import PRICES, Field, Kind
from eoq_xl.tables.grid import column_letters
from eoq_xl.tables.spec import TableSpec
from workbook.example import example_rows, example_settings
from workbook.page import (
    DAILY_INPUT_TAB,
    HEADER,
    INPUT,
    INPUT_TAB,
    OPTIONAL_HEADER,
    REMARK,
    RIGHT,
    WRAPPED,
    Book,
    Page,
    Style,
    number,
)

Rows = list[list[Any]]
_CENTRED: Style = {"align": "center", "left": 1, "left_color": "white"}
_INDENTED: Style = {"align": "left", "indent": 1}
_WIDTHS = {"item": 16, "name": 30, "supplier": 25, "delivery_days": 18, "possible_days": 18}
_WIDTHS |= {"event": 25, "closed_dates": 30, "uplift": 18}
# The tabs that staff touch daily come first, and those of the first format last.
_DAILY, _FIRST = (STOCK, SALES, PURCHASES), (ITEMS, PRICE_BREAKS)


def example_inputs() -> dict[TableSpec, Rows]:
    """Each input sheet's cells, as the add-in would receive them."""
    tables: dict[TableSpec, Rows] = {
        spec: [[f.header for f in spec.sheet_fields], *example_rows(spec.sheet, spec.sheet_fields)]
        for spec in WITH_COLUMNS
    }
    settings = zip(SETTINGS.fields, example_settings(SETTINGS.fields), strict=True)
    return tables | {SETTINGS: [["Setting", "Value"], *([f.header, v] for f, v in settings)]}


def add_inputs(book: Book, inputs: dict[TableSpec, Rows]) -> None:
    for spec in (*_DAILY, *(spec for spec in WITH_COLUMNS if spec not in _DAILY + _FIRST), *_FIRST):
        _add_table(book, spec, inputs[spec])
    _add_settings(book, inputs[SETTINGS])
    book.workbook.define_name(EXAMPLE_SUPPLIERS, f"={fingerprint(inputs[SUPPLIERS])}")


def input_style(declared: Field) -> Style:
    if declared.kind is Kind.LABEL:
        return INPUT | number("@")
    return INPUT | RIGHT | number(field_format(declared))


def field_format(declared: Field) -> str:
    if declared.kind in (Kind.RATE, Kind.SHARE):
        return "0.00%"
    if declared.kind is Kind.DATE:
        return DATE
    return "#,##0.00##" if declared.kind in PRICES else "General"


def validation(declared: Field, first_cell: str) -> Style:
    rule: Style = {"input_title": declared.title, "input_message": declared.help}
    if declared.kind is Kind.LABEL:
        return rule | {"validate": "any"}
    if declared.name == "compounding":
        # Any number of periods is allowed too, so the list only suggests.
        return rule | {"validate": "list", "source": list(COMPOUNDING_WORDS), "show_error": False}
    domain, tests = declared.domain, [f"ISNUMBER({first_cell})"]
    wanted = f"a number that is {domain.words}"
    if declared.kind is Kind.DATE:
        # A small number typed by mistake would be a day in 1900.
        tests, wanted = [*tests, f"{first_cell}>=DATE(1990,1,1)"], "a date"
    elif domain.negative:
        wanted = "a number"
    else:
        tests.append(f"{first_cell}{'>=' if domain.zero else '>'}0")
    if declared.kind in (Kind.RATE, Kind.SHARE):
        tests.append(f"{first_cell}{'<=' if declared.kind is Kind.RATE else '<'}{domain.below:g}")
    words = "".join(f',{first_cell}="{word}"' for word in declared.words)
    return rule | {
        "validate": "custom",
        "value": f"=OR(AND({','.join(tests)}){words})",
        "error_title": declared.title,
        "error_message": f"Type {wanted}, such as {declared.example}, or leave the cell empty.",
    }


def _add_table(book: Book, spec: TableSpec, rows: Rows) -> None:
    page = Page(book, spec.sheet, DAILY_INPUT_TAB if spec in _DAILY else INPUT_TAB)
    for index, declared in enumerate(spec.sheet_fields):
        letters, style = column_letters(index), input_style(declared)
        is_text = declared.kind is Kind.LABEL
        after_number = index > 0 and spec.sheet_fields[index - 1].kind is not Kind.LABEL
        gap: Style = _INDENTED if is_text and after_number else {}
        style |= gap
        width = 17 if declared.kind is Kind.DATE else _WIDTHS.get(declared.name, 14)
        page.column(index, width, style)
        header = HEADER if declared.name in (*spec.needed, *spec.leading) else OPTIONAL_HEADER
        page.put(
            f"{letters}1",
            declared.header,
            header | (gap if is_text else _CENTRED),
        )
        for row_number, row in enumerate(rows[1:], 2):
            if row[index] is not None:
                page.put(f"{letters}{row_number}", row[index], style)
        page.sheet.data_validation(
            f"{letters}2:{letters}{LAST_ROW}", validation(declared, f"{letters}2")
        )
    if spec is ITEMS:
        page.sheet.fit_to_pages(4, 0)
        page.sheet.repeat_columns(0)
    elif spec in (SALES, PRICE_BREAKS):
        page.sheet.set_portrait()
    _finish(page, spec, header_height=48 if spec in (ITEMS, SUPPLIERS) else 32, key_columns="$A:$C")


def _add_settings(book: Book, rows: Rows) -> None:
    page = Page(book, SETTINGS.sheet, INPUT_TAB)
    for index, width in enumerate((38, 17, 92)):
        page.column(index, width)
    page.put("A1", "Setting", HEADER)
    page.put("B1", "Value", HEADER | RIGHT)
    explanation = "A value here holds for every item or supplier that leaves its own cell empty."
    page.put("C1", explanation, HEADER | {"indent": 1})
    for row, (declared, (label, value)) in enumerate(
        zip(SETTINGS.fields, rows[1:], strict=True), 2
    ):
        middle = {"valign": "vcenter"}
        page.put(f"A{row}", label, middle | {"bold": declared is TODAY})
        page.put(f"B{row}", value, input_style(declared) | middle)
        page.put(f"C{row}", declared.help, REMARK | WRAPPED | middle | {"indent": 1})
        page.sheet.set_row(row - 1, 31 if len(declared.help) > 104 else 19)
        page.sheet.data_validation(f"B{row}", validation(declared, f"B{row}"))
        if declared is TODAY:
            page.define("Today_setting", f"B{row}")
    page.sheet.hide_gridlines(2)
    _finish(page, SETTINGS, header_height=24, key_columns="$A:$B")


def _finish(page: Page, spec: TableSpec, header_height: int, key_columns: str) -> None:
    page.sheet.set_row(0, header_height)
    page.sheet.freeze_panes(1, 1)
    page.sheet.repeat_rows(0)
    # The filled range grows with the list and outlives deleted rows. Whole columns would too,
    # but only our own add-in trims them before they travel to Python.
    prefix = f"{quote_sheetname(page.name)}!"
    whole, headers = f"{prefix}$1:${LAST_ROW}", f"{prefix}$1:$1"
    keys = prefix + key_columns
    # Counting finds the last row at once, unless there are gaps. Only then is every row searched.
    counted = f"MAX(1,COUNTA(INDEX({keys},0,1)))"
    above = f"INDEX({keys},1,1):INDEX({keys},{counted},COLUMNS({keys}))"
    searched = f"SUMPRODUCT(MAX(ROW({keys})*NOT(ISBLANK({keys}))))"
    last_row = f"IF(COUNTA({above})=COUNTA({keys}),{counted},{searched})"
    last_column = f"SUMPRODUCT(MAX(COLUMN({headers})*NOT(ISBLANK({headers}))))"
    page.book.workbook.define_name(
        spec.range_name, f"=INDEX({whole},1,1):INDEX({whole},{last_row},{last_column})"
    )
