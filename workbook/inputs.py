"""The Settings, Items and Price breaks sheets, with the invented examples."""

import csv
from pathlib import Path
from typing import Any

from xlsxwriter.utility import quote_sheetname

from eoq_xl.files.template.layout import INPUT_NAMES, ITEMS, PRICE_BREAKS, SETTINGS
from eoq_xl.files.writing.edits import LAST_ROW
from eoq_xl.inputs.item_fields import (
    BREAK_FIELDS,
    COMPOUNDING_WORDS,
    FIELDS,
    ITEM_FIELDS,
    NUMBER_FIELDS,
    REQUIRED,
)
from eoq_xl.tables.fields import HIGHEST_RATE, PRICES, Field, Kind
from eoq_xl.tables.grid import column_letters
from eoq_xl.tables.numbers import read_number
from workbook.page import (
    AMBER,
    HEADER,
    INPUT,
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
_HERE = Path(__file__).parent
# The example list repeats this in every row, so the template shows it as a setting.
_LIST_WIDE = "interest_rate"
_USUAL_SETTINGS = ("order_cost", "interest_rate", "compounding", "warehousing_rate")
_CENTRED: Style = {"align": "center", "left": 1, "left_color": "white"}
_LABEL_WIDTHS = {"item": 19, "name": 31}


def add_inputs(book: Book) -> tuple[Rows, Rows, Rows]:
    """Returns the items, settings and price breaks as the add-in would receive them."""
    items = _example("example.csv")
    (interest,) = {item.pop(_LIST_WIDE) for item in items}
    settings = _add_settings(book, {_LIST_WIDE: interest})
    item_rows = _add_table(book, ITEMS, ITEM_FIELDS, items, ("item", "name", *REQUIRED))
    breaks, every = _example("example_price_breaks.csv"), tuple(f.name for f in BREAK_FIELDS)
    return item_rows, settings, _add_table(book, PRICE_BREAKS, BREAK_FIELDS, breaks, every)


def _example(name: str) -> list[dict[str, Any]]:
    with (_HERE / name).open(encoding="utf-8", newline="") as file:
        return [
            {key: text if key in _LABEL_WIDTHS else _number(text) for key, text in row.items()}
            for row in csv.DictReader(file)
        ]


def _number(text: str) -> float | None:
    written = read_number(text)
    return written.point if written else None


def input_style(declared: Field) -> Style:
    if declared.kind is Kind.LABEL:
        return INPUT | number("@")
    return INPUT | RIGHT | number(field_format(declared))


def field_format(declared: Field) -> str:
    if declared.kind in (Kind.RATE, Kind.SHARE):
        return "0.00%"
    return "#,##0.00##" if declared.kind in PRICES else "General"


def validation(declared: Field, first_cell: str) -> Style:
    rule: Style = {"input_title": declared.title, "input_message": declared.help}
    if declared.kind is Kind.LABEL:
        return rule | {"validate": "any"}
    if declared.kind is Kind.FREQUENCY:
        # Any number of periods is allowed too, so the list only suggests.
        return rule | {"validate": "list", "source": list(COMPOUNDING_WORDS), "show_error": False}
    tests = [f"ISNUMBER({first_cell})", f"{first_cell}{'>=' if declared.domain.zero else '>'}0"]
    tests += {Kind.RATE: [f"{first_cell}<={HIGHEST_RATE:g}"], Kind.SHARE: [f"{first_cell}<1"]}.get(
        declared.kind, []
    )
    words = "".join(f',{first_cell}="{word}"' for word in declared.words)
    return rule | {
        "validate": "custom",
        "value": f"=OR(AND({','.join(tests)}){words})",
        "error_title": declared.title,
        "error_message": f"Type a number that is {declared.domain.words}, such as "
        f"{declared.example}, or leave the cell empty.",
    }


def _add_table(
    book: Book,
    name: str,
    fields: tuple[Field, ...],
    examples: list[dict[str, Any]],
    leading: tuple[str, ...],
) -> Rows:
    page = Page(book, name, AMBER)
    rows: Rows = [[declared.header for declared in fields]]
    rows += [[example.get(declared.name) for declared in fields] for example in examples]
    for index, declared in enumerate(fields):
        letters, style = column_letters(index), input_style(declared)
        page.column(index, _LABEL_WIDTHS.get(declared.name, 14), style)
        header = HEADER if declared.name in leading else OPTIONAL_HEADER
        page.put(
            f"{letters}1",
            declared.header,
            header | ({} if declared.kind is Kind.LABEL else _CENTRED),
        )
        for row_number, row in enumerate(rows[1:], 2):
            if row[index] is not None:
                page.put(f"{letters}{row_number}", row[index], style)
        page.sheet.data_validation(
            f"{letters}2:{letters}{LAST_ROW}", validation(declared, f"{letters}2")
        )
    _finish(page, header_height=48, key_columns="$A:$C")
    return rows


def _add_settings(book: Book, values: dict[str, Any]) -> Rows:
    page = Page(book, SETTINGS, AMBER)
    for index, width in enumerate((38, 15, 92)):
        page.column(index, width)
    page.put("A1", "Setting", HEADER)
    page.put("B1", "Value", HEADER | RIGHT)
    explanation = "A value here holds for every item that leaves its own cell empty."
    page.put("C1", explanation, HEADER | {"indent": 1})
    usual = [FIELDS[name] for name in _USUAL_SETTINGS]
    rest = sorted((f for f in NUMBER_FIELDS if f not in usual), key=lambda f: f.name in REQUIRED)
    rows: Rows = [["Setting", "Value"]]
    for row, declared in enumerate([*usual, *rest], 2):
        middle = {"valign": "vcenter"}
        rows.append([declared.header, values.get(declared.name)])
        page.put(f"A{row}", declared.header, middle)
        page.put(f"B{row}", rows[-1][1], input_style(declared) | middle)
        page.put(f"C{row}", declared.help, REMARK | WRAPPED | middle | {"indent": 1})
        page.sheet.set_row(row - 1, 31 if len(declared.help) > 104 else 19)
        page.sheet.data_validation(f"B{row}", validation(declared, f"B{row}"))
    page.sheet.hide_gridlines(2)
    _finish(page, header_height=24, key_columns="$A:$B")
    return rows


def _finish(page: Page, header_height: int, key_columns: str) -> None:
    page.sheet.set_row(0, header_height)
    page.sheet.freeze_panes(1, 1)
    page.sheet.repeat_rows(0)
    # The filled range grows with the list and outlives deleted rows. Whole columns would too,
    # but only our own add-in trims them before they travel to Python.
    prefix = f"{quote_sheetname(page.name)}!"
    whole, keys, headers = (prefix + area for area in (f"$1:${LAST_ROW}", key_columns, "$1:$1"))
    last_row = f"SUMPRODUCT(MAX(ROW({keys})*NOT(ISBLANK({keys}))))"
    last_column = f"SUMPRODUCT(MAX(COLUMN({headers})*NOT(ISBLANK({headers}))))"
    page.book.workbook.define_name(
        INPUT_NAMES[page.name], f"=INDEX({whole},1,1):INDEX({whole},{last_row},{last_column})"
    )
