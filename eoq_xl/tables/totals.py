"""Totals and subtotals, told by their sums together with their words or a missing code.

A sum alone proves nothing, since 100, 200 and 300 are three likely demands. So only a row that
looks unlike an item is tested, against the block of items above it and the block below.
"""

import re
from bisect import bisect_left
from itertools import accumulate
from math import isclose, isfinite
from typing import NamedTuple

from eoq_xl.tables.cures import rough_number
from eoq_xl.tables.grid import Cell, cell_at, is_blank, text_of
from eoq_xl.tables.numbers import COMMA, POINT, evidence, read_number
from eoq_xl.tables.table import Table
from eoq_xl.vocabulary import SUBTOTALS, TOTALS

_SUBTOTAL = "|".join(phrase.replace(" ", "[ -]?") for phrase in SUBTOTALS)
_ANY_TOTAL = rf"(?:{_SUBTOTAL}|(?:(?:grand|sub)[ -]?)?(?:{'|'.join(sorted(TOTALS))}))"
_TOTAL = re.compile(rf"\W*{_ANY_TOTAL}(?: all items|\W*\d+ (?:items|rows|skus))?\W*", re.IGNORECASE)
_MENTION = re.compile(rf"\b{_ANY_TOTAL}\b", re.IGNORECASE)
_SURE = re.compile(rf"\b(?:{_SUBTOTAL})\b", re.IGNORECASE)
_STEMS = re.compile("tot|sum|som|gesamt|toplam|合计")
# Subtotals of subtotals are found a level at a time.
_LEVELS = 4
_CURE = "if it is a total, delete the row"


class Layout(NamedTuple):
    summed: tuple[int, ...]
    labels: list[int]  # the code first
    prices: list[int]


class _Suspect(NamedTuple):
    mention: str  # its text that has a word such as "total" in it
    uncoded: bool
    unnamed: bool


def is_total(label: str) -> bool:
    return bool(_TOTAL.fullmatch(label))


def mentions_total(label: str) -> bool:
    return bool(_MENTION.search(label))


def find_totals(
    table: Table, layout: Layout, dropped: set[int], has_totals: bool
) -> tuple[list[int], dict[int, str]]:
    """The rows that are totals, and a warning for each that may be one."""
    suspects = {
        row: suspect
        for row, cells in enumerate(table.rows)
        if row not in dropped and (suspect := _suspect(cells, layout))
    }
    if not suspects:
        return [], {}
    sums = _Sums(table, layout, dropped)
    found = {row for row, one in suspects.items() if layout.labels and _SURE.search(one.mention)}
    blocks = sums.blocks(set(suspects) - found, apart=set(suspects))
    doubts: dict[int, str] = {}
    for _ in range(_LEVELS):
        found |= _accepted(sums, suspects, blocks, has_totals or bool(found))
        doubts |= {
            row: f"adds up the {len(block)} rows {'above' if block[0] < row else 'below'} it"
            for row, block in blocks.items()
            if len(block) > 1 and (suspects[row].uncoded or sums.price_agrees(row, block))
        }
        blocks = sums.blocks(set(suspects) - found, apart=found)
    found |= _accepted(sums, suspects, blocks, has_totals or bool(found))
    for row, suspect in suspects.items():
        if suspect.mention and (suspect.uncoded or is_total(suspect.mention)):
            doubts.setdefault(row, "reads like a total, but is not the sum of the rows beside it")
    return sorted(found), {
        row: f"{why}; {_CURE}" for row, why in doubts.items() if row not in found
    }


def _suspect(cells: list[Cell], layout: Layout) -> _Suspect | None:
    labels = [text_of(cell_at(cells, column)) for column in layout.labels]
    uncoded, mention = bool(labels) and not labels[0], ""
    texts = [cell for cell in cells if isinstance(cell, str)]
    if _STEMS.search(" ".join(texts).lower()):
        mention = next((text.strip() for text in texts if mentions_total(text)), "")
    # A row with a code of its own is a product whatever its name, but a count is no code.
    coded = bool(labels) and labels[0] not in ("", mention)
    if coded and not (is_total(mention) and labels[0].isdecimal()):
        return None
    return _Suspect(mention, uncoded, not any(labels)) if mention or uncoded else None


