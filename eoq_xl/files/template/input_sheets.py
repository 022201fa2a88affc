"""Putting a list from elsewhere into the template's input sheets, in the template's units."""

from collections.abc import Iterator
from typing import Any

from eoq_xl.files.template.inputs_used import Copied
from eoq_xl.files.template.layout import ITEMS, PRICE_BREAKS, SETTINGS, TemplateEditor
from eoq_xl.files.writing.edits import Block
from eoq_xl.inputs.item_fields import BREAK_FIELDS, ITEM_FIELDS, NUMBER_FIELDS
from eoq_xl.inputs.items import ItemList
from eoq_xl.tables.checked_table import CheckedTable
from eoq_xl.tables.fields import Field, Kind
from eoq_xl.tables.grid import LONGEST_CELL, Cell, Row, Sheet, text_of

Plain = str | float | None
_BLOCK_ROWS = 2000


def as_saved(sheet: Sheet) -> Copied:
    rows = sheet.rows()
    width = max((len(cells) for _, cells in rows), default=1)
    return Copied(sheet.name, rows, rows[-1][0] if rows else 1, width)


def write_inputs(
    editor: TemplateEditor, sheets: dict[str, Sheet], items: ItemList
) -> dict[str, Copied]:
    labels = {"item": items.codes, "name": items.names}
    breaks = items.price_breaks.checked
    return {
        ITEMS: _write_table(editor, sheets[ITEMS], ITEM_FIELDS, items.checked, labels),
        SETTINGS: _write_settings(editor, sheets[SETTINGS], items),
        PRICE_BREAKS: _write_table(
            editor, sheets[PRICE_BREAKS], BREAK_FIELDS, breaks, breaks.labels if breaks else {}
        ),
    }


def _write_table(
    editor: TemplateEditor,
    sheet: Sheet,
    fields: tuple[Field, ...],
    checked: CheckedTable | None,
    labels: dict[str, list[str]],
) -> Copied:
    count = len(checked.table.rows) if checked else 0

    def rows() -> Iterator[tuple[int, list[Any]]]:
        yield 1, [declared.header for declared in fields]
        if checked is None:
            return
        for start in range(0, count, _BLOCK_ROWS):
            span = range(start, min(start + _BLOCK_ROWS, count))
            columns = [_column(checked, declared, labels, span) for declared in fields]
            yield from enumerate(map(list, zip(*columns, strict=True)), start + 2)

    editor.edit(sheet).block = Block(range(len(fields)), rows(), 1, count + 1)
    return Copied(sheet.name, rows(), count + 1, len(fields))


def _column(
    checked: CheckedTable, declared: Field, labels: dict[str, list[str]], span: range
) -> list[Plain]:
    name = declared.name
    if declared.kind is Kind.LABEL:
        return [text or None for text in labels[name][span.start : span.stop]]
    cells: list[Plain] = [None] * len(span)
    if name in checked.numbers:
        numbers = checked.numbers[name][span.start : span.stop].tolist()
        cells = [declared.as_typed(value) if value == value else None for value in numbers]
    if refused := checked.refused.get(name):
        cells = [_still_wrong(refused[r]) if r in refused else cells[r - span.start] for r in span]
    return cells


def _still_wrong(cell: Cell) -> str:
    """A refused cell, marked so that filling again cannot read it in the template's unit."""
    text = text_of(cell)
    return f"? {text}"[:LONGEST_CELL] if not text or any(map(str.isdigit, text)) else text


def _write_settings(editor: TemplateEditor, sheet: Sheet, items: ItemList) -> Copied:
    by_header = {declared.header: declared for declared in NUMBER_FIELDS}
    rows: list[Row] = []
    for number, (label, value, *rest) in sheet.rows():
        if declared := by_header.get(text_of(label)):
            setting = items.settings.get(declared.name)
            value = declared.as_typed(setting.value) if setting else None
            editor.edit(sheet).cells[number, 1] = value
        rows.append((number, [label, value, *rest]))
    return as_saved(sheet)._replace(rows=rows)
