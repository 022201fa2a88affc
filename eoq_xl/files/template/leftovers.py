"""The example's stock, sales and suppliers, when its items have been replaced.

A script written for format 1 knows nothing of those sheets. Where it writes over the example's
rows, their suppliers stay beside its items, and their delivery costs would enter its Plan.
"""

from collections.abc import Iterable, Mapping, Sequence
from itertools import islice
from zlib import crc32

from eoq_xl.files.template.layout import ITEMS, SALES, STOCK, SUPPLIERS
from eoq_xl.tables.grid import Cell, Sheet, text_of
from eoq_xl.words import listed

EXAMPLE_PREFIX = "EX-"
EXAMPLE_SUPPLIERS = "Example_suppliers"  # holds that table's fingerprint


def fingerprint(rows: Iterable[Sequence[Cell]]) -> int:
    return crc32("\n".join("\t".join(map(text_of, cells)).strip() for cells in rows).encode())


def without_leftovers(
    inputs: dict[str, Sheet], names: Mapping[str, str]
) -> tuple[dict[str, Sheet], list[str]]:
    """The input sheets to read, and a remark if any was left out."""
    if EXAMPLE_SUPPLIERS not in names or ITEMS not in inputs:
        return inputs, []
    if any(_is_example(cells) for _, cells in inputs[ITEMS].top()):
        return inputs, []
    left = [role for role in (STOCK, SALES) if role in inputs and _only_examples(inputs[role])]
    suppliers = (cells for _, cells in inputs[SUPPLIERS].top()) if SUPPLIERS in inputs else ()
    if str(fingerprint(suppliers)) == names[EXAMPLE_SUPPLIERS].lstrip("="):
        left.append(SUPPLIERS)
    if not left or any(_is_example(cells) for _, cells in inputs[ITEMS].rows()):
        return inputs, []
    remark = f"Not read, since only the example's rows are there: {listed(left)}."
    return {role: sheet for role, sheet in inputs.items() if role not in left}, [remark]


def _only_examples(sheet: Sheet) -> bool:
    return len(sheet.top()) > 1 and all(_is_example(c) for _, c in islice(sheet.read(), 1, None))


def _is_example(cells: list[Cell]) -> bool:
    return any(isinstance(cell, str) and cell.startswith(EXAMPLE_PREFIX) for cell in cells)
