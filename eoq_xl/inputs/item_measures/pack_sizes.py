"""Pack sizes in each item's measure, from packs as suppliers write them."""

import numpy as np

from eoq_xl.inputs.item_index import Matched
from eoq_xl.inputs.item_measures.factors import ItemMeasures
from eoq_xl.model.arrays import Indices
from eoq_xl.tables.checked_table import CheckedTable
from eoq_xl.tables.grid import shown
from eoq_xl.tables.measures import DOZEN, EACH, NAMES, PACK, converted, is_a_thing
from eoq_xl.tables.notes import rows_where


def with_packs(items: CheckedTable, measure: Indices, list_wide: float) -> ItemMeasures:
    pieces, piece_size, pack_size = np.full((3, len(measure)), np.nan)
    pack_size[: items.size] = list_wide
    measures = ItemMeasures(measure, pack_size, pieces, piece_size, np.zeros_like(measure))
    for row, pack in items.packs.items():
        pieces[row], piece_size[row], measures.piece_measure[row] = pack
    return measures


def take_pack_sizes(items: CheckedTable, measures: ItemMeasures) -> None:
    every_row = np.arange(items.size)
    # With no unit, 12/100 ct is twelve pieces like any other pack.
    by_piece = [
        row for row in items.packs if not items.texts("unit")[row] and measures.measure[row] == EACH
    ]
    measures.piece_size[
        [row for row in by_piece if measures.piece_measure[row] in (EACH, DOZEN)]
    ] = np.nan
    convert_written_packs(Matched(items, every_row, every_row, []), measures, are_own=True)
    own, known = items.values("pack_size"), measures.pack_size[: items.size]
    known[:] = np.where(items.given("pack_size"), own, known)
    known[np.isinf(known)] = np.nan


def convert_written_packs(table: Matched, measures: ItemMeasures, are_own: bool = False) -> None:
    """The item's measure decides whether 4 x 2.5 kg is 4 or 10."""
    checked, row_of = table.checked, dict(table.pairs) if table.checked.packs else {}
    lines = [line for line in checked.packs if line in row_of]
    if not lines:
        return
    rows = np.array([row_of[line] for line in lines])
    pieces, size, inner = np.array([checked.packs[line] for line in lines]).T
    size, wanted = measures.piece_size[rows] if are_own else size, measures.measure[rows]
    by_size = converted(pieces * size, inner.astype(np.intp), wanted)
    counts_pieces = (wanted == 0) | is_a_thing(wanted)
    # A box of a hundred is a piece, unless the item is counted singly.
    by_size[counts_pieces & (wanted != EACH)] = np.nan
    by_count = np.where(counts_pieces, pieces, converted(pieces, np.array(EACH), wanted))
    sizes = np.where(wanted == PACK, 1, np.where(np.isnan(by_size), by_count, by_size)).round(9)
    checked.numbers["pack_size"][lines] = sizes
    for at in rows_where(np.isnan(sizes)):
        unit, cell = NAMES[wanted[at]], shown(checked.cell(lines[at], "pack_size"))
        reason = f"is {cell}, but the item is counted in {unit}; type the {unit} in one pack"
        checked.refuse(lines[at], "pack_size", reason)
