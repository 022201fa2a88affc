"""Finding and mending the formulas in a sheet's XML."""

import re
from collections.abc import Iterator
from html import unescape
from typing import NamedTuple

from eoq_xl.files.escapes import unescaped, xml_text
from eoq_xl.files.references import Area, parse_address
from eoq_xl.files.writing.edits import SheetEdit
from eoq_xl.files.writing.markup import attribute, elements, start_tags, with_attribute


class PlacedFormula(NamedTuple):
    """A formula, and where it stands in its sheet's XML."""

    cells: Area  # more than one for an array formula
    cell_start: int
    element: re.Match[str]  # attributes, then text

    @property
    def text(self) -> str:
        return unescaped(unescape(self.element[2] or ""))

    @property
    def group(self) -> str:
        """What a shared formula has in common with the first of its kind, which has the text."""
        return attribute("si", self.element[1])


def formulas_in(xml: str) -> Iterator[PlacedFormula]:
    data = re.search(r"<((?:\w+:)?)sheetData", xml[: 2**20])
    prefix = data[1] if data else ""
    pattern = re.compile(rf"<{prefix}f((?:\s[^>]*?)?)(?:/>|>([^<]*)</{prefix}f>)")
    for element in pattern.finditer(xml, 0, max(xml.rfind("sheetData>"), 0)):
        start = xml.rfind(f"<{prefix}c", 0, element.start())
        address = attribute("r", xml[start : element.start()])
        if attribute("t", element[1]) == "array":
            address = attribute("ref", element[1]) or address
        if cells := parse_address(address):
            yield PlacedFormula(cells, start, element)


def with_formulas_unshared(xml: str, edit: SheetEdit) -> str:
    """Where the cell that holds a shared formula's text is replaced, the rest get their own."""
    if "shared" not in xml:
        return xml
    from openpyxl.formula.tokenizer import TokenizerError
    from openpyxl.formula.translate import Translator, TranslatorError

    lost: dict[str, PlacedFormula] = {}
    changes = []
    for found in formulas_in(xml):
        if found.group and found.text and edit.replaces(found.cells.top, found.cells.left):
            lost[found.group] = found
        elif first := lost.get(found.group):
            down, across = found.cells.top - first.cells.top, found.cells.left - first.cells.left
            try:
                text = Translator(f"={first.text}", "A1").translate_formula(None, down, across)
            except (TokenizerError, TranslatorError):
                text = "=#REF!"
            tag = found.element[0].split()[0][1:]
            changes.append((*found.element.span(), f"<{tag}>{xml_text(text[1:])}</{tag}>"))
    return _spliced(xml, changes)


def without_values(xml: str, places: set[tuple[int, int]]) -> str:
    """Without the saved values of these cells' formulas."""
    changes, value = [], elements("v")
    for found in formulas_in(xml) if places else ():
        saved = value.search(xml, found.element.end(), xml.find("c>", found.element.end()))
        start = start_tags("c").match(xml, found.cell_start)
        if saved and start and (found.cells.top, found.cells.left) in places:
            changes += [(*start.span(), with_attribute(start[0], "t", None)), (*saved.span(), "")]
    return _spliced(xml, changes)


def _spliced(xml: str, changes: list[tuple[int, int, str]]) -> str:
    pieces, done = [], 0
    for start, end, new in changes:
        pieces += [xml[done:start], new]
        done = end
    return "".join([*pieces, xml[done:]]) if changes else xml
