"""Which result tables a run makes of its inputs. Files and ranges both come through here."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from functools import partial

from eoq_xl.errors import InputError
from eoq_xl.inputs.all_tables import Inputs
from eoq_xl.inputs.daily_items import daily_items
from eoq_xl.results.deliveries import make_deliveries
from eoq_xl.results.orders import make_orders
from eoq_xl.results.replay import make_replay
from eoq_xl.results.review import make_review
from eoq_xl.results.table import ResultTable
from eoq_xl.tables.notes import Notes

_MAKERS = {
    "orders": make_orders,
    "deliveries": make_deliveries,
    "replay": make_replay,
    "review": make_review,
}
DAILY_TABLES = tuple(_MAKERS)
MOST_DAILY_ITEMS = 100_000
# Each item is simulated, so a longer list would keep someone who wants only its Plan waiting.
MOST_ITEMS_UNASKED = 5_000
_NO_STOCK = (
    "Orders need a stock count. Give a Stock table of item and on hand, or add a column headed "
    '"On hand" to the list.'
)


@dataclass
class Results:
    tables: dict[str, ResultTable] = field(default_factory=dict)
    daily_notes: Notes | None = None  # on the items, before any one table adds its own
    orders_trouble: str = ""  # why Orders, which nobody asked for by name, could not be made


def make_results(
    inputs: Inputs,
    asked: Collection[str],
    orders_if_counted: bool = False,
    progress: Callable[[str, int, int], None] | None = None,
) -> Results:
    """The daily tables among those asked for."""
    results, count = Results(), len(inputs.items.codes)
    names = [name for name in DAILY_TABLES if name in asked]
    if "orders" in names and not inputs.has_stock:
        raise InputError(_NO_STOCK)
    if names and count > MOST_DAILY_ITEMS:
        raise InputError(f"Daily ordering takes up to {MOST_DAILY_ITEMS:,} items; split the list.")
    if orders_if_counted and "orders" not in names:
        if inputs.troubles:
            results.orders_trouble = "Some input could not be read; see the summary of the fill."
        elif inputs.has_stock and count > MOST_ITEMS_UNASKED:
            results.orders_trouble = (
                f"Over {MOST_ITEMS_UNASKED:,} items take a while; add --table orders to have them."
            )
        elif inputs.has_stock:
            names.insert(0, "orders")
    if names:
        daily = daily_items(inputs)
        results.daily_notes = daily.notes
        for name in names:
            results.tables[name] = _MAKERS[name](
                inputs, daily, progress and partial(progress, name)
            )
    return results
