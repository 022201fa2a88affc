"""Reading .xlsx and .xlsm in one pass.

openpyxl needs two passes to tell a formula with no saved value from an empty cell, and
calamine reports neither that nor error cells. Either would let a bad cell take a default.
"""

import re
from collections.abc import Iterable, Iterator
from datetime import datetime
from functools import cached_property, partial

from eoq_xl.errors import InputError
from eoq_xl.files.escapes import unescaped
from eoq_xl.files.reading.archive import Archive, damaged, feed, local, xml_parser
from eoq_xl.files.reading.formats import Typer, typer_by_id
from eoq_xl.tables import grid
from eoq_xl.tables.grid import (
    UNCALCULATED,
    Cell,
    DigitCode,
    ErrorCell,
    Merge,
    Row,
    Sheet,
    column_index,
)

# Rows that hold only formatting are dropped before the parser calls back for each cell.
# Not possessive: Python before 3.11.5 matches such groups wrongly (CPython's gh-106052).
_EMPTY_ROWS = re.compile(rb'<row r="[^>]*>(?:(?<=/>)|(?:<c [^>]*/>)*</row>)')
_RANGE = re.compile(r"([A-Z]{1,3})(\d+):[A-Z]{1,3}(\d+)")
# A smaller part cannot hold more filled rows than the limit.
_WORTH_COUNTING = 25 * grid.MOST_ROWS
_LONGEST_ROW = 2**16
# XlsxWriter, which pandas uses, saves 0 for every formula and marks the file with this id.
_NEVER_CALCULATED = {"calcId": "124519", "fullCalcOnLoad": "1"}


class XlsxBook:
    def __init__(self, archive: Archive) -> None:
        self.archive = archive
        main = archive.related("", "officeDocument")
        if not main or archive.find("xl/workbook.bin") or "workbook" not in main[0].lower():
            raise InputError("It is not a workbook that can be read; save it as .xlsx or .csv.")
        self.part = main[0]
        self.root = archive.tree(self.part)
        links = archive.relationships(self.part)
        self.sheets: list[Sheet] = []
        self.sheet_parts: dict[str, str] = {}
        for entry in self.root.iterfind("sheets/sheet"):
            link = links.get(entry.get("id", ""))
            if link and link.kind == "worksheet":
                name, merges = unescaped(entry.get("name", "")), list[Merge]()
                hidden = entry.get("state", "visible") != "visible"
                read = partial(self._rows, link.target, merges)
                count = partial(self._count_rows, link.target)
                self.sheets.append(Sheet(name, read, hidden, merges=merges, quick_count=count))
                self.sheet_parts[name] = link.target
        self.names = {
            entry.get("name", ""): entry.text or ""
            for entry in self.root.iterfind("definedNames/definedName")
            if "localSheetId" not in entry.attrib
        }
        calculation = self.root.find("calcPr")
        self.distrusts_zero = calculation is not None and calculation.attrib == _NEVER_CALCULATED

    @cached_property
    def typers(self) -> dict[str, Typer]:
        """By style number, for the styles that make a number something more."""
        typers = {}
        for part in self.archive.related(self.part, "styles"):
            styles = self.archive.tree(part)
            custom = {
                int(entry.get("numFmtId", 0)): entry.get("formatCode", "")
                for entry in styles.iterfind("numFmts/numFmt")
            }
            for number, style in enumerate(styles.iterfind("cellXfs/xf")):
                if typer := typer_by_id(int(style.get("numFmtId", 0)), custom):
                    typers[str(number)] = typer
        return typers

    @cached_property
    def strings(self) -> list[str]:
        handler = _Strings()
        for part in self.archive.related(self.part, "sharedStrings"):
            for _ in handler.parse(self.archive.chunks(part)):
                pass
        return handler.strings

    def _rows(self, part: str, merges: list[Merge]) -> Iterator[Row]:
        handler = _Rows(self)
        for _ in handler.parse(_EMPTY_ROWS.sub(b"", c) for c in self.archive.chunks(part)):
            yield from handler.rows
            handler.rows.clear()
        merges[:] = handler.merges

    def _count_rows(self, part: str) -> int:
        count, unfinished = 0, b""
        for chunk in self.archive.chunks(part) if self.archive.size(part) > _WORTH_COUNTING else ():
            *rows, unfinished = (unfinished[-_LONGEST_ROW:] + chunk).split(b"</row>")
            count += sum(b"</c>" in row for row in rows)
        return count


