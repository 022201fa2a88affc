"""One fill, from the sheets that were opened to its result tables."""

from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from datetime import datetime
from functools import partial

from eoq_xl.errors import InputError
from eoq_xl.files.template.result_sheets import STAMP_START
from eoq_xl.filling.progress import Progress
from eoq_xl.filling.request import Request
from eoq_xl.filling.sheets import find_sheets
from eoq_xl.inputs.all_tables import Inputs, InputSheets, Purpose, read_inputs
from eoq_xl.inputs.items.item_list import ItemList
from eoq_xl.inputs.items.table import ITEMS
from eoq_xl.results.plan import make_plan
from eoq_xl.results.selection import make_results
from eoq_xl.results.table import ResultTable
from eoq_xl.tables.grid import Sheet
from eoq_xl.tables.notes import Notes
from eoq_xl.tables.questions import located
from eoq_xl.tables.remarks import Remark


@dataclass
class FillRun:
    request: Request
    sheets: InputSheets
    inputs: Inputs
    results: dict[str, ResultTable]  # the plan, and the daily tables that were made
    daily_notes: Notes | None
    orders_trouble: str  # why Orders, which nobody asked for by name, could not be made
    in_template: bool  # the list is the Items sheet of a workbook made from the template
    to_workbook: bool
    remarks: list[Remark]

    @property
    def items(self) -> ItemList:
        return self.inputs.items

    @property
    def plan(self) -> ResultTable:
        return self.results["plan"]

    def stamp(self, source: str = "") -> str:
        """When the results were made, and from what besides this workbook's own inputs."""
        start = f"{STAMP_START} on {datetime.now():%Y-%m-%d at %H:%M}"
        if source:
            return f"{start} from {source}. Cells named in the notes are in that file."
        flags = self.request.as_flags()
        return f"{start}{' with ' * bool(flags)}{' '.join(flags)}. The results are plain values."


def run_fill(
    sheets: list[Sheet],
    names: Mapping[str, str],
    request: Request,
    progress: Progress,
    stack: ExitStack,
    to_workbook: bool,
    source: str = "",
) -> FillRun:
    found = find_sheets(sheets, names, request, stack)
    if listing := found.sheets.tables.get(ITEMS):
        listing.read = partial(lambda read: progress.counting("Reading", read()), listing.read)
    try:
        inputs = read_inputs(
            found.sheets,
            request.options,
            request.today,
            Purpose(bool(request.daily_tables), to_workbook, "orders" in request.tables),
            lambda lines: progress.show(f"Reading sales: {lines:,} rows"),
        )
        if not inputs.items.codes:
            raise InputError("There are no items under the header; add a row for each item.")
    except InputError as error:
        offered = found.with_history_offered(error, source, request)
        raise located(offered, context=found.context) from None
    progress.show(f"Planning {len(inputs.items.codes):,} items")
    made = make_results(inputs, request.tables, to_workbook, progress.share_done)
    plan = make_plan(inputs, beside_orders=bool(made.tables))
    return FillRun(
        request=request,
        sheets=found.sheets,
        inputs=inputs,
        results={"plan": plan} | made.tables,
        daily_notes=made.daily_notes,
        orders_trouble=made.orders_trouble,
        in_template=found.in_template,
        to_workbook=to_workbook,
        remarks=found.remarks + inputs.remarks,
    )
