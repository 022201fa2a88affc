"""One list, from its sheets to its plan and the edits that put the plan in a workbook."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from pathlib import Path

from eoq_xl.errors import InputError
from eoq_xl.files.reading.opening import open_list
from eoq_xl.files.template import layout
from eoq_xl.files.template.layout import ITEMS, PRICE_BREAKS, SETTINGS
from eoq_xl.files.template.result_sheets import STAMP_START, TABLES
from eoq_xl.filling.progress import Progress
from eoq_xl.filling.report import Report, report_of
from eoq_xl.inputs.gathering import InputSheets, read_inputs
from eoq_xl.inputs.item_fields import ITEM_FIELDS
from eoq_xl.inputs.items import ItemList
from eoq_xl.inputs.options import check_options
from eoq_xl.results.plan import make_plan
from eoq_xl.results.table import ResultTable
from eoq_xl.tables.grid import Sheet
from eoq_xl.tables.options import Options
from eoq_xl.tables.table import choose_sheet, sheet_named
from eoq_xl.words import listed, quoted


@dataclass(frozen=True)
class Request:
    """All that a user can ask for, besides the list and the output."""

    options: Options
    sheet: str | None = None
    price_breaks: Path | None = None

    def __post_init__(self) -> None:
        check_options(self.options)


@dataclass
class FillRun:
    request: Request
    items: ItemList
    plan: ResultTable
    in_template: bool  # the list is the Items sheet of a workbook made from the template
    remarks: list[str]

    def report(self, output: Path | None) -> Report:
        return report_of(self.plan, self.items.checked.table.numbers, self.remarks, output)

    def stamp(self, source: str = "") -> str:
        """When the results were made, and from what besides this workbook's own inputs."""
        start = f"{STAMP_START} on {datetime.now():%Y-%m-%d at %H:%M}"
        if source:
            return f"{start} from {source}. Cells named in the notes are in that file."
        flags = self.request.options.as_flags()
        if self.request.price_breaks:
            flags.append(f"--price-breaks {self.request.price_breaks.name}")
        return f"{start}{' with ' * bool(flags)}{' '.join(flags)}. The results are plain values."


def plan_sheets(
    sheets: list[Sheet], names: Mapping[str, str], request: Request, progress: Progress
) -> FillRun:
    from_template = layout.is_from_template(names)
    sheets = [sheet for sheet in sheets if not _holds_results(sheet)]
    inputs = layout.input_sheets(sheets, names)
    chosen = inputs.get(ITEMS) if from_template and request.sheet is None else None
    chosen = chosen or choose_sheet(
        sheets, request.sheet, ITEM_FIELDS, request.options.columns.values()
    )
    # Settings and Price breaks belong with the sheet called Items, in a template or not.
    if chosen is not inputs.get(ITEMS):
        inputs = {}
    remarks = []
    if len(sheets) > 1 and not (from_template and inputs):
        others = [quoted(s.name) for s in sheets if s is not chosen and s not in inputs.values()]
        unread = f" Sheets not read: {listed(others)}." if others else ""
        remarks.append(f"The list is on the sheet {quoted(chosen.name)}.{unread}")
    breaks = inputs.get(PRICE_BREAKS)
    if request.price_breaks:
        breaks = _price_break_file(request.price_breaks)
        remarks.append(f"Price breaks come from {request.price_breaks.name} alone.")

    chosen.read = partial(lambda read: progress.counting("Reading", read()), chosen.read)
    items = read_inputs(InputSheets(chosen, inputs.get(SETTINGS), breaks), request.options)
    if not items.codes:
        raise InputError("There are no items under the header; add a row for each item.")
    progress.show(f"Planning {len(items.codes):,} items")
    in_template = from_template and bool(inputs)
    plan = make_plan(items, items.checked.notes.copy())
    return FillRun(request, items, plan, in_template, remarks + items.remarks)


def _holds_results(sheet: Sheet) -> bool:
    """Whether an earlier fill made this sheet in a workbook that is not from the template."""
    first = next(iter(sheet.read()), None) if sheet.name in TABLES else None
    return first is not None and str(first[1][0]).startswith(STAMP_START)


def _price_break_file(path: Path) -> Sheet:
    try:
        with open_list(path) as opened:
            sheet = sheet_named(opened.sheets, PRICE_BREAKS)
            filled = [sheet] if sheet else [sheet for sheet in opened.sheets if sheet.top()]
            if len(filled) != 1:
                raise InputError(f'It needs one table, or a sheet called "{PRICE_BREAKS}".')
            filled[0].rows()
    except InputError as error:
        raise InputError(f"--price-breaks {path}: {error}") from None
    filled[0].name = path.name
    return filled[0]
