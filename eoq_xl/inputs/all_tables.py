"""All the input tables of one run, read and joined up. Files and ranges both come through here."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from datetime import date
from functools import lru_cache

import numpy as np

from eoq_xl.errors import InputError, PlacedError
from eoq_xl.inputs.catalogue import WITH_COLUMNS
from eoq_xl.inputs.counts import own_counts
from eoq_xl.inputs.item_index import ItemIndex, Matched, match_lines
from eoq_xl.inputs.item_measures import settle_measures
from eoq_xl.inputs.items.daily_fields import COUNT_FIELDS
from eoq_xl.inputs.items.item_list import ItemList, item_list
from eoq_xl.inputs.items.join import joined
from eoq_xl.inputs.items.questions import COUNT_ELSEWHERE, NO_COUNT
from eoq_xl.inputs.items.table import ITEMS
from eoq_xl.inputs.price_breaks import PRICE_BREAKS
from eoq_xl.inputs.sales.fields import PURCHASE_VALUE, SALES
from eoq_xl.inputs.sales.history import Sales, read_sales
from eoq_xl.inputs.sales.history.of_items import ItemSales, SoldItems
from eoq_xl.inputs.sales.layout.detection import is_history
from eoq_xl.inputs.sales.tally.sums import LinesRead
from eoq_xl.inputs.settings import SETTINGS, TODAY, Settings, read_settings
from eoq_xl.inputs.stock import STOCK
from eoq_xl.inputs.suppliers import SUPPLIERS
from eoq_xl.inputs.supply import Supply, supply_of
from eoq_xl.tables import ask
from eoq_xl.tables.checked_table import CheckedTable
from eoq_xl.tables.fields import Setting
from eoq_xl.tables.grid import Sheet, is_blank, text_of
from eoq_xl.tables.options import Options
from eoq_xl.tables.questions import OpenQuestions, Questions, located
from eoq_xl.tables.reading import read_table, table_on
from eoq_xl.tables.remarks import Gravity, Remark
from eoq_xl.tables.spec import Context, TableSpec
from eoq_xl.tables.table import Table, best_score
from eoq_xl.tables.units import tokens
from eoq_xl.words import counted, listed

# With any of these the Plan has a use without an order cost, or gets one from the delivery.
_SUPPLY_FIELDS = ("delivery_cost", "delivery_days", "known_delivery")


@dataclass
class InputSheets:
    tables: dict[TableSpec, Sheet]  # without the list, where the items are those sold
    joins: list[Sheet] = field(default_factory=list)
    # Sheets that nobody named, and that may be the user's own with quite another content.
    came_along: list[Sheet] = field(default_factory=list)


@dataclass(frozen=True)
class Purpose:
    daily_asked: bool = False  # Orders, Deliveries or Replay was asked for by name
    orders_if_counted: bool = False  # as in a workbook
    orders_asked: bool = False


@dataclass
class Inputs:
    items: ItemList  # with demand from sales, and lead times from suppliers
    today: int
    settings: dict[str, Setting]
    tables: dict[TableSpec, CheckedTable]  # all that have rows, but for the sales and settings
    by_item: dict[TableSpec, Matched]
    sales: ItemSales | None
    supply: Supply
    troubles: list[InputError]  # what stops daily ordering, and not the Plan
    remarks: list[Remark]

    @property
    def counts(self) -> list[Matched]:
        """The table of stock, and the list's own counts of the items that it does not name."""
        stock = self.by_item.get(STOCK)
        return [lines for lines in (stock, own_counts(self.items.checked, stock)) if lines]

    @property
    def has_stock(self) -> bool:
        return bool(self.counts)


def read_inputs(
    sheets: InputSheets,
    options: Options,
    today: object = None,
    purpose: Purpose = Purpose(),
    progress: LinesRead | None = None,
) -> Inputs:
    """One refusal has the questions of all the tables."""
    settings = read_settings(sheets.tables.get(SETTINGS), options, today)
    stated = settings.values.get(TODAY.name)
    day = int(stated.value) if stated else date.today().toordinal()
    reading = _Reading(sheets, purpose, settings, Context(options, day, purpose.daily_asked))
    sales = reading.sales(progress)
    index = reading.items(sales)
    for spec in WITH_COLUMNS:
        if spec not in (ITEMS, SALES):
            reading.beside_the_list(spec, index)
    reading.asked.raise_any()
    assert index is not None
    return _joined_up(reading, index, sales)


