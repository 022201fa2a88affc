"""All the input tables of one run, read and joined up. Files and ranges both come through here."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from datetime import date
from functools import lru_cache

import numpy as np

from eoq_xl.errors import InputError
from eoq_xl.inputs.items.daily_fields import DAYS_TO_EXPIRY, LIST_EXTRAS, TODAY
from eoq_xl.inputs.items.fields import ITEM_FIELDS
from eoq_xl.inputs.items.join import joined
from eoq_xl.inputs.items.reading import ItemList, read_list
from eoq_xl.inputs.sales.fields import PURCHASE_VALUE
from eoq_xl.inputs.sales.history import Sales, read_sales
from eoq_xl.inputs.sales.layout.detection import is_history
from eoq_xl.inputs.settings import Setting, describe_daily, read_settings
from eoq_xl.inputs.side_tables import doubts
from eoq_xl.inputs.stock import COUNT_NAMES, holds_counts, read_stock
from eoq_xl.inputs.suppliers import Supply, read_suppliers, supply_of
from eoq_xl.model.arrays import Indices
from eoq_xl.tables.checked_table import CheckedTable, check_table
from eoq_xl.tables.columns import Columns, match_columns
from eoq_xl.tables.grid import Sheet
from eoq_xl.tables.options import Options
from eoq_xl.tables.questions import OpenQuestions, Questions, located
from eoq_xl.tables.table import Table, find_table

_SUPPLY_SETTINGS = {"delivery_cost", "delivery_days", "known_delivery"}


@dataclass
class InputSheets:
    items: Sheet | None  # None where the items are those sold
    settings: Sheet | None = None
    price_breaks: Sheet | None = None
    sales: Sheet | None = None
    suppliers: Sheet | None = None
    stock: Sheet | None = None
    joins: list[Sheet] = field(default_factory=list)
    # Sheets that nobody named, and that may be the user's own with quite another content.
    came_along: list[Sheet] = field(default_factory=list)


@dataclass(frozen=True)
class Purpose:
    daily_asked: bool = False  # Orders, Deliveries or Replay was asked for by name
    orders_if_counted: bool = False  # as in a workbook


@dataclass
class Inputs:
    items: ItemList  # with demand from sales, and lead times from suppliers
    today: int
    settings: dict[str, Setting]
    extras: CheckedTable | None  # the list's own columns of daily ordering
    sales: Sales | None
    sales_rows: Indices  # each item's place among those sold, or -1
    stock: CheckedTable | None
    suppliers: CheckedTable | None
    supply: Supply
    troubles: list[InputError]  # what stops daily ordering, and not the Plan
    remarks: list[str]

    @property
    def has_stock(self) -> bool:
        return self.stock is not None or holds_counts(self.extras)


class _Reading:
    """Lets every table be tried, so that one refusal has the questions of them all."""

    def __init__(self, sheets: InputSheets, purpose: Purpose) -> None:
        self._sheets, self._purpose = sheets, purpose
        self.asked = Questions()
        self.troubles: list[InputError] = []
        self.remarks: list[str] = []

    @contextmanager
    def step(self, sheet: Sheet | None = None, plan_needs_it: bool = True) -> Iterator[None]:
        named = sheet is not None and sheet not in self._sheets.came_along
        is_vital = self._purpose.daily_asked or (plan_needs_it and (sheet is None or named))
        with self.asked.gathering():
            try:
                yield
            except InputError as error:
                place = sheet.name if sheet and not str(error).startswith(sheet.name) else ""
                if is_vital:
                    raise located(error, place) from None
                self.troubles.append(located(error, place))

    def add_remarks(self, title: str, checked: CheckedTable | None) -> None:
        for remark in checked.remarks if checked else ():
            warning, _, rest = remark.rpartition("Warning: ")
            self.remarks.append(f"{'Warning: ' * (rest != remark)}{title}: {warning}{rest}")


def read_inputs(
    sheets: InputSheets,
    options: Options,
    today: object = None,
    purpose: Purpose = Purpose(),
    progress: Callable[[int], None] | None = None,
) -> Inputs:
    reading = _Reading(sheets, purpose)
    settings = read_settings(sheets.settings, options, today)
    for trouble in settings.troubles:
        with reading.step(plan_needs_it=False):
            raise trouble
    stated = settings.values.get(TODAY.name)
    day = int(stated.value) if stated else date.today().toordinal()

    list_sheet, sales_sheet = _list_and_sales(sheets, options)
    sales = stock = suppliers = None
    unread_before = len(reading.troubles)
    if sales_sheet:
        with reading.step(sales_sheet if list_sheet else None):
            if sales_sheet.is_range:
                sales = _sales_in_range(sales_sheet, day, list_sheet is None)
            else:
                sales = read_sales(sales_sheet, options, day, list_sheet is None, progress)
    sales_trouble = reading.troubles[unread_before:]
    gives_demand = bool(sales or sales_trouble or reading.asked.refusals)
    if sheets.suppliers:
        with reading.step(sheets.suppliers):
            suppliers = read_suppliers(sheets.suppliers, options)
            if suppliers is None and sheets.suppliers not in sheets.came_along:
                reading.remarks.append(
                    "Warning: the table of suppliers has no rows, so it gives no days or fees."
                )
    if sheets.stock:
        with reading.step(sheets.stock, plan_needs_it=False):
            stock = read_stock(sheets.stock, options)

    items = extras = None
    with reading.step():
        table = _list_table(reading, list_sheet, sales, sheets.joins, options)
        columns = _extra_columns(reading, table, options)
        elsewhere = {"demand"} if gives_demand else set()
        if options.columns.get(PURCHASE_VALUE.flag):
            elsewhere.add("unit_cost")
        makes_orders = purpose.orders_if_counted and (sheets.stock or "on_hand" in columns.sources)
        has_terms = _SUPPLY_SETTINGS & {*settings.values, *columns.sources}
        names_suppliers = "supplier" in {*settings.values, *columns.sources}
        if (
            purpose.daily_asked
            or makes_orders
            or has_terms
            or (sheets.suppliers and names_suppliers)
        ):
            elsewhere.add("order_cost")
        items = read_list(
            table, settings.of_plan, sheets.price_breaks, options, elsewhere, columns.used
        )
        extras = _read_extras(reading, items, columns, options)
    reading.asked.raise_any()
    assert items is not None

    sales_rows = np.full(len(items.codes), -1)
    if sales:
        sales_rows, unmatched = sales.rows_for(items.codes, items.names)
        reading.remarks += sales.remarks + unmatched
        items.lend("demand", np.append(sales.yearly_demand, np.nan)[sales_rows])
        if sales.unit_costs is not None:
            items.lend("unit_cost", np.append(sales.unit_costs, np.nan)[sales_rows])
    if sales_trouble and np.isnan(items.values["demand"]).all():
        raise sales_trouble[0]
    supply = supply_of(len(items.codes), extras, suppliers, settings.values)
    items.lend("lead_time_days", supply.lead_time_days)
    reading.add_remarks("Suppliers", suppliers)
    reading.add_remarks("Stock", stock)
    remarks = [*items.remarks, *describe_daily(settings), *settings.remarks]
    return Inputs(
        items=items,
        today=day,
        settings=settings.values,
        extras=extras,
        sales=sales,
        sales_rows=sales_rows,
        stock=stock,
        suppliers=suppliers,
        supply=supply,
        troubles=reading.troubles,
        remarks=remarks + reading.remarks + supply.remarks,
    )


@lru_cache(maxsize=2)
def _sales_in_range(sheet: Sheet, today: int, as_list: bool) -> Sales | None:
    """Excel calls again after every count that is typed, with the same long history."""
    return read_sales(sheet, Options(), today, as_list)


def _list_and_sales(sheets: InputSheets, options: Options) -> tuple[Sheet | None, Sheet | None]:
    """A list that is plainly a history is read as the sales."""
    if sheets.items is None:
        return None, sheets.sales
    if sheets.sales is None or sheets.sales in sheets.came_along:
        is_sales = is_history(sheets.items, options)
        return (None, sheets.items) if is_sales else (sheets.items, sheets.sales)
    # The sales' flags are about the other table, and in doubt this one is what it was given as.
    with suppress(OpenQuestions):
        if is_history(sheets.items, Options()):
            raise InputError(
                "It is a sales history, and so are the sales given beside it. Put both in one "
                "table, and give a list with one row for each item, or none."
            )
    return sheets.items, sheets.sales


def _list_table(
    reading: _Reading,
    sheet: Sheet | None,
    sales: Sales | None,
    joins: list[Sheet],
    options: Options,
) -> Table:
    if sheet:
        table = find_table(sheet, ITEM_FIELDS, options.columns.values())
    elif sales and sales.list_table:
        table = sales.list_table
    else:
        reading.asked.raise_any()
        raise InputError("There are no sales under the header; add a row for each sale or day.")
    if joins:
        table, remarks = joined(table, joins, options)
        reading.remarks += remarks
    return table


def _extra_columns(reading: _Reading, table: Table, options: Options) -> Columns:
    """The columns of daily ordering. Dates and open orders mean something only beside a count."""
    columns = Columns()
    with reading.step(plan_needs_it=False):
        columns = match_columns(table, LIST_EXTRAS, options)
    if "on_hand" not in columns.sources:
        for name in COUNT_NAMES[1:]:
            columns.sources.pop(name, None)
            columns.unsure.pop(name, None)
    elif "use_by" in columns.sources:
        columns.unsure.pop(DAYS_TO_EXPIRY.name, None)
    return columns


def _read_extras(
    reading: _Reading, items: ItemList, columns: Columns, options: Options
) -> CheckedTable | None:
    table, taken = items.checked.table, set(items.checked.columns.used)
    columns.sources = {n: s for n, s in columns.sources.items() if taken.isdisjoint(s.columns)}
    free = {n: [p for p in pairs if p[0] not in taken] for n, pairs in columns.unsure.items()}
    columns.unsure = {name: pairs for name, pairs in free.items() if pairs}
    extras = None
    if columns.sources:
        with reading.step(plan_needs_it=False):
            extras = check_table(table, columns, options)
            items.remarks += extras.remarks
    if questions := doubts(table, columns, (), options):
        with reading.step(plan_needs_it=False):
            raise OpenQuestions(questions)
    return extras
