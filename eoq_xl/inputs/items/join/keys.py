"""The columns on which a list and a joined table meet."""

from eoq_xl.errors import InputError
from eoq_xl.inputs.item_index import ItemIndex
from eoq_xl.inputs.items.columns import first_distinct_text
from eoq_xl.inputs.items.daily_fields import LIST_FIELDS
from eoq_xl.inputs.items.fields import FIELDS
from eoq_xl.tables.columns import match_columns
from eoq_xl.tables.grid import text_of
from eoq_xl.tables.headers import read_header
from eoq_xl.tables.mapping import mapped_if_here
from eoq_xl.tables.options import Options
from eoq_xl.tables.table import Table

LABELS = (FIELDS["item"], FIELDS["name"])
Keys = dict[str, int]  # the columns of "item" and "name", as far as a table has them


def list_keys(table: Table, options: Options) -> Keys:
    if keys := _headed(table, options):
        return keys
    if (column := first_distinct_text(table)) is not None:
        return {"item": column}
    raise InputError('The list has no column of items to join on; head one "Item".')


def other_keys(other: Table, index: ItemIndex, items: int, options: Options) -> Keys:
    """By their headers, or else the column that holds most of the list's items."""

    def found(keys: Keys) -> int:
        pairs = zip(*labels_of(other, keys), strict=True)
        return sum(index.has(code, name) or index.has("", name) for code, name in pairs)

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
    raise InputError(f'No column holds the list\'s items; head one "Item". {other.headers_found()}')


def labels_of(table: Table, keys: Keys) -> tuple[list[str], list[str]]:
    """Codes and names. A table with names alone has them as its codes too."""
    texts = {name: list(map(text_of, table.column(column))) for name, column in keys.items()}
    return texts.get("item") or texts.get("name", []), texts.get("name", [""] * len(table.rows))


def _headed(table: Table, options: Options) -> Keys:
    """The labels by their headers. A --map for one may be meant for the other table."""
    here = (label.flag for label in LABELS if mapped_if_here(table, label.flag, options))
    found = match_columns(table, LABELS, Options(columns={f: options.columns[f] for f in here}))
    return {
        name: found.sources[name].columns[0] for name in ("item", "name") if name in found.sources
    }