def _accepted(
    sums: "_Sums", suspects: dict[int, _Suspect], blocks: dict[int, list[int]], has_totals: bool
) -> set[int]:
    uncoded = [row for row, suspect in suspects.items() if suspect.uncoded]
    adding = [row for row in uncoded if row in blocks]
    # If most rows with no code add up, that is how this list shows its groups.
    habit = len(adding) > max(1, len(uncoded) * 2 / 3) and any(len(blocks[r]) > 1 for r in adding)
    accepted = set()
    for row, block in blocks.items():
        mention, no_code, unnamed = suspects[row]
        whole = sums.spans_all(row, block)
        if mention and (no_code or is_total(mention) or sums.names_group(mention, block)):
            is_sum = no_code or len(block) > 1 or not is_total(mention)
        elif mention:
            is_sum = (len(block) > 1 or has_totals) and sums.price_agrees(
                row, block, len(block) > 1
            )
        else:
            alone = len(uncoded) == 1 or whole
            is_sum = habit or (
                alone and len(block) > 1 and (unnamed or sums.price_agrees(row, block))
            )
        if is_sum:
            accepted.add(row)
    return accepted


class _Sums:
    """The table's amounts. A block is a range of rows, less those that are no items."""

    def __init__(self, table: Table, layout: Layout, dropped: set[int]) -> None:
        self.table, self.layout, self.dropped = table, layout, dropped
        cells = (cell for c in (*layout.summed, *layout.prices) for cell in table.column(c))
        proofs = evidence(read_number(cell) for cell in set(cells) if isinstance(cell, str))
        self.mark = COMMA if proofs[COMMA] > proofs[POINT] else POINT
        self.amounts = [self._number(row, layout.summed) for row in range(len(table.rows))]
        self.items: list[int] = []

    def _number(self, row: int, columns: tuple[int, ...] | list[int]) -> float:
        cells = self.table.rows[row]
        total = sum(rough_number(cell_at(cells, column), self.mark) for column in columns)
        return total if isfinite(total) else 0.0

    def blocks(self, tested: set[int], apart: set[int]) -> dict[int, list[int]]:
        """For each tested row that is a sum, the items that it adds up.

        A block starts next to the row, and ends at a row that is no item or at the table's end.
        """
        rows = range(len(self.amounts))
        self.items = [row for row in rows if row not in self.dropped and row not in apart]
        running = [0.0, *accumulate(max(self.amounts[row], 0) for row in self.items)]
        cuts = (bisect_left(self.items, row) for row in (*apart, *self.dropped))
        ends = sorted({0, len(self.items), *cuts})
        at_ends = [running[end] for end in ends]
        blocks: dict[int, list[int]] = {}
        for row in tested:
            amount, start = self.amounts[row], bisect_left(self.items, row)
            slack = amount * 1e-6 + (0.011 if amount % 1 else 0)
            for edge, sign in ((start, -1), (start + (row not in apart), 1)):
                target = running[edge] + sign * amount
                at = bisect_left(at_ends, target - slack)
                if amount > slack and at < len(ends) and at_ends[at] <= target + slack:
                    block = self.items[min(edge, ends[at]) : max(edge, ends[at])]
                    blocks[row] = max(block, blocks.get(row, []), key=len)
        return blocks

    def spans_all(self, row: int, block: list[int]) -> bool:
        return len(block) > 1 and len(block) >= len(self.items) - (
            row in self.items[:1] + self.items[-1:]
        )

    def names_group(self, mention: str, block: list[int]) -> bool:
        """Whether it is "Dairy total" beside rows, or under a heading, that say "Dairy"."""
        group = _MENTION.sub("", mention).strip(" :-–()").casefold()
        rows = self.table.rows[max(block[0] - 1, 0) : block[0] + 1]
        return bool(group) and any(text_of(c).casefold() == group for cells in rows for c in cells)

    def price_agrees(self, row: int, block: list[int], averaged: bool = True) -> bool:
        """A total has no price, or else the sum or an average of its items' prices."""
        if all(is_blank(cell_at(self.table.rows[row], c)) for c in self.layout.prices):
            return averaged or bool(self.layout.prices)
        prices = [self._number(item, self.layout.prices) for item in block]
        spent = sum(price * self.amounts[item] for price, item in zip(prices, block, strict=True))
        usual = (sum(prices), sum(prices) / len(prices), spent / self.amounts[row], spent)
        own = self._number(row, self.layout.prices)
        return any(isclose(own, price, rel_tol=0.002, abs_tol=0.005) for price in usual)
