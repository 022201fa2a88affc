"""The example's stock, sales and suppliers, when its items have been replaced.

A script written for format 1 knows nothing of those sheets. Where it writes over the example's
rows, their suppliers stay beside its items, and their delivery costs would enter its Plan.
"""

import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import islice
from zlib import crc32

from eoq_xl.files.template.layout import ITEMS, SALES, STOCK, SUPPLIERS
from eoq_xl.tables.grid import Cell, Row, Sheet, text_of
from eoq_xl.words import listed

_EXAMPLE_CODE = re.compile(r"EX-[1-5]0[1-9]")
EXAMPLE_SUPPLIERS = "Example_suppliers"  # holds that table's fingerprint


def fingerprint(rows: Iterable[Sequence[Cell]]) -> int:
    return crc32("\n".join("\t".join(map(text_of, cells)).strip() for cells in rows).encode())


def without_leftovers(
    inputs: dict[str, Sheet], names: Mapping[str, str]
) -> tuple[dict[str, Sheet], list[str]]:
    """The input sheets to read, and a remark if any was left out."""
    if EXAMPLE_SUPPLIERS not in names or ITEMS not in inputs:
        return inputs, []
    if _has_examples(inputs[ITEMS].top()):
        return inputs, []
    begun = [r for r in (STOCK, SALES) if r in inputs and _has_examples(inputs[r].top())]
    left = [role for role in begun if _only_examples(inputs[role])]
    mixed = [role for role in begun if role not in left]
    suppliers = (cells for _, cells in inputs[SUPPLIERS].top()) if SUPPLIERS in inputs else ()
    # Whoever has changed the stock or the sales knows of these sheets, and may want its suppliers.
    is_untouched = left == [STOCK, SALES]
    if is_untouched and str(fingerprint(suppliers)) == names[EXAMPLE_SUPPLIERS].lstrip("="):
        left.append(SUPPLIERS)
    if not (left or mixed) or _has_examples(inputs[ITEMS].rows()):
        return inputs, []
    kept, remarks = {role: sheet for role, sheet in inputs.items() if role not in left}, []
    if left:
        remarks.append(f"Not read, since only the example's rows are there: {listed(left)}.")
    # Left in, they would decide when the history starts and on which days the shop is open.
    if SALES in mixed:
        kept[SALES] = _without_examples(inputs[SALES])
        remarks.append(f"Not read: the example's rows on {inputs[SALES].name}; delete them.")
    return kept, remarks


def _without_examples(sheet: Sheet) -> Sheet:
    def read() -> Iterable[Row]:
        return (row for row in sheet.read() if not _is_example(row[1]))

    return Sheet(sheet.name, read, merges=sheet.merges)


def _has_examples(rows: Iterable[Row]) -> bool:
    return any(_is_example(cells) for _, cells in rows)


def _only_examples(sheet: Sheet) -> bool:
    return all(_is_example(cells) for _, cells in islice(sheet.read(), 1, None))


def _is_example(cells: list[Cell]) -> bool:
    return any(isinstance(cell, str) and _EXAMPLE_CODE.fullmatch(cell) for cell in cells)
