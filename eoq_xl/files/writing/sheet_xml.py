"""Rewriting the rows of one sheet's XML. Cells that an edit does not name stay as they are."""

import heapq
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import groupby
from math import isfinite
from operator import itemgetter
from typing import Any

from eoq_xl.errors import InputError
from eoq_xl.files.escapes import xml_text
from eoq_xl.files.writing.edits import Content, Formula, SheetEdit
from eoq_xl.tables.grid import column_index, column_letters

_SHEET_DATA = re.compile(r"<(\w+:)?sheetData\b[^>]*?(/?)>")
_SPAN = re.compile(r"([A-Z]+)(\d+)(?::([A-Z]+)(\d+))?")
_OLD, _CELLS, _BLOCK = range(3)


def attribute(name: str, tag: str) -> str:
    found = _attribute_pattern(name).search(tag)
    return found[2] if found else ""


@cache
def _attribute_pattern(name: str) -> re.Pattern[str]:
    return re.compile(rf"""\s{name}\s*=\s*(["'])(.*?)\1""")


def edited_sheet(xml: str, edit: SheetEdit) -> Iterator[str]:
    opening = _SHEET_DATA.search(xml)
    if opening is None:
        raise InputError("A result sheet has no cells part; open and save the workbook in Excel.")
    prefix = opening[1] or ""
    closing = f"</{prefix}sheetData>"
    end = opening.end() if opening[2] else xml.rindex(closing)
    head, tail = xml[: opening.start()], xml[end:].removeprefix(closing)
    yield f"{_with_dimension(head, edit)}<{prefix}sheetData>"
    yield from _RowWriter(prefix, head, edit).rows(xml, opening.end(), end)
    yield closing + with_grown_ranges(tail, edit)


def _with_dimension(head: str, edit: SheetEdit) -> str:
    """Streaming readers stop where this says that the sheet ends."""
    corners = list(edit.cells)
    if edit.block:
        corners.append((edit.block.last_row, max(edit.block.columns)))

    def grown(found: re.Match[str]) -> str:
        if span := _SPAN.fullmatch(found[2]):
            corners.append((int(span[4] or span[2]), column_index(span[3] or span[1])))
        row, column = (max(axis) for axis in zip((1, 0), *corners, strict=True))
        return f"{found[1]}A1:{column_letters(column)}{row}"

    return re.sub(r"""(<(?:\w+:)?dimension\s+ref=["'])([^"']*)""", grown, head)


def with_grown_ranges(xml: str, edit: SheetEdit) -> str:
    """Make a filter or table that the user put on the results end where they now end."""
    block = edit.block
    if block is None:
        return xml

    def grown(found: re.Match[str]) -> str:
        left, top, right = column_index(found[3]), int(found[4]), column_index(found[5])
        if top != block.first_row or not any(left <= c <= right for c in block.columns):
            return found[0]
        # Below the old results a table has its totals row, which stays inside it.
        bottom = max(block.last_row, top + 1, int(found[6]) * (int(found[6]) > block.old_last_row))
        return f"{found[1]}{found[3]}{top}:{found[5]}{bottom}"

    pattern = r'(<(?:\w+:)?(autoFilter|table)\b[^>]*?\sref=")([A-Z]+)(\d+):([A-Z]+)(\d+)'
    return re.sub(pattern, grown, xml)