class _Reading:
    """Tries every table, and keeps what each gave or what was wrong with it."""

    def __init__(
        self, sheets: InputSheets, purpose: Purpose, settings: Settings, context: Context
    ) -> None:
        self.sheets, self.purpose, self.settings, self.context = sheets, purpose, settings, context
        self.asked = Questions()
        self.tables: dict[TableSpec, CheckedTable] = {}
        self.troubles: list[InputError] = list(settings.troubles)
        self.sales_trouble: InputError | None = None
        self.remarks: list[Remark] = []
        if purpose.daily_asked and self.troubles:
            raise self.troubles[0]
        self._list, self._sales = _list_and_sales(sheets, context.options)

    def sales(self, progress: LinesRead | None) -> Sales | None:
        sheet, as_list, today = self._sales, self._list is None, self.context.today
        if sheet is None:
            return None
        sales, before = None, len(self.troubles)
        with self._step(SALES, None if as_list else sheet):
            self._refuse_if_empty(sheet)
            if sheet.is_range:
                sales = _sales_in_range(sheet, today, as_list)
            else:
                sales = read_sales(sheet, self.context.options, today, as_list, progress)
            if sales is None:
                self._has_no_rows(SALES, sheet)
        self.sales_trouble = next(iter(self.troubles[before:]), None)
        return sales

    def items(self, sales: Sales | None) -> ItemIndex | None:
        """None while the list has open questions."""
        with self._step(ITEMS):
            # The reader of a history has judged its columns already.
            spec = ITEMS if self._list else replace(ITEMS, watches_words=False)
            checked = read_table(spec, self._list_table(sales), self._list_context(sales))
            self.tables[ITEMS] = checked
            self.troubles += checked.troubles
            return ItemIndex(checked.labels["item"], checked.texts("name"))
        return None

    def beside_the_list(self, spec: TableSpec, index: ItemIndex | None) -> None:
        if (sheet := self.sheets.tables.get(spec)) is None:
            return
        with self._step(spec, sheet):
            self._refuse_if_empty(sheet)
            table = table_on(sheet, spec, self.context.options)
            if all(is_blank(cell) for row in table.rows for cell in row):
                self._has_no_rows(spec, sheet)
            else:
                context = replace(self.context, is_item=index.has if index else None)
                self.tables[spec] = read_table(spec, table, context)

    @contextmanager
    def _step(self, spec: TableSpec, sheet: Sheet | None = None) -> Iterator[None]:
        """Keep a table's questions for the one refusal, or its trouble if the Plan can go on."""
        may_be_users_own = sheet in self.sheets.came_along and spec.since_format > 1
        is_vital = self.purpose.daily_asked or (spec.plan_needs_it and not may_be_users_own)
        with self.asked.gathering():
            try:
                yield
            except InputError as error:
                place = sheet.name if sheet and not isinstance(error, PlacedError) else ""
                if is_vital:
                    raise located(error, place) from None
                self.troubles.append(located(error, place))

    def _refuse_if_empty(self, sheet: Sheet) -> None:
        """A file with nothing in it is an export that failed, and not a shop with no sales."""
        texts = (text_of(cell) for _, row in sheet.top() for cell in row)
        if sheet not in self.sheets.came_along and not any(map(tokens, texts)):
            raise InputError(
                "It is empty, without even a header; export it again, or leave it out."
            )

    def _has_no_rows(self, spec: TableSpec, sheet: Sheet) -> None:
        if sheet not in self.sheets.came_along:
            text = f"{sheet.name} has no rows under its header, so it changes nothing."
            self.remarks.append(Remark(text, Gravity.WARNING, spec.sheet))

    def _list_table(self, sales: Sales | None) -> Table:
        options = self.context.options
        if self._list:
            table = table_on(self._list, ITEMS, options)
        elif sales and sales.list_table:
            table = sales.list_table
        else:
            self._ask_for_the_count()
            self.asked.raise_any()
            raise InputError("There are no sales under the header; add a row for each sale or day.")
        if not table.headers:
            raise InputError("The list is empty. It needs a row of headers, and items under it.")
        table, remarks = joined(table, self.sheets.joins, options)
        self.remarks += remarks
        return table

    @property
    def _wants_the_count(self) -> bool:
        return self.purpose.orders_asked and STOCK not in self.sheets.tables

    def _ask_for_the_count(self) -> None:
        """For a history that is the list and has questions of its own, so one round has all."""
        on_hand, sheets = COUNT_FIELDS[:1], [*filter(None, [self._sales]), *self.sheets.joins]
        has_count = any(best_score(sheet.top(), on_hand, ()) for sheet in sheets)
        mapped = on_hand[0].flag in self.context.options.columns
        if self.asked.refusals and self._wants_the_count and not has_count and not mapped:
            question = ask.which_column(on_hand[0], [COUNT_ELSEWHERE], NO_COUNT)
            self.asked.refusals.append(OpenQuestions([question]))

    def _list_context(self, sales: Sales | None) -> Context:
        """The list's fields need no column if another table gives them, or no result needs them."""
        tables, purpose, answered = self.sheets.tables, self.purpose, set(self.settings.values)
        if sales or self.sales_trouble or self.asked.refusals:
            answered.add("demand")
        if self.context.options.columns.get(PURCHASE_VALUE.flag):
            answered.add("unit_cost")
        spares_order_cost = [*_SUPPLY_FIELDS]
        spares_order_cost += ["supplier"] * (SUPPLIERS in tables)
        spares_order_cost += ["on_hand"] * purpose.orders_if_counted
        makes_orders = purpose.daily_asked or (purpose.orders_if_counted and STOCK in tables)
        if makes_orders or answered.intersection(spares_order_cost):
            answered.add("order_cost")
        return replace(
            self.context,
            answered=answered,
            answered_with=dict.fromkeys(spares_order_cost, "order_cost"),
            wanted=["on_hand"] * self._wants_the_count,
        )


