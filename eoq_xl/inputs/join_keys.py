"""The columns on which a list and another table meet."""

from eoq_xl.errors import InputError
from eoq_xl.inputs.daily_fields import LIST_FIELDS
from eoq_xl.inputs.item_fields import FIELDS
from eoq_xl.inputs.matching import ItemIndex
from eoq_xl.tables.columns import match_columns
from eoq_xl.tables.cures import headers_found
from eoq_xl.tables.grid import is_blank, text_of
from eoq_xl.tables.headers import read_header
from eoq_xl.tables.numbers import read_number
from eoq_xl.tables.options import Options
from eoq_xl.tables.table import Table
from eoq_xl.tables.units import tokens

LABELS = (FIELDS["item"], FIELDS["name"])
Keys = dict[str, int]  # the columns of "item" and "name", as far as a table has them


def list_keys(table: Table, options: Options) -> Keys:
    if keys := _headed(table, options) or _first_distinct_text(table):
        return keys
    raise InputError('The list has no column of items to join on; head one "Item".')


def other_keys(other: Table, index: ItemIndex, items: int, options: Options) -> Keys:
    """By their headers, or else the column that holds most of the list's items."""

    def found(keys: Keys) -> int:
        pairs = zip(*labels_of(other, keys), strict=True)
        return sum(bool(index.rows_of(c, name) or index.rows_of("", name)) for c, name in pairs)

    keys = _headed(other, options)
    if keys and found(keys):
        return keys
    meanings = (read_header(header, LIST_FIELDS) for header in other.headers)
    columns = [c for c, m in enumerate(meanings) if not m or m.remote or m.field in LABELS]
    best = max(({"item": column} for column in columns), key=found, default={})
    # A column of small numbers can match a few codes by chance.
    if best and 2 * found(best) >= min(len(other.rows), items):
        return best
    if keys:
        return keys
    raise InputError(f'No column holds the list\'s items; head one "Item". {headers_found(other)}')


def labels_of(table: Table, keys: Keys) -> tuple[list[str], list[str]]:
    """Codes and names. A table with names alone has them as its codes too."""
    texts = {name: list(map(text_of, table.column(column))) for name, column in keys.items()}
    return texts.get("item") or texts.get("name", []), texts.get("name", [""] * len(table.rows))


def _headed(table: Table, options: Options) -> Keys:
    """--map item= may be meant for the other table."""
    headers = set(map(tokens, table.headers))
    given = {
        label.flag: header
        for label in LABELS
        if (header := options.columns.get(label.flag))
        and (tokens(header) in headers or (len(header) < 3 and header.isupper()))
    }
    found = match_columns(table, LABELS, Options(columns=given)).sources
    return {label.name: found[label.name].columns[0] for label in LABELS if label.name in found}


def _first_distinct_text(table: Table) -> Keys:
    for column in range(len(table.headers)):
        cells = [cell for cell in table.column(column) if not is_blank(cell)]
        are_words = all(isinstance(cell, str) and not read_number(cell) for cell in cells)
        if cells and are_words and len(set(cells)) == len(cells):
            return {"item": column}
    return {}
