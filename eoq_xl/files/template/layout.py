"""The template's format: the defined names by which filling finds its way.

Names follow their cells when users insert rows or rename sheets, and every program keeps them.
Saved workbooks hold these names, so none of them may ever change its meaning.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from eoq_xl.errors import InputError
from eoq_xl.files.references import Area, first_sheet_in, parse_area
from eoq_xl.files.writing.edits import Content, Edits, SheetEdit
from eoq_xl.tables.grid import Cell, Sheet, text_of
from eoq_xl.tables.headers import tokens
from eoq_xl.tables.table import sheet_named

FORMAT_VERSION = 1
VERSION_NAME = "eoqxl_format"
ITEMS, SETTINGS, PRICE_BREAKS = "Items", "Settings", "Price breaks"
# The name that holds each input sheet's filled range.
INPUT_NAMES = {ITEMS: "Item_list", SETTINGS: "Setting_list", PRICE_BREAKS: "Break_list"}


def template_path() -> Path:
    """In an installed package, or else in the checkout that the package runs from."""
    package = Path(__file__).parents[2]
    installed = package / "template.xlsx"
    return installed if installed.exists() else package.parent / "workbook" / "template.xlsx"


def is_from_template(names: Mapping[str, str]) -> bool:
    version = names.get(VERSION_NAME)
    if version is not None and version.lstrip("=") != str(FORMAT_VERSION):
        raise InputError(
            f"The workbook has format version {version[:20]}, and this eoq-xl knows only "
            f"{FORMAT_VERSION}; upgrade eoq-xl."
        )
    return version is not None


def input_sheets(sheets: list[Sheet], names: Mapping[str, str]) -> dict[str, Sheet]:
    """The input sheets that exist, under their standard names whatever they are now called."""
    found = {}
    for role, name in INPUT_NAMES.items():
        renamed = first_sheet_in(names.get(name, "")) or role
        if sheet := sheet_named(sheets, renamed) or sheet_named(sheets, role):
            found[role] = sheet
    return found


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
