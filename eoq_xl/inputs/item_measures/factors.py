"""What a stated measure is worth in an item's own, given its packs."""

from dataclasses import dataclass

import numpy as np

from eoq_xl.model.arrays import Floats, Indices, Mask
from eoq_xl.tables.measures import NAMES, PACK, PIECES, converted, is_a_thing


@dataclass
class ItemMeasures:
    """By row of the list, and then by dish that is not on it."""

    measure: Indices
    pack_size: Floats  # in that measure; nan for none
    # From a pack that is written as in 12x500ml.
    pieces: Floats
    piece_size: Floats
    piece_measure: Indices

    @np.errstate(invalid="ignore")
    def factors(self, rows: Indices, stated: Indices, own_packs: Floats | float = np.nan) -> Floats:
        """What one of each stated measure is in its item's; nan where that cannot be known."""
        wanted = self.measure[rows]
        plain = converted(np.ones(len(rows)), stated, wanted)
        by_pieces = self._in_pieces(rows, stated) / self._in_pieces(rows, wanted)
        pack = np.where(np.isnan(own_packs), self.pack_size[rows], own_packs)
        by_pack = (stated == PACK) & (wanted != PACK) & ~np.isnan(pack)
        return np.where(by_pack, pack, np.where(np.isnan(plain), by_pieces, plain))

    def _in_pieces(self, rows: Indices, measures: Indices) -> Floats:
        sized = converted(1 / self.piece_size[rows], measures, self.piece_measure[rows])
        is_piece = np.isin(measures, PIECES) | (
            is_a_thing(measures) & (measures == self.measure[rows])
        )
        is_piece &= np.isnan(sized) & ~np.isnan(self.pieces[rows])
        return np.where(measures == PACK, self.pieces[rows], np.where(is_piece, 1, sized))

    def trouble(self, row: int, stated: int) -> str:
        """Why a measure does not convert, and the cure."""
        cure = "give the item's pack size" if stated == PACK else "convert it, and type that"
        return (
            f"is in {NAMES[stated]}, but the item is counted in {NAMES[self.measure[row]]}; {cure}"
        )

    def guesses_packs(self, rows: Indices, stated: Indices) -> Mask:
        """Where packs are taken as units, since nothing says that the item is counted otherwise."""
        guessed: Mask = (
            (stated == PACK) & (self.measure[rows] == 0) & np.isnan(self.pack_size[rows])
        )
        return guessed


NO_PACK_SIZE = (
    "in packs, and the item has no pack size, so each is taken as one unit; give its pack size"
)
