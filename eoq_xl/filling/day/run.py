"""The steps of a morning, from the opened workbook to the edits that it needs."""

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from datetime import date
from pathlib import Path

from eoq_xl.daily.tuning.memory import carried_over
from eoq_xl.errors import InputError
from eoq_xl.files.reading.xlsx import XlsxBook
from eoq_xl.files.template import layout
from eoq_xl.files.template.count_sheet import form_heights
from eoq_xl.files.template.inputs_used import write_check
from eoq_xl.files.template.layout import TemplateEditor
from eoq_xl.files.template.orders_sheet import RUN_DAY
from eoq_xl.files.template.paper_sheet import write_paper_values
from eoq_xl.files.template.result_sheets import STAMP_START
from eoq_xl.files.template.send_sheet import TO_SEND
from eoq_xl.files.writing.edits import Edits
from eoq_xl.filling.day.checks import morning_warnings
from eoq_xl.filling.day.edited_table import EditedTable
from eoq_xl.filling.day.exports import Answering, new_exports, of_the_workbook
from eoq_xl.filling.day.held_sales import SALES_WRITTEN, HeldSales
from eoq_xl.filling.day.memory import Memory
from eoq_xl.filling.day.overflow import Overflow, first_day_held, make_room, with_older_sales
from eoq_xl.filling.day.records import (
    PURCHASES_WRITTEN,
    STOCK_WRITTEN,
    MorningRecords,
    as_first_proposed,
    typed_counts,
)
from eoq_xl.filling.progress import Progress
from eoq_xl.filling.report import Report
from eoq_xl.filling.request import Request, TableFile
from eoq_xl.filling.run import FillRun, run_fill
from eoq_xl.filling.summary import orders_line, remarks_of, summary_of
from eoq_xl.filling.workbook import form_of, saved_copies, write_result_sheets
from eoq_xl.inputs.all_tables import InputSheets, Purpose, read_inputs
from eoq_xl.inputs.count_form import COUNT
from eoq_xl.inputs.daily_items import daily_items
from eoq_xl.inputs.items.table import ITEMS
from eoq_xl.inputs.purchases import PURCHASES
from eoq_xl.inputs.recipes.table import RECIPES
from eoq_xl.inputs.recipes.uses import Recipes
from eoq_xl.inputs.sales.fields import SALES
from eoq_xl.inputs.settings import SETTINGS, TODAY, read_settings
from eoq_xl.inputs.stock import STOCK
from eoq_xl.results.orders import make_orders
from eoq_xl.results.orders.notes import date_named, day_named, supplier_called
from eoq_xl.results.sending import Sending, make_sending
from eoq_xl.tables.dates import spelt
from eoq_xl.tables.grid import Sheet, text_of
from eoq_xl.tables.options import Options
from eoq_xl.tables.remarks import Gravity, Remark
from eoq_xl.words import counted, listed

_WRITTEN = {SALES: SALES_WRITTEN, STOCK: STOCK_WRITTEN, PURCHASES: PURCHASES_WRITTEN, COUNT: ()}
_DATED_BY = {SALES: "date", STOCK: "counted_on", PURCHASES: "due"}


