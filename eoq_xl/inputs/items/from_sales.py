"""With no list, the items are the things sold that are no dishes, and the dishes' ingredients."""

from eoq_xl.inputs.item_index import ItemIndex
from eoq_xl.inputs.sales.history import Sales
from eoq_xl.tables.checked_table import CheckedTable
from eoq_xl.tables.grid import text_of
from eoq_xl.tables.measures import in_large_measures
from eoq_xl.tables.table import GatheredTable, Table
from eoq_xl.words import label_key


def list_from_sales(sales: Sales, recipes: CheckedTable | None, best_sellers_first: bool) -> Table:
    assert sales.list_table is not None
    table, column = sales.list_table, sales.code_column
    codes = list(map(text_of, table.column(column)))
    names = dict(zip(sales.codes, sales.names, strict=True))
    dishes = ItemIndex(recipes.texts("dish") if recipes else [], [])
    kept = [row for row, code in enumerate(codes) if not dishes.has(code, names[code])]
    if best_sellers_first:
        sold = dict.fromkeys(codes, 0.0)
        for code, units in zip(
            sales.codes, in_large_measures(sales.totals, sales.measures), strict=True
        ):
            sold[code] += units
        kept.sort(key=lambda row: -sold[codes[row]])

    listed_items = ItemIndex([codes[row] for row in kept], [names[codes[row]] for row in kept])
    added: dict[str, tuple[str, int]] = {}
    for line, item in enumerate(recipes.texts("item") if recipes else ()):
        if item and not dishes.has(item) and not listed_items.has(item):
            added.setdefault(label_key(item), (item, line))
    ingredients = list(added.values())
    rows = [table.rows[row] for row in kept]
    rows += [
        [item if at == column else None for at in range(len(table.headers))]
        for item, _ in ingredients
    ]
    numbers = [table.numbers[row] for row in kept]
    numbers += [recipes.table.numbers[line] for _, line in ingredients] if recipes else []

    def locate(row: int, at: int | None) -> str:
        if recipes is None or row < len(kept):
            return table.place(kept[row], at)
        return recipes.table.place(ingredients[row - len(kept)][1])

    return GatheredTable(
        table.sheet, table.headers, numbers, rows, {}, table.file_headers, locate=locate
    )