class _RowWriter:
    def __init__(self, prefix: str, head: str, edit: SheetEdit) -> None:
        self.prefix, self.edit = prefix, edit
        self.row_pattern, self.cell_pattern = (
            re.compile(rf"<{prefix}{tag}\b([^>]*?)(?:/>|>(.*?)</{prefix}{tag}>)", re.DOTALL)
            for tag in ("row", "c")
        )
        # Excel renumbers styles when it saves, so new cells take theirs from the column.
        self.column_styles = [
            (int(attribute("min", tag)) - 1, int(attribute("max", tag)), attribute("style", tag))
            for tag in re.findall(rf"<{prefix}col\s[^>]*>", head)
        ]
        columns = edit.block.columns if edit.block else ()
        self.block_cells = [
            (position, column_letters(column), self._style(column))
            for position, column in sorted(enumerate(columns), key=itemgetter(1))
        ]

    def _style(self, column: int, own: str = "") -> str:
        inherited = (style for first, end, style in self.column_styles if first <= column < end)
        style = own or next(inherited, "")
        return f' s="{style}"' if style else ""

    def rows(self, xml: str, start: int, end: int) -> Iterator[str]:
        single: dict[int, dict[int, Content]] = defaultdict(dict)
        for (row, column), content in self.edit.cells.items():
            single[row][column] = content
        streams: list[Iterator[tuple[int, int, Any]]] = [
            self._old_rows(xml, start, end),
            ((row, _CELLS, cells) for row, cells in sorted(single.items())),
            (
                (row, _BLOCK, values)
                for row, values in (self.edit.block.rows if self.edit.block else ())
            ),
        ]
        for number, group in groupby(heapq.merge(*streams, key=itemgetter(0)), key=itemgetter(0)):
            parts = {origin: part for _, origin, part in group}
            if len(parts) == 1 and _BLOCK in parts:
                yield self._new_row(number, parts[_BLOCK])
            else:
                yield self._merged_row(
                    number, parts.get(_OLD), parts.get(_CELLS), parts.get(_BLOCK)
                )

    def _old_rows(self, xml: str, start: int, end: int) -> Iterator[tuple[int, int, Any]]:
        number = 0
        for row in self.row_pattern.finditer(xml, start, end):
            number = int(attribute("r", row[1]) or number + 1)
            yield number, _OLD, row

    def _new_row(self, number: int, values: Sequence[Content]) -> str:
        cells = [
            self._cell(f"{letters}{number}", style, values[position])
            for position, letters, style in self.block_cells
            if values[position] is not None
        ]
        return f'<{self.prefix}row r="{number}">{"".join(cells)}</{self.prefix}row>'

    def _merged_row(
        self,
        number: int,
        old: re.Match[str] | None,
        single: dict[int, Content] | None,
        values: Sequence[Content] | None,
    ) -> str:
        block, prefix = self.edit.block, self.prefix
        new = dict(zip(block.columns, values, strict=True)) if block and values else {}
        new |= single or {}
        cells, own_styles, column = {}, {}, -1
        for cell in self.cell_pattern.finditer(old[2] or "") if old else ():
            address = attribute("r", cell[1])
            column = column_index(address.rstrip("0123456789")) if address else column + 1
            if column in new:
                own_styles[column] = attribute("s", cell[1])
            elif not (block and block.replaces(number, column)):
                named = f'<{prefix}c r="{column_letters(column)}{number}"'
                cells[column] = cell[0] if address else cell[0].replace(f"<{prefix}c", named, 1)
        for column, content in new.items():
            if content is not None or own_styles.get(column):
                style = self._style(column, own_styles.get(column, ""))
                cells[column] = self._cell(f"{column_letters(column)}{number}", style, content)
        kept = re.sub(r"""\s(?:r|spans)\s*=\s*(["']).*?\1""", "", old[1]) if old else ""
        if not cells and not kept.strip():
            return ""
        body = "".join(cells[column] for column in sorted(cells))
        return f'<{prefix}row r="{number}"{kept}>{body}</{prefix}row>'

    def _cell(self, address: str, style: str, content: Content) -> str:
        if isinstance(content, float) and isfinite(content):
            xml = f'<c r="{address}"{style}><v>{float(content)!r}</v></c>'
        elif content is None:
            xml = f'<c r="{address}"{style}/>'
        elif isinstance(content, bool):
            xml = f'<c r="{address}"{style} t="b"><v>{content:d}</v></c>'
        elif isinstance(content, Formula):
            array = f' t="array" ref="{address}"' if content.array else ""
            kind = ' t="str"' if isinstance(content.cached, str) else ""
            formula = f"<f{array}>{xml_text(content.text)}</f>"
            xml = (
                f'<c r="{address}"{style}{kind}>{formula}<v>{xml_text(str(content.cached))}</v></c>'
            )
        else:
            text = str(content)
            space = ' xml:space="preserve"' if "\n" in text or text != text.strip() else ""
            xml = (
                f'<c r="{address}"{style} t="inlineStr"><is><t{space}>{xml_text(text)}</t></is></c>'
            )
        return re.sub("<(/?)", rf"<\1{self.prefix}", xml) if self.prefix else xml
