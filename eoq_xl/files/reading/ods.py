"""Reading .ods, where one element can stand for a million repeated rows."""

from datetime import datetime

from eoq_xl.files.reading.archive import Archive, encrypted, feed, xml_parser
from eoq_xl.tables import grid
from eoq_xl.tables.grid import (
    UNCALCULATED,
    Cell,
    DateCell,
    DigitCode,
    ErrorCell,
    Merge,
    Percent,
    Row,
    Sheet,
)

_CELLS = ("table:table-cell", "table:covered-table-cell")
_SPACES = {"text:s": " ", "text:tab": "\t", "text:line-break": "\n"}
_NOT_CONTENT = ("office:annotation", "draw:frame", "draw:custom-shape", "table:shapes")


def ods_sheets(archive: Archive) -> list[Sheet]:
    manifest = "META-INF/manifest.xml"
    if archive.find(manifest) and any(b"encryption-data" in c for c in archive.chunks(manifest)):
        raise encrypted()
    handler, parser = _Content(), xml_parser()
    parser.StartElementHandler, parser.EndElementHandler = handler.start, handler.end
    parser.CharacterDataHandler = handler.characters
    for _ in feed(parser, archive.chunks("content.xml")):
        pass
    return handler.sheets


class _Content:
    def __init__(self) -> None:
        self.sheets: list[Sheet] = []
        self.rows: list[Row] = []
        self.cells: list[Cell] = []
        self.cell: dict[str, str] = {}
        self.paragraphs: list[str] = []
        self.number = self.column = self.repeats = self.cell_count = self.skipping = 0
        self.in_paragraph = False

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if self.skipping or tag in _NOT_CONTENT:
            self.skipping += 1
        elif tag in _CELLS:
            self.cell, self.paragraphs = attributes, []
        elif tag == "text:p":
            self.paragraphs.append("")
            self.in_paragraph = True
        elif tag in _SPACES:
            self.characters(_SPACES[tag] * min(int(attributes.get("text:c", 1)), 2**16))
        elif tag == "table:table-row":
            self.cells, self.column = [], 0
            self.repeats = int(attributes.get("table:number-rows-repeated", 1))
        elif tag == "table:table":
            rows = self.rows = []
            self.number = 1
            self.sheets.append(Sheet(attributes.get("table:name", ""), lambda: rows))

    def characters(self, text: str) -> None:
        if self.in_paragraph and not self.skipping:
            self.paragraphs[-1] += text
            if len(self.paragraphs[-1]) > grid.LONGEST_CELL:
                raise grid.cell_too_long(self.number)

    def end(self, tag: str) -> None:
        if self.skipping:
            self.skipping -= 1
        elif tag == "text:p":
            self.in_paragraph = False
        elif tag in _CELLS:
            self._end_cell()
        elif tag == "table:table-row":
            self._end_row()

    def _end_cell(self) -> None:
        repeats = int(self.cell.get("table:number-columns-repeated", 1))
        value = self._value()
        if value is not None:
            if self.column + repeats > grid.MOST_COLUMNS:
                raise grid.too_many_columns(self.number)
            self.cells += [None] * (self.column - len(self.cells)) + [value] * repeats
            if (span := int(self.cell.get("table:number-rows-spanned", 1))) > 1:
                merge = Merge(self.column, self.number, self.number + span - 1)
                self.sheets[-1].merges.append(merge)
        self.column += repeats

    def _end_row(self) -> None:
        if self.cells:
            self.cell_count += len(self.cells) * self.repeats
            if len(self.rows) + self.repeats > grid.MOST_ROWS + grid.HEADER_ROWS:
                raise grid.too_many_rows()
            if self.cell_count > grid.MOST_CELLS:
                raise grid.too_many_cells()
            self.rows += [(self.number + copy, self.cells) for copy in range(self.repeats)]
        self.number += self.repeats

    def _value(self) -> Cell:
        cell, text = self.cell, "\n".join(self.paragraphs)
        kind = cell.get("office:value-type")
        if len(text) > grid.LONGEST_CELL:
            raise grid.cell_too_long(self.number)
        if cell.get("calcext:value-type") == "error":
            return ErrorCell(text)
        is_text = kind == "string" or bool(self.paragraphs)
        if "table:formula" in cell and not is_text and not any(k.endswith("value") for k in cell):
            return UNCALCULATED
        if kind == "percentage":
            return Percent(cell["office:value"])
        if kind in ("float", "currency"):
            value = float(cell["office:value"])
            padded = text.isdecimal() and text.startswith("0") and float(text) == value
            return DigitCode(text) if padded else value
        if kind == "date":
            return grid.as_cell(datetime.fromisoformat(cell["office:date-value"]))
        if kind == "time":
            return DateCell(0.0)
        if kind == "boolean":
            return cell.get("office:boolean-value") == "true"
        return text or None
