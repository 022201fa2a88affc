"""The input sheets, with the invented example in them."""

from typing import Any

from xlsxwriter.utility import quote_sheetname

from eoq_xl.files.template.input_sheets import SETTING_FIELDS, SHEET_FIELDS
from eoq_xl.files.template.layout import (
    INPUT_NAMES,
    ITEMS,
    PRICE_BREAKS,
    SALES,
    SETTINGS,
    STOCK,
    SUPPLIERS,
)
from eoq_xl.files.template.leftovers import EXAMPLE_SUPPLIERS, fingerprint
from eoq_xl.files.writing.edits import LAST_ROW
from eoq_xl.inputs.items.daily_fields import TODAY
from eoq_xl.inputs.items.fields import COMPOUNDING_WORDS, REQUIRED
from eoq_xl.results.columns import DATE
from eoq_xl.tables.fields import PRICES, Field, Kind
from eoq_xl.tables.grid import column_letters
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
# The fields under dark headers, which are the ones to fill in first.
_LEADING = {
    STOCK: ("item", "on_hand"),
    SALES: ("date", "item", "quantity"),
    SUPPLIERS: ("supplier", "delivery_days", "lead_time_days"),
    ITEMS: ("item", "name", *REQUIRED, "supplier", "selling_price"),
    PRICE_BREAKS: ("item", "from_quantity", "unit_cost"),
}


def example_inputs() -> dict[str, Rows]:
    """Each input sheet's cells, as the add-in would receive them."""
    tables: dict[str, Rows] = {
        title: [[declared.header for declared in fields], *example_rows(title, fields)]
        for title, fields in SHEET_FIELDS.items()
    }
    settings = zip(SETTING_FIELDS, example_settings(SETTING_FIELDS), strict=True)
    return tables | {SETTINGS: [["Setting", "Value"], *([f.header, v] for f, v in settings)]}


def add_inputs(book: Book, inputs: dict[str, Rows]) -> None:
    for title in _LEADING:
        _add_table(book, title, inputs[title])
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


def _add_table(book: Book, title: str, rows: Rows) -> None:
    page = Page(book, title, DAILY_INPUT_TAB if title in (STOCK, SALES) else INPUT_TAB)
    for index, declared in enumerate(SHEET_FIELDS[title]):
        letters, style = column_letters(index), input_style(declared)
        is_text = declared.kind is Kind.LABEL
        after_number = index > 0 and SHEET_FIELDS[title][index - 1].kind is not Kind.LABEL
        gap: Style = _INDENTED if is_text and after_number else {}
        style |= gap
        width = 17 if declared.kind is Kind.DATE else _WIDTHS.get(declared.name, 14)
        page.column(index, width, style)
        header = HEADER if declared.name in _LEADING[title] else OPTIONAL_HEADER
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
    if title == ITEMS:
        page.sheet.fit_to_pages(4, 0)
        page.sheet.repeat_columns(0)
    elif title != SUPPLIERS:
        page.sheet.set_portrait()
    _finish(page, header_height=48 if title in (ITEMS, SUPPLIERS) else 32, key_columns="$A:$C")


def _add_settings(book: Book, rows: Rows) -> None:
    page = Page(book, SETTINGS, INPUT_TAB)
    for index, width in enumerate((38, 17, 92)):
        page.column(index, width)
    page.put("A1", "Setting", HEADER)
    page.put("B1", "Value", HEADER | RIGHT)
    explanation = "A value here holds for every item or supplier that leaves its own cell empty."
    page.put("C1", explanation, HEADER | {"indent": 1})
    for row, (declared, (label, value)) in enumerate(zip(SETTING_FIELDS, rows[1:], strict=True), 2):
        middle = {"valign": "vcenter"}
        page.put(f"A{row}", label, middle | {"bold": declared is TODAY})
        page.put(f"B{row}", value, input_style(declared) | middle)
        page.put(f"C{row}", declared.help, REMARK | WRAPPED | middle | {"indent": 1})
        page.sheet.set_row(row - 1, 31 if len(declared.help) > 104 else 19)
        page.sheet.data_validation(f"B{row}", validation(declared, f"B{row}"))
        if declared is TODAY:
            page.define("Today_setting", f"B{row}")
    page.sheet.hide_gridlines(2)
    _finish(page, header_height=24, key_columns="$A:$B")


def _finish(page: Page, header_height: int, key_columns: str) -> None:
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
        INPUT_NAMES[page.name], f"=INDEX({whole},1,1):INDEX({whole},{last_row},{last_column})"
    )
