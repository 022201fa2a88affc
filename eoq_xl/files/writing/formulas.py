"""The formulas that an edit leaves in place, kept true to the cells around them."""

import re
from collections import defaultdict
from collections.abc import Iterator
from html import unescape
from typing import NamedTuple

from eoq_xl.files.escapes import unescaped, xml_text
from eoq_xl.files.reading.xlsx import XlsxBook
from eoq_xl.files.references import LAST_COLUMN, LAST_ROW, Area, areas_in, parse_address, words_in
from eoq_xl.files.writing.edits import Edits, SheetEdit
from eoq_xl.files.writing.markup import attribute, elements, start_tags, with_attribute

_ANY_FORMULA = re.compile(rb"f[ >](?<=[<:]f[ >])")


class Found(NamedTuple):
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


def formulas_in(xml: str) -> Iterator[Found]:
    data = re.search(r"<((?:\w+:)?)sheetData", xml[: 2**20])
    prefix = data[1] if data else ""
    pattern = re.compile(rf"<{prefix}f((?:\s[^>]*?)?)(?:/>|>([^<]*)</{prefix}f>)")
    for element in pattern.finditer(xml, 0, max(xml.rfind("sheetData>"), 0)):
        start = xml.rfind(f"<{prefix}c", 0, element.start())
        address = attribute("r", xml[start : element.start()])
        if attribute("t", element[1]) == "array":
            address = attribute("ref", element[1]) or address
        if cells := parse_address(address):
            yield Found(cells, start, element)


def with_formulas_unshared(xml: str, edit: SheetEdit) -> str:
    """Where the cell that holds a shared formula's text is replaced, the rest get their own."""
    if "shared" not in xml:
        return xml
    from openpyxl.formula.translate import Translator, TranslatorError

    lost: dict[str, Found] = {}
    changes = []
    for found in formulas_in(xml):
        if found.group and found.text and edit.replaces(found.cells.top, found.cells.left):
            lost[found.group] = found
        elif first := lost.get(found.group):
            down, across = found.cells.top - first.cells.top, found.cells.left - first.cells.left
            try:
                text = Translator(f"={first.text}", "A1").translate_formula(None, down, across)
            except TranslatorError:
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


class _Standing(NamedTuple):
    cells: Area
    text: str
    shift: tuple[int, int]  # from the cell that the text was written for


def outdated_formulas(book: XlsxBook, edits: Edits) -> dict[str, set[tuple[int, int]]]:
    """By sheet, the formulas that read an edited cell, directly or through others.

    Excel recalculates on opening, as it is asked to. LibreOffice shows any saved value instead.
    """
    changed = _Changed(book, edits)
    waiting = {name: list(_standing(book, name, edits.get(name))) for name in book.sheet_parts}
    texts = {name: " ".join({f.text for f in found}).casefold() for name, found in waiting.items()}
    outdated: dict[str, set[tuple[int, int]]] = defaultdict(set)
    count = -1
    while count != (count := sum(map(len, outdated.values()))):
        for name, formulas in waiting.items():
            if not changed.may_concern(name, texts[name]):
                continue
            for cells, text, shift in formulas:
                place = cells.top, cells.left
                if place not in outdated[name] and changed.is_read_by(text, name, shift):
                    outdated[name].add(place)
                    changed.add(cells._replace(sheet=name))
    return {name: places for name, places in outdated.items() if places}


def _standing(book: XlsxBook, name: str, edit: SheetEdit | None) -> Iterator[_Standing]:
    part, before = book.sheet_parts[name], b""
    for chunk in book.archive.chunks(part) if book.archive.find(part) else ():
        if _ANY_FORMULA.search(before + chunk):
            break
        before = chunk[-2:]
    else:
        return
    firsts: dict[str, Found] = {}
    for found in formulas_in(book.archive.text(part)):
        first = firsts.setdefault(found.group, found) if found.group else found
        if not (edit and edit.replaces(found.cells.top, found.cells.left)):
            shift = found.cells.top - first.cells.top, found.cells.left - first.cells.left
            yield _Standing(found.cells, first.text, shift)


class _Changed:
    """The cells whose values change, as a span of rows in each column."""

    def __init__(self, book: XlsxBook, edits: Edits) -> None:
        self._spans: dict[str, dict[int, list[tuple[int, int]]]] = {}
        self._meanings: dict[str, list[str]] = defaultdict(list)
        for entry in book.root.iterfind("definedNames/definedName"):
            self._meanings[entry.get("name", "").casefold()].append(entry.text or "")
        for name, part in book.sheet_parts.items():
            for table in book.archive.related(part, "table"):
                title = book.archive.tree(table).get("displayName", "").casefold()
                self._meanings[title].append(Area(name, 1, 0, LAST_ROW, LAST_COLUMN).formula)
        for name, edit in edits.items():
            for row, column in sorted(edit.cells):
                self.add(Area(name, row, column, row, column))
            if block := edit.block:
                bottom = max(block.last_row, block.old_last_row)
                for column in block.columns:
                    self.add(Area(name, block.first_row, column, bottom, column))

    def add(self, area: Area) -> None:
        columns = self._spans.setdefault(area.sheet.casefold(), {})
        for column in range(area.left, area.right + 1):
            spans = columns.setdefault(column, [])
            # A column with many spans counts as one, which at worst loses a value too many.
            if spans and (spans[-1][1] + 1 == area.top or len(spans) > 20):
                spans[-1] = min(spans[-1][0], area.top), max(spans[-1][1], area.bottom)
            else:
                spans.append((area.top, area.bottom))

    def may_concern(self, sheet: str, texts: str) -> bool:
        names = (name.replace("'", "''") for name in self._spans)
        words = words_in(texts)
        is_indirect = "indirect" in words or not words.isdisjoint(self._meanings)
        return sheet.casefold() in self._spans or is_indirect or any(n in texts for n in names)

    def is_read_by(
        self, formula: str, sheet: str, shift: tuple[int, int], within: frozenset[str] = frozenset()
    ) -> bool:
        for area in areas_in(formula, sheet, shift):
            for column, spans in self._spans.get(area.sheet.casefold(), {}).items():
                if area.left <= column <= area.right and any(
                    top <= area.bottom and area.top <= bottom for top, bottom in spans
                ):
                    return True
        words = words_in(formula) - within
        return "indirect" in words or any(
            self.is_read_by(meaning, sheet, (0, 0), within | words)
            for word in words
            for meaning in self._meanings.get(word, ())
        )