class _Text:
    """Gathers the text of <t> and <v> elements, leaving out phonetic guides."""

    def __init__(self) -> None:
        self.text = ""
        self.gathering = self.phonetic = False
        self.number = 0

    def parse(self, chunks: Iterable[bytes]) -> Iterator[None]:
        parser = xml_parser()
        parser.StartElementHandler, parser.EndElementHandler = self.start, self.end
        parser.CharacterDataHandler = self.characters
        return feed(parser, chunks)

    def characters(self, text: str) -> None:
        if self.gathering:
            self.text += text
            if len(self.text) > grid.LONGEST_CELL and len(unescaped(self.text)) > grid.LONGEST_CELL:
                raise grid.cell_too_long(self.number)

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "t":
            self.gathering = not self.phonetic
        elif tag == "rPh":
            self.phonetic = True
        elif ":" in tag:
            self.start(local(tag), attributes)

    def end(self, tag: str) -> None:
        self.gathering = False
        if tag == "rPh":
            self.phonetic = False
        elif ":" in tag:
            self.end(local(tag))


class _Strings(_Text):
    def __init__(self) -> None:
        super().__init__()
        self.strings: list[str] = []

    def end(self, tag: str) -> None:
        if tag != "si":
            return super().end(tag)
        self.strings.append(unescaped(self.text))
        self.text = ""
        if len(self.strings) > grid.MOST_CELLS:
            raise grid.too_many_cells()
        return None


class _Rows(_Text):
    def __init__(self, book: XlsxBook) -> None:
        super().__init__()
        self.book, self.typers = book, book.typers
        self.rows: list[Row] = []
        self.merges: list[Merge] = []
        self.cells: list[Cell] = []
        self.cell: dict[str, str] = {}
        self.formula: dict[str, str] = {}
        self.column, self.last_filled = -1, 0
        self.is_formula = self.has_value = False

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "c":
            self.cell, self.text = attributes, ""
            self.is_formula = self.has_value = False
            letters = attributes.get("r", "").rstrip("0123456789")
            self.column = column_index(letters[:4]) if letters else self.column + 1
        elif tag == "v":
            self.gathering = self.has_value = True
        elif tag == "row":
            self.number = int(attributes.get("r") or self.number + 1)
            self.cells, self.column = [], -1
        elif tag == "f":
            self.is_formula, self.formula = True, attributes
        elif tag == "mergeCell":
            self._merge(attributes)
        else:
            super().start(tag, attributes)

    def _merge(self, attributes: dict[str, str]) -> None:
        if span := _RANGE.fullmatch(attributes.get("ref", "")):
            self.merges.append(Merge(column_index(span[1]), int(span[2]), int(span[3])))

    def end(self, tag: str) -> None:
        if tag == "v":
            self.gathering = False
        elif tag == "c":
            if self.text or self.is_formula:
                self._add(self._value())
        elif tag == "row":
            if self.cells:
                if self.number <= self.last_filled:
                    raise damaged()
                self.last_filled = self.number
                self.rows.append((self.number, self.cells))
        else:
            super().end(tag)

    def _add(self, value: Cell) -> None:
        if self.column >= grid.MOST_COLUMNS:
            raise grid.too_many_columns(self.number)
        if gap := self.column - len(self.cells):
            if gap < 0:
                raise damaged()
            self.cells += [None] * gap
        self.cells.append(value)

    def _value(self) -> Cell:
        text, kind = self.text, self.cell.get("t", "n")
        if self.is_formula:
            saved = bool(text) or (kind == "str" and self.has_value)
            if not saved or (text == "0" and kind == "n" and self.book.distrusts_zero):
                if self.formula.get("t") == "array":
                    self._merge(self.formula)  # the cells under it have no saved value either
                return UNCALCULATED
        if kind == "n":
            if typer := self.typers.get(self.cell.get("s", "0")):
                return typer(float(text))
            return DigitCode(text) if len(text) > 15 and text.isdecimal() else float(text)
        if kind == "s":
            return self.book.strings[int(text)]
        if kind == "b":
            return text in ("1", "true")
        if kind == "d":
            return grid.as_cell(
                datetime.fromisoformat(text if "-" in text else f"1899-12-30T{text}")
            )
        return ErrorCell(text) if kind == "e" else unescaped(text)