class DayRun:
    def __init__(self, book: XlsxBook, path: Path, request: Request, progress: Progress) -> None:
        self._book, self._path, self._request, self._progress = book, path, request, progress
        self._editor = editor = TemplateEditor(book.sheets, book.names)
        self._sheets = sheets = layout.input_sheets(book.sheets, book.names)
        lacking = [spec.sheet for spec in (ITEMS, *_WRITTEN) if spec not in sheets]
        if not editor.locate("Send_table"):
            lacking.append(TO_SEND)
        if lacking:
            raise InputError(
                f"Its sheet {listed(lacking)} has been deleted. Take the last copy from its "
                "folder of backups, or carry the rest to a new workbook with "
                "`eoq-xl new NEW.xlsx --from`."
            )
        progress.show("Reading")
        self._tables = {spec: EditedTable(sheets[spec], spec, _WRITTEN[spec]) for spec in _WRITTEN}
        self._memory, self._options = Memory.read(editor), of_the_workbook(request.options)

        # The list comes first, since it says which labels are one item.
        listing = InputSheets(
            {spec: sheets[spec] for spec in (ITEMS, SETTINGS, RECIPES) if spec in sheets}
        )
        listing.came_along = list(listing.tables.values())
        self._list = read_inputs(listing, self._options, request.today, Purpose(sets_up=True))
        self._date_setting = read_settings(sheets.get(SETTINGS), Options()).values.get(TODAY.name)
        self.today = self._list.today
        self._records = MorningRecords(
            self._tables[STOCK], self._tables[PURCHASES], self._list.items.index, self.today
        )
        self._is_first, self._intake = not self._memory.morning, list[Remark]()
        self.overflows: list[Overflow] = []

    def take_in(self, named: Sequence[TableFile], answering: Answering) -> None:
        """The new exports and the typed counts."""
        memory, tables = self._memory, self._tables
        if self.today < memory.morning and not self._is_dated_by_setting:
            raise InputError(
                f"It has had the morning of {spelt(memory.morning)}, and today is "
                f"{spelt(self.today)}. Check the date; to go back, take a copy from its folder of "
                "backups."
            )
        counts = typed_counts(tables[COUNT])
        exports, self._intake = new_exports(
            self._path, named, memory, self._request.options, self.today, answering
        )
        self._settle_date(
            takes_something=bool(counts or exports or self._intake or memory.morning > self.today)
        )
        index = Recipes(self._list.recipes, self._list.items.index).index
        held = HeldSales(tables[SALES], index, first_day_held(tables[SALES], self._path))
        for export in exports:
            self._intake += held.take(export) + export.remarks
        undated_day = (
            min(int(self._date_setting.value), self.today) if self._date_setting else self.today
        )
        self._intake += self._records.take_counts(counts, undated_day)
        tables[COUNT].replace(tables[COUNT].numbers, ())
        self._make_room()
        earlier = memory.warnings if memory.morning == self.today else []
        said = (str(remark) for remark in self._intake if remark.needs_a_look)
        memory.morning, memory.warnings = self.today, list(dict.fromkeys([*earlier, *said]))

    def _make_room(self) -> None:
        for spec, dated_by in _DATED_BY.items():
            room_for = len(self._list.items.codes) if spec is PURCHASES else 0
            if overflow := make_room(self._tables[spec], dated_by, self._path, room_for):
                self.overflows.append(overflow)
                moved = f"its oldest {len(overflow.rows):,} rows moved to {overflow.path.name}"
                self._intake.append(Remark(f"it was full, so {moved}.", table=spec.sheet))

    @property
    def _is_dated_by_setting(self) -> bool:
        return self._date_setting is not None and self._request.today is None

    def _settle_date(self, takes_something: bool) -> None:
        """A date left on Settings would file every morning's counts under that one day."""
        setting, located = self._date_setting, self._editor.locate("Today_setting")
        if setting is None:
            return
        if self._is_dated_by_setting and self.today != date.today().toordinal():
            if takes_something:
                raise InputError(
                    f"{setting.origin} says that today is {spelt(self.today)}, and it is "
                    f"{spelt(date.today().toordinal())}. Clear that cell, or give --today."
                )
        elif located:
            sheet, area = located
            rows = [
                (n, [None if (n, at) == area[1:3] else c for at, c in enumerate(cells)])
                for n, cells in sheet.rows()
            ]
            self._sheets[SETTINGS] = Sheet(sheet.name, lambda: rows)
            self._editor.put("Today_setting", None)
            self._intake.append(
                Remark(f"Today in {setting.origin} was cleared, so that tomorrow has its own date.")
            )

    def work_out(self) -> Edits:
        """The orders, the lines that they add to Purchases, and every sheet that shows them."""
        editor, tables = self._editor, self._tables
        with carried_over(self._memory.tunings):
            run = self._run = self._filled()
            overruled = self._records.overruled(run.inputs)
            self._sending = sending = self._what_to_send(overruled)
        assert run.daily is not None
        run.remarks += morning_warnings(run.inputs, run.daily)
        self._records.propose(run.items, sending.proposed, overruled)
        tables[COUNT].replace(tables[COUNT].numbers, form_of(run, self.today + 1))

        editor.keep_live(self._book)
        stamp = f"{STAMP_START} day, for {date_named(self.today)}."
        write_result_sheets(editor, run, sending, stamp, RUN_DAY, self._memory.warnings)
        for table in tables.values():
            table.write(editor)
        rows = tables[COUNT].numbers
        names = (text_of(tables[COUNT].get(row, "name")) for row in rows)
        editor.edit(self._sheets[COUNT]).row_heights = form_heights(names, rows)
        untouched = {spec: sheet for spec, sheet in self._sheets.items() if spec not in tables}
        copies = saved_copies(run, untouched) | {
            spec: table.copied() for spec, table in tables.items()
        }
        write_check(editor, copies, command="day")
        if not editor.live:
            write_paper_values(editor)
        self._memory.write(editor)
        if located := editor.locate("Send_table"):
            editor.edit(located[0]).active = True
        return editor.edits

    def _filled(self) -> FillRun:
        moving = next((overflow for overflow in self.overflows if overflow.spec is SALES), None)
        changed = self._sheets | {
            spec: table.sheet() for spec, table in self._tables.items() if spec is not SALES
        }
        changed[SALES] = with_older_sales(self._tables[SALES], self._path, moving)
        by_name = {sheet.name: sheet for sheet in changed.values()}
        sheets = [by_name.get(sheet.name, sheet) for sheet in self._book.sheets]
        today = (
            None
            if self._editor.get("Today_setting") and self._is_dated_by_setting
            else date.fromordinal(self.today)
        )
        request = Request(self._options, today=today, tables=("orders",))
        with ExitStack() as stack:
            return run_fill(
                sheets,
                self._book.names,
                request,
                self._progress,
                stack,
                True,
                purpose=Purpose(is_morning=True),
            )

    def _what_to_send(self, overruled: dict[int, float]) -> Sending:
        inputs, daily, orders = self._run.inputs, self._run.daily, self._run.results["orders"]
        if overruled:
            inputs = as_first_proposed(inputs)
            daily = daily_items(inputs)
            orders = make_orders(inputs, daily)
        assert daily is not None
        return make_sending(inputs, daily, orders, overruled)

    def report(self, copy: Path | None) -> Report:
        """It is read every morning, so only the first says how everything was read."""
        run, sending = self._run, self._sending
        said = [r for r in remarks_of(run) if r.gravity > Gravity.ROUTINE or self._is_first]
        report = summary_of(run, self._path, self._intake + said)
        closing = [orders_line(run.results["orders"], self.today)]
        for order in sending.orders:
            lacks = f", and {counted(len(order.missing), 'line')} in error" * bool(order.missing)
            closing.append(
                f"  To send, {supplier_called(order.supplier)}: "
                f"{counted(len(order.lines), 'line')} for "
                f"{order.total:,.2f}{lacks}, to come on {day_named(order.arrives)}."
            )
        closing += ["  Nothing is to be sent today."] * (not sending.orders)
        closing.append(
            f"The version before is kept as {copy}"
            if copy
            else "Nothing has changed since the last run."
        )
        return replace(report, closing=closing, _is_written=copy is not None)
