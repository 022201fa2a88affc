"""A fresh, live template that holds another workbook's inputs: eoq-xl new --from."""

from collections.abc import Mapping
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
from eoq_xl.filling.sheets import Found, find_sheets
from eoq_xl.inputs.gathering import Inputs, Purpose, read_inputs
from eoq_xl.tables.grid import Sheet, is_blank, text_of
from eoq_xl.tables.headers import tokens
from eoq_xl.tables.options import Options
from eoq_xl.tables.questions import located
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
            found = find_sheets(opened.sheets, names, Request(Options()), stack)
            inputs = read_inputs(found.sheets, Options(), purpose=Purpose(orders_if_counted=True))
            with refusing_damage(BROKEN_ZIP):
                lost = _not_carried(opened, names, found, inputs, template.sheets)
        except InputError as error:
            raise located(error, f"--from {old}") from None
        sheets = layout.input_sheets(template.sheets, template.names)
        copies = write_inputs(editor, sheets, inputs, lost)
        _clear_the_examples_results(editor)
        write_edited(template, editor.edits, file, macro_enabled=False)
    sizes = [
        f"{counted(copied.last_row - 1, 'row')} of {role}"
        for role, copied in copies.items()
        if role != layout.SETTINGS and copied.last_row > 1
    ]
    carried = listed([*sizes, counted(len(inputs.settings), "setting")])
    return [f"Carried from {old}: {carried}.", "Not carried:", *(f"  {line}" for line in lost)]


def _clear_the_examples_results(editor: TemplateEditor) -> None:
    """The formulas stay, and the spreadsheet fills their tables again."""
    for title in _LIVE:
        if located_table := editor.locate(f"{title}_table"):
            sheet, anchor = located_table
            columns = range(len(TABLES[title]))
            editor.edit(sheet).block = Block(columns, (), anchor.top + 1, anchor.top)


def _not_carried(
    opened: Opened, names: Mapping[str, str], found: Found, inputs: Inputs, ours: list[Sheet]
) -> list[str]:
    lost = [str(trouble) for trouble in inputs.troubles]
    lost += _unread_cells(inputs)
    read = [s for s in (found.sheets.items, *found.sheets.came_along) if s]
    standard = {sheet.name for sheet in ours if layout.is_from_template(names)}
    standard -= set(layout.INPUT_NAMES)
    own = [s for s in opened.sheets if s not in read and s.name not in standard and s.top()]
    if layout.format_version(names) == 1:
        # The results of format 2 were then names for the user's own sheets.
        own += [s for s in opened.sheets if s.name in ("Orders", "Deliveries", "Replay")]
    if own:
        lost.append(f"Your own sheets: {listed((quoted(s.name) for s in own), most=len(own))}.")
    lost += _beside_results(TemplateEditor(opened.sheets, names))
    if book := opened.book:
        parts = ((s.name, book.sheet_parts[s.name]) for s in dict.fromkeys(read))
        if calculated := [n for n, part in parts if any(formulas_in(book.archive.text(part)))]:
            lost.append(f"The formulas on {listed(calculated)}; their values are carried.")
        if has_macros(book):
            lost.append("Macros.")
    return [
        *lost,
        "Any formatting, comments, charts and names of yours, and entries on Exact cost.",
    ]


def _unread_cells(inputs: Inputs) -> list[str]:
    """The reader's own remarks say which columns, rows and settings it passed over."""
    passed_over = ("Ignored", "Left out", "Not read")
    return [remark for remark in inputs.remarks if any(word in remark for word in passed_over)]


def _beside_results(editor: TemplateEditor) -> list[str]:
    lost = []
    for title, columns in TABLES.items():
        if not (table := editor.locate(f"{title}_table")):
            continue
        sheet, anchor = table
        ours = {tokens(column.header) for column in columns}
        headings = dict(sheet.top()).get(anchor.top, [])
        added = [
            c for c in headings if isinstance(c, str) and not is_blank(c) and tokens(c) not in ours
        ]
        if added:
            lost.append(
                f"Your columns on {sheet.name}: {listed(quoted(text_of(c)) for c in added)}."
            )
    return lost
