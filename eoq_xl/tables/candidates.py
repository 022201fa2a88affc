"""The columns worth offering for a field that has none, judged by headers and by cells."""

from collections.abc import Collection
from typing import NamedTuple

from eoq_xl.tables.columns import Columns
from eoq_xl.tables.fields import PRICES, SHARES, Field
from eoq_xl.tables.grid import Cell, DigitCode, Percent, cell_at, is_blank
from eoq_xl.tables.headers import AN_AMOUNT, IN_PACKS, HeaderMeaning
from eoq_xl.tables.numbers import read_number, split_unit
from eoq_xl.tables.table import Table
from eoq_xl.tables.units import Units, says_multiple, tokens, units_in
from eoq_xl.vocabulary import LEANINGS

_ROWS_JUDGED = 2000
_MOSTLY = 0.7
NAMED, SUGGESTIVE, POSSIBLE = range(3)


class Candidate(NamedTuple):
    rank: int
    column: int
    units: Units
    reading: HeaderMeaning | None


def candidates(
    table: Table, declared: Field, found: Columns, claimed: Collection[int] = ()
) -> list[Candidate]:
    """Likeliest first."""
    readings = dict(found.unsure.get(declared.name, ()))
    others = {c for unsure in found.unsure.values() for c, reading in unsure if not reading.remote}
    taken = {*found.used, *claimed, *found.disputed, *(others - set(readings))}
    offered = []
    for column, header in enumerate(table.headers):
        reading = readings.get(column)
        units = reading.units if reading else units_in(tokens(header))
        rank = None if column in taken else _rank(declared, header, reading)
        other_kind = (units.currency and declared.kind not in PRICES and not declared.or_money) or (
            units.scale and declared.kind not in SHARES
        )
        if rank is not None and not other_kind and holds_numbers(table, column, declared):
            offered.append(Candidate(rank, column, units, reading))
    return sorted(offered, key=lambda candidate: candidate[:2])


def _rank(declared: Field, header: str, reading: HeaderMeaning | None) -> int | None:
    if says_multiple(header) or (reading and reading.doubt == AN_AMOUNT):
        return None
    if reading and reading.doubt == IN_PACKS and not (declared.or_packs or declared.per == "unit"):
        return None
    leaning, words = LEANINGS.get(declared.name), tokens(header)
    suggestive = leaning is not None and not leaning.towards.isdisjoint(words)
    if leaning and not leaning.against.isdisjoint(words):
        return None
    if reading and not reading.remote:
        # A bare "Qty" is as likely to be stock.
        return NAMED if suggestive or not (leaning and reading.weak) else POSSIBLE
    return SUGGESTIVE if suggestive else POSSIBLE if leaning or reading else None


def holds_numbers(table: Table, column: int, declared: Field) -> bool:
    cells = [cell_at(row, column) for row in table.rows[:_ROWS_JUDGED]]
    filled = [cell for cell in cells if not is_blank(cell)]
    return bool(filled) and sum(_fits(cell, declared) for cell in filled) >= _MOSTLY * len(filled)


def _fits(cell: Cell, declared: Field) -> bool:
    if isinstance(cell, float):
        percent = isinstance(cell, Percent) and declared.kind not in SHARES
        return not percent and not isinstance(cell, DigitCode)
    if not isinstance(cell, str):
        return False
    number = read_number(cell) or read_number(split_unit(cell)[0])
    if number is None:
        return cell.strip().lower() in declared.words
    money = number.currency and declared.kind not in PRICES and not declared.or_money
    return not money and (declared.kind in SHARES or not number.percent)