@lru_cache(maxsize=2)
def _sales_in_range(sheet: Sheet, today: int, as_list: bool) -> Sales | None:
    """Excel calls again after every count that is typed, with the same long history."""
    return read_sales(sheet, Options(), today, as_list)


def _list_and_sales(sheets: InputSheets, options: Options) -> tuple[Sheet | None, Sheet | None]:
    """A list that is plainly a history is read as the sales."""
    items, sales = sheets.tables.get(ITEMS), sheets.tables.get(SALES)
    if items is None:
        return None, sales
    if sales is None or sales in sheets.came_along:
        return (None, items) if is_history(items, options) else (items, sales)
    # The sales' flags are about the other table, and in doubt this one is what it was given as.
    with suppress(OpenQuestions):
        if is_history(items, Options()):
            raise InputError(
                "It is a sales history, and so are the sales given beside it. Put both in one "
                "table, and give a list with one row for each item, or none."
            )
    return items, sales


def _joined_up(reading: _Reading, index: ItemIndex, sales: Sales | None) -> Inputs:
    """Give every line its item, bring all to that item's measure, and fill in the list."""
    tables, settings, own = reading.tables, reading.settings, reading.tables[ITEMS]
    by_item = {spec: match_lines(tables[spec], index) for spec in tables if spec.by_item}
    sold = SoldItems(sales, index)
    titled = [(spec.sheet, table) for spec, table in by_item.items()]
    measures, conversions = settle_measures(own, titled, sold.measures)
    item_sales = sold.in_measures(measures)
    supply = supply_of(own, tables.get(SUPPLIERS), settings.values)
    lent = {"lead_time_days": supply.lead_time_days} | (item_sales.lent if item_sales else {})
    breaks, options = by_item.get(PRICE_BREAKS), reading.context.options
    items = item_list(own, index, lent, settings.values, breaks, options)
    if reading.sales_trouble and np.isnan(items.values["demand"]).all():
        raise reading.sales_trouble

    remarks = [*own.remarks, *settings.described(), *settings.remarks, *items.remarks]
    remarks += reading.remarks + (item_sales.remarks if item_sales else [])
    remarks += [r for spec, table in tables.items() if spec is not ITEMS for r in table.remarks]
    remarks += [_strangers(spec, table) for spec, table in by_item.items() if table.unknown]
    remarks += conversions + supply.remarks
    list_wide = {name: one for name, one in settings.values.items() if name not in items.in_packs}
    today = reading.context.today
    return Inputs(
        items, today, list_wide, tables, by_item, item_sales, supply, reading.troubles, remarks
    )


def _strangers(spec: TableSpec, table: Matched) -> Remark:
    labels = table.strangers()
    text = (
        f"it names {counted(len(labels), 'item')} that the list lacks: {listed(labels, most=10)}."
    )
    return Remark(text, Gravity.WARNING, spec.sheet)
