"""The template's format: the defined names by which filling finds its way.

Names follow their cells when users insert rows or rename sheets, and every program keeps them.
Saved workbooks hold these names, so none of them may ever change its meaning.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from eoq_xl.errors import InputError
from eoq_xl.files.references import Area, first_sheet_in, parse_area
from eoq_xl.files.writing.edits import Content, Edits, SheetEdit
from eoq_xl.results.columns import ResultColumn
from eoq_xl.results.table import ResultTable
from eoq_xl.tables.grid import Cell, Sheet, cell_at, text_of
from eoq_xl.tables.table import sheet_named
from eoq_xl.tables.units import tokens
from eoq_xl.words import quoted

FORMAT_VERSION = 2
VERSION_NAME = "eoqxl_format"
ITEMS, SETTINGS, PRICE_BREAKS = "Items", "Settings", "Price breaks"
SALES, STOCK, SUPPLIERS = "Sales", "Stock", "Suppliers"
# The name that holds each input sheet's filled range, in the order of the formulas' arguments.
INPUT_NAMES = {
    ITEMS: "Item_list",
    SETTINGS: "Setting_list",
    PRICE_BREAKS: "Break_list",
    SALES: "Sales_list",
    SUPPLIERS: "Supplier_list",
    STOCK: "Stock_list",
}
SINCE_VERSION_2 = (SALES, SUPPLIERS, STOCK)
TO_NEW_FORMAT = "Run `eoq-xl new NEW.xlsx --from` with this file's name, and fill NEW.xlsx."


def template_path() -> Path:
    """In an installed package, or else in the checkout that the package runs from."""
    package = Path(__file__).parents[2]
    installed = package / "template.xlsx"
    return installed if installed.exists() else package.parent / "workbook" / "template.xlsx"


def format_version(names: Mapping[str, str]) -> int:
    """0 for a workbook that is not from the template."""
    version = names.get(VERSION_NAME)
    if version is None:
        return 0
    if version.lstrip("=") not in map(str, range(1, FORMAT_VERSION + 1)):
        raise InputError(
            f"The workbook has format version {version[:20]}, and this eoq-xl knows only "
            f"those up to {FORMAT_VERSION}; upgrade eoq-xl."
        )
    return int(version.lstrip("="))


def input_sheets(
    sheets: list[Sheet], names: Mapping[str, str], asked_for: str | None = None
) -> dict[str, Sheet]:
    """The input sheets that exist, under their standard names whatever they are now called.

    `asked_for` is --sheet, which decides between a renamed Items sheet and a new one.
    """
    # In an older workbook the newer names would be the user's own.
    unknown = SINCE_VERSION_2 if format_version(names) < 2 else ()
    original = {
        role: sheet
        for role, name in INPUT_NAMES.items()
        if role not in unknown
        and (title := first_sheet_in(names.get(name, "")))
        and (sheet := sheet_named(sheets, title))
    }
    others = [sheet for sheet in sheets if sheet not in original.values()]
    found = {}
    for role in INPUT_NAMES:
        renamed, namesake = original.get(role), sheet_named(others, role)
        if renamed and namesake and namesake.top():
            found[role] = _one_of(renamed, namesake, role, asked_for)
        elif sheet := renamed or namesake:
            found[role] = sheet
    return found


def _one_of(renamed: Sheet, namesake: Sheet, role: str, asked_for: str | None) -> Sheet:
    old, new = quoted(renamed.name), quoted(namesake.name)
    cure = f"Delete the one that you do not want, or give {new} another name to use {old}."
    if role == ITEMS:
        if asked_for is not None:
            return sheet_named([namesake], asked_for) or renamed
        cure = f"Delete the other, or fill with --sheet {new} or --sheet {old}."
    raise InputError(
        f"The template's {role} sheet is now called {old}, and there is a new sheet {new}. "
        f"Which of them holds the {role.lower()}? {cure}"
    )


@dataclass
class TemplateEditor:
    """A workbook from the template, and the edits gathered for it."""

    sheets: list[Sheet]
    names: Mapping[str, str]
    edits: Edits = field(default_factory=dict)

    def locate(self, name: str) -> tuple[Sheet, Area] | None:
        """None if the user has deleted those cells."""
        area = parse_area(self.names.get(name, ""))
        sheet = area and sheet_named(self.sheets, area.sheet)
        return (sheet, area) if sheet and area else None

    def edit(self, sheet: Sheet) -> SheetEdit:
        return self.edits.setdefault(sheet.name, SheetEdit())

    def get(self, name: str) -> Cell | Content:
        """What a named cell will hold."""
        located = self.locate(name)
        if not located:
            return None
        sheet, (_, row, column, _, _) = located
        if sheet.name in self.edits and (row, column) in self.edits[sheet.name].cells:
            return self.edits[sheet.name].cells[row, column]
        number, cells = next((at for at in sheet.read() if at[0] >= row), (0, []))
        return cell_at(cells, column) if number == row else None

    def put(self, name: str, *contents: Content) -> None:
        if located := self.locate(name):
            sheet, area = located
            self.edit(sheet).cells.update(zip(area.cells(), contents, strict=False))


def columns_headed(sheet: Sheet, row: int, cells: list[Cell], headers: Sequence[str]) -> list[int]:
    """Where each header stands now; the user may have put columns between them."""
    present = [tokens(text_of(cell)) for cell in cells]
    for header in headers:
        if tokens(header) not in present:
            raise InputError(
                f'{sheet.place(row)} has no column headed "{header}", so results have no place. '
                "Type that heading over its column again, or over an empty one."
            )
    return [present.index(tokens(header)) for header in headers]


def no_rows(columns: tuple[ResultColumn, ...]) -> ResultTable:
    return ResultTable(
        {column.name: [] for column in columns if not column.number_format},
        {column.name: np.empty(0) for column in columns if column.number_format},
    )
