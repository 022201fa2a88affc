"""Putting the results of a fill into a workbook."""

from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING

from eoq_xl.errors import InputError
from eoq_xl.files.reading.opening import BROKEN_ZIP, Opened, open_list, refusing_damage
from eoq_xl.files.template import layout
from eoq_xl.files.template.input_sheets import as_saved, write_inputs
from eoq_xl.files.template.inputs_used import write_check
from eoq_xl.files.template.layout import (
    TemplateEditor,
    template_path,
)
from eoq_xl.files.template.paper_sheet import write_paper_values
from eoq_xl.files.template.result_sheets import write_results
from eoq_xl.files.writing.edits import Edits
from eoq_xl.files.writing.output import (
    whole_or_nothing,
)
from eoq_xl.files.writing.package import has_macros, write_edited
from eoq_xl.filling.progress import Progress
from eoq_xl.filling.run import FillRun
from eoq_xl.tables.grid import Sheet

if TYPE_CHECKING:
    from openpyxl import Workbook


def write_workbook(
    run: FillRun, opened: Opened, source: Path, output: Path, force: bool, progress: Progress
) -> None:
    with ExitStack() as stack:
        book = (opened if run.in_template else stack.enter_context(open_list(template_path()))).book
        assert book is not None
        macro_enabled = output.suffix.lower() == ".xlsm"
        if has_macros(book) and not macro_enabled:
            raise InputError("It has macros, which an .xlsx cannot keep; name the output .xlsm.")
        edits = template_edits(run, book.sheets, book.names, source.name)
        for name, edit in edits.items():
            if edit.block:
                edit.block.rows = progress.counting(f"Writing {name}", edit.block.rows)
        with whole_or_nothing(output, force) as file, refusing_damage(BROKEN_ZIP):
            write_edited(book, edits, file, macro_enabled)


def edit_open_workbook(
    run: FillRun, workbook: "Workbook", sheets: list[Sheet], names: Mapping[str, str]
) -> None:
    from eoq_xl.files.writing.openpyxl_writer import apply_edits, plain_result_sheets

    if run.in_template:
        apply_edits(workbook, template_edits(run, sheets, names))
    else:
        apply_edits(workbook, plain_result_sheets(workbook, run.plan, run.stamp()))


def template_edits(
    run: FillRun, sheets: list[Sheet], names: Mapping[str, str], source: str = ""
) -> Edits:
    """For the list's own workbook, or for a fresh template when the list is from `source`."""
    editor = TemplateEditor(sheets, names)
    inputs = layout.input_sheets(sheets, names, run.request.sheet)
    if run.in_template:
        copies = {role: as_saved(sheet) for role, sheet in inputs.items()}
    else:
        copies = write_inputs(editor, inputs, run.items)
    write_results(editor, run.plan, run.stamp("" if run.in_template else source))
    write_check(editor, copies)
    write_paper_values(editor)
    return editor.edits
