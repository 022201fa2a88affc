"""A fresh, live template that holds another workbook's inputs: eoq-xl new --from."""

from collections.abc import Iterator, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import BinaryIO

from eoq_xl.errors import InputError
from eoq_xl.files.reading.opening import BROKEN_ZIP, Opened, open_list, refusing_damage
from eoq_xl.files.template import layout
from eoq_xl.files.template.input_sheets import write_inputs
from eoq_xl.files.template.layout import TemplateEditor, template_path
from eoq_xl.files.template.result_sheets import TABLES
from eoq_xl.files.writing.edits import Block
from eoq_xl.files.writing.formulas import formulas_in
from eoq_xl.files.writing.package import has_macros, write_edited
from eoq_xl.filling.request import Request
from eoq_xl.filling.sheets import FoundSheets, find_sheets
from eoq_xl.inputs.all_tables import Inputs, Purpose, read_inputs
from eoq_xl.inputs.items.table import ITEMS
from eoq_xl.inputs.settings import SETTINGS
from eoq_xl.tables.grid import Sheet, column_letters, is_blank
from eoq_xl.tables.options import Options
from eoq_xl.tables.questions import OpenQuestions, located
from eoq_xl.tables.remarks import Remark
from eoq_xl.tables.units import tokens
from eoq_xl.words import counted, listed, quoted

_LIVE = ("Orders", "Plan", "Comparison")


def carry_over(old: Path, file: BinaryIO) -> list[str]:
    """Write the new workbook, and give the lines that say what it holds and what it lacks."""
    with ExitStack() as stack:
        template = stack.enter_context(open_list(template_path())).book
        assert template is not None
        editor = TemplateEditor(template.sheets, template.names)
        try:
            opened = stack.enter_context(open_list(old))
            names = opened.book.names if opened.book else {}
            found = find_sheets(
                opened.sheets, names, Request(Options()), stack, for_new_format=True
            )
            inputs = read_inputs(found.sheets, Options(), purpose=Purpose(orders_if_counted=True))
            with refusing_damage(BROKEN_ZIP):
                lost = _not_carried(opened, names, found, inputs)
        except InputError as error:
            cure = (
                "Give the answers to eoq-xl fill, and then use --from with the workbook it writes."
            )
            raise located(error, f"--from {old}", cure * isinstance(error, OpenQuestions)) from None
        without_room: list[Remark] = []
        sheets = layout.input_sheets(template.sheets, template.names)
        copies = write_inputs(editor, sheets, inputs, without_room)
        _clear_the_examples_results(editor)
        write_edited(template, editor.edits, file, macro_enabled=False)
    sizes = [
        f"{counted(copied.last_row - 1, 'row')} of {spec.sheet}"
        for spec, copied in copies.items()
        if spec is not SETTINGS and copied.last_row > 1
    ]
    carried = listed([*sizes, counted(len(inputs.settings), "setting")])
    return [
        f"Carried from {old}: {carried}.",
        "Not carried:",
        *(f"  {line}" for line in (*lost, *without_room)),
    ]


def _clear_the_examples_results(editor: TemplateEditor) -> None:
    """The formulas stay, and the spreadsheet fills their tables again."""
    for title in _LIVE:
        if located_table := editor.locate(f"{title}_table"):
            sheet, anchor = located_table
            columns = range(len(TABLES[title]))
            editor.edit(sheet).block = Block(columns, (), anchor.top + 1, anchor.top)


def _not_carried(
    opened: Opened, names: Mapping[str, str], found: FoundSheets, inputs: Inputs
) -> list[str]:
    old = TemplateEditor(opened.sheets, names)
    read = list(
        dict.fromkeys(filter(None, (found.sheets.tables.get(ITEMS), *found.sheets.came_along)))
    )
    lost = [*map(str, inputs.troubles), *_unread_columns(inputs), *_beside_results(old)]
    lost += (str(remark) for remark in inputs.remarks if remark.passes_over_input)
    if inputs.sales:
        lost.append(
            "Single lines of sales, and their other columns; each day's totals are carried."
        )
    ours = read + (_template_sheets(old) if found.in_template else [])
    if own := [quoted(sheet.name) for sheet in opened.sheets if sheet not in ours and sheet.top()]:
        lost.append(f"Your own sheets: {listed(own, most=len(own))}.")
    if book := opened.book:
        parts = ((sheet.name, book.sheet_parts[sheet.name]) for sheet in read)
        if calculated := [n for n, part in parts if any(formulas_in(book.archive.text(part)))]:
            lost.append(f"The formulas on {listed(calculated)}; their values are carried.")
        if has_macros(book):
            lost.append("Macros.")
    return [
        *lost,
        "Any formatting, comments, charts and names, and notes outside the input tables.",
    ]


def _template_sheets(old: TemplateEditor) -> list[Sheet]:
    marks = (*(f"{title}_table" for title in (*TABLES, "Paper")), "Inputs_copy")
    marked = [place[0] for place in map(old.locate, marks) if place]
    titled = [sheet for sheet in old.sheets if sheet.name in ("About", "Exact cost")]
    return [*marked, *titled, *layout.input_sheets(old.sheets, old.names).values()]


def _unread_columns(inputs: Inputs) -> Iterator[str]:
    for spec, checked in inputs.tables.items():
        table, used = checked.table, set(checked.columns.used)
        unread = (c for c in range(max(map(len, table.rows), default=0)) if c not in used)
        if filled := [c for c in unread if not all(map(is_blank, table.column(c)))]:
            headers = dict(enumerate(table.headers))
            named = (quoted(headers[c]) if headers.get(c) else column_letters(c) for c in filled)
            yield f"Your columns on {spec.sheet}: {listed(named, most=len(filled))}."


def _beside_results(old: TemplateEditor) -> Iterator[str]:
    for title, columns in TABLES.items():
        if table := old.locate(f"{title}_table"):
            sheet, anchor = table
            ours = {(), *(tokens(column.header) for column in columns)}
            texts = (c for c in dict(sheet.top()).get(anchor.top, []) if isinstance(c, str))
            if added := [quoted(text) for text in texts if tokens(text) not in ours]:
                yield f"Your columns on {sheet.name}: {listed(added, most=len(added))}."
