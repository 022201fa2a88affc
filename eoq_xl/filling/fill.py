"""Filling a file, or a workbook that a script holds open."""

import codecs
import os
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from eoq_xl.errors import InputError
from eoq_xl.files.reading.open_workbook import open_sheets
from eoq_xl.files.reading.opening import open_list
from eoq_xl.files.writing.csv_writer import write_csv
from eoq_xl.files.writing.output import (
    STANDARD_OUTPUT,
    check_output,
    default_name,
    whole_or_nothing,
)
from eoq_xl.filling.progress import Progress
from eoq_xl.filling.report import Report
from eoq_xl.filling.run import FillRun, Request, plan_sheets
from eoq_xl.filling.workbook import edit_open_workbook, write_workbook
from eoq_xl.results.columns import CSV_COLUMNS
from eoq_xl.results.table import result_rows
from eoq_xl.tables.options import Options

if TYPE_CHECKING:
    from openpyxl import Workbook

FileName = str | os.PathLike[str]


def fill(
    source: FileName,
    output: FileName | None = None,
    *,
    sheet: str | None = None,
    settings: Mapping[str, object] | None = None,
    columns: Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
    price_breaks: FileName | None = None,
    force: bool = False,
) -> Report:
    """Plan the list in `source` and write the plan, as `eoq-xl fill` does.

    `settings`, `columns` and `units` are --set, --map and --unit, by field name. Bad rows are
    in the report. InputError means that nothing was written.
    """
    options = Options(settings or {}, columns or {}, units or {})
    request = Request(options, sheet, None if price_breaks is None else Path(price_breaks))
    target = output_for(Path(source), None if output is None else Path(output))
    return fill_file(Path(source), target, request, force, Progress())


def fill_workbook(
    workbook: "Workbook",
    *,
    sheet: str | None = None,
    settings: Mapping[str, object] | None = None,
    columns: Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
) -> Report:
    """Write the Plan and Comparison sheets of an open openpyxl workbook. Save it afterwards."""

    if workbook.read_only or workbook.write_only or workbook.data_only:
        raise InputError(
            "The workbook is read_only, write_only or data_only, so it cannot be filled without "
            "loss. Load it with none of those, or use eoq_xl.fill on the file."
        )
    request = Request(Options(settings or {}, columns or {}, units or {}), sheet)
    sheets = open_sheets(workbook)
    names = {name: defined.attr_text or "" for name, defined in workbook.defined_names.items()}
    run = plan_sheets(sheets, names, request, Progress())
    edit_open_workbook(run, workbook, sheets, names)
    return run.report(None)


def output_for(source: Path, output: Path | None) -> Path:
    if output is None:
        return source.parent / default_name(source)
    return output / default_name(source) if output.is_dir() else output


def fill_file(
    source: Path,
    output: Path,
    request: Request,
    force: bool,
    progress: Progress,
    other_inputs: Iterable[Path] = (),
) -> Report:
    try:
        with open_list(source, request.options.columns.values()) as opened:
            if output != STANDARD_OUTPUT:
                check_output(
                    output, filter(None, (source, request.price_breaks, *other_inputs)), force
                )
            names = opened.book.names if opened.book else {}
            run = plan_sheets(opened.sheets, names, request, progress)
            run.remarks[:0] = opened.remarks
            if output == STANDARD_OUTPUT or output.suffix.lower() == ".csv":
                _write_csv(run, output, force, progress)
            else:
                write_workbook(run, opened, source, output, force, progress)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    finally:
        progress.clear()
    return run.report(None if output == STANDARD_OUTPUT else output)


def _write_csv(run: FillRun, output: Path, force: bool, progress: Progress) -> None:
    rows = result_rows(run.plan, CSV_COLUMNS)
    if output == STANDARD_OUTPUT:
        progress.clear()
        sys.stdout.flush()
        write_csv(rows, sys.stdout.buffer)
        sys.stdout.buffer.flush()
        return
    with whole_or_nothing(output, force) as file:
        # Without the mark Excel reads the file in a legacy code page, which only ASCII survives.
        if not all(text.isascii() for texts in run.plan.texts.values() for text in texts):
            file.write(codecs.BOM_UTF8)
        write_csv(progress.counting("Writing", rows), file)
