"""All the input tables of one run, read and joined up. Files and ranges both come through here."""

from dataclasses import dataclass

from eoq_xl.inputs.item_fields import ITEM_FIELDS
from eoq_xl.inputs.items import ItemList, read_list
from eoq_xl.inputs.settings import read_settings
from eoq_xl.tables.grid import Sheet
from eoq_xl.tables.options import Options
from eoq_xl.tables.table import find_table


@dataclass
class InputSheets:
    items: Sheet
    settings: Sheet | None = None
    price_breaks: Sheet | None = None


def read_inputs(sheets: InputSheets, options: Options) -> ItemList:
    list_wide, remarks = read_settings(sheets.settings, options)
    table = find_table(sheets.items, ITEM_FIELDS, options.columns.values())
    items = read_list(table, list_wide, sheets.price_breaks, options)
    items.remarks += remarks
    return items
