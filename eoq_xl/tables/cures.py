"""The flags that take a column as a field, with every unit that its header leaves open."""

from collections.abc import Collection, Sequence
from functools import partial

from eoq_xl.tables.fields import SHARES, Field, Kind
from eoq_xl.tables.grid import Cell, Percent, cell_at, column_letters, is_blank, text_of
from eoq_xl.tables.numbers import POINT, read_number
from eoq_xl.tables.options import MONEY, SCALES, Options, check_unit
from eoq_xl.tables.questions import BLANK, Choice, Flag
from eoq_xl.tables.table import Table
from eoq_xl.tables.units import Units, period_typed
from eoq_xl.words import listed, quoted, suits_any_shell

_SAMPLES = 3
_LONGEST_SAMPLE = 14
_LONGEST_TYPED_HEADER = 60


def describe_columns(table: Table, columns: tuple[int, ...]) -> str:
    ends = [table.header(columns[0]), table.header(columns[-1])]
    if len(columns) > 1:
        return f"{quoted(ends[0])} to {quoted(ends[1])}"
    return quoted(ends[0]) if ends[0] else f"column {column_letters(columns[0])}"


def headers_found(table: Table) -> str:
    return f"Headers found: {listed(quoted(text) for text in table.headers if text) or 'none'}."


def ignored_remarks(table: Table, used: Collection[int]) -> list[str]:
    ignored = [c for c, text in enumerate(table.headers) if text and c not in used]
    which = listed(describe_columns(table, (column,)) for column in ignored)
    return [f"Ignored: {which}."] if ignored else []


def map_flag(table: Table, name: str, columns: tuple[int, ...]) -> Flag:
    def handle(column: int) -> str:
        header = table.header(column)
        typeable = 0 < len(header) <= _LONGEST_TYPED_HEADER and suits_any_shell(header)
        plain = BLANK not in header and ".." not in header and header.strip(" .") == header
        unique = table.headers.count(header) == 1
        return header if typeable and plain and unique else column_letters(column)

    span = handle(columns[0]) + (f"..{handle(columns[-1])}" if len(columns) > 1 else "")
    return Flag("--map", name, span)


def sample_cells(table: Table, column: int) -> tuple[str, ...]:
    texts: list[str] = []
    for cells in table.rows[:1000]:
        if text := quoted(text_of(cell_at(cells, column)))[1:-1]:
            texts.append(text if len(text) <= _LONGEST_SAMPLE else f"{text[:_LONGEST_SAMPLE]}…")
            if len(texts) == _SAMPLES:
                break
    return tuple(texts)


def column_choice(
    table: Table,
    declared: Field,
    columns: tuple[int, ...],
    units: Units,
    options: Options,
    also: Sequence[str] = (),
) -> Choice:
    """`also` are more words for its --unit."""
    said = [*options.unit_words(declared.flag), *also]
    wanted = _open_unit(table, declared, columns[0], units, said)
    flags = [map_flag(table, declared.flag, columns)]
    if wanted or also:
        flags.append(unit_flag(declared, [*said, BLANK] if wanted else said, wanted))
    return Choice(describe_columns(table, columns), tuple(flags), sample_cells(table, columns[0]))


def unit_flag(declared: Field, words: Sequence[str], wanted: str = "") -> Flag:
    value = ",".join(dict.fromkeys(words))
    return Flag("--unit", declared.flag, value, wanted, partial(check_unit, declared))


def period_wanted(declared: Field) -> str:
    if declared.kind is Kind.DAYS:
        return "its unit: day, week or month; 1.4days for five working days a week"
    return "its period: year, month, week, day or such as 90days"


def _open_unit(table: Table, declared: Field, column: int, units: Units, said: list[str]) -> str:
    """What --unit must still say of a column, in words; empty if nothing."""
    no_period = units.unclear_period or (declared.kind is Kind.FLOW and not units.period)
    if no_period and declared.has_period and not any(map(period_typed, said)):
        return period_wanted(declared)
    if declared.kind not in SHARES or not {*SCALES, MONEY}.isdisjoint(said):
        return ""
    cells = table.column(column)
    if all_percentages(cells) or units.scale == "fraction":
        return ""
    if units.scale:
        sure = declared.kind is Kind.RATE or any(rough_number(cell) > 1 for cell in cells)
        return "" if sure else "percent if 0.5 is 0.5%, fraction if it is 50%"
    if declared.or_money:
        period = "" if units.period else ", all a year; or such as money,month"
        return f"percent, fraction, or money for one unit{period}"
    return "" if declared.kind is Kind.DECAY else "percent if 3 is 3%, fraction if 0.03 is"


def all_percentages(cells: list[Cell]) -> bool:
    filled = [cell for cell in cells if not is_blank(cell)]
    percents = (isinstance(c, Percent) or (isinstance(c, str) and "%" in c) for c in filled)
    return bool(filled) and all(percents)


def rough_number(cell: Cell, mark: str = POINT) -> float:
    """Enough to judge a column or a sum by, and never planned with. What is no number is 0."""
    if isinstance(cell, str) and (number := read_number(cell)):
        return number.under(number.proves or mark) or 0.0
    return cell if isinstance(cell, float) else 0.0
