"""Deciding which column is which field, or saying why that cannot be decided."""

import re
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field

from eoq_xl.errors import InputError
from eoq_xl.tables.fields import Field, Kind, Role, with_role
from eoq_xl.tables.grid import Percent, column_index, column_letters, is_blank
from eoq_xl.tables.headers import HeaderMeaning, Units, read_header, tokens, units_in
from eoq_xl.tables.options import Options
from eoq_xl.tables.table import Table, month_of
from eoq_xl.words import listed, quoted


@dataclass(frozen=True)
class FieldSource:
    """Where a field comes from: one column, or twelve for demand by month."""

    field: Field
    columns: tuple[int, ...]
    units: Units
    mapped: bool = False


@dataclass
class Columns:
    sources: dict[str, FieldSource] = field(default_factory=dict)
    hints: list[str] = field(default_factory=list)
    # By field, the columns that may hold it and were not taken.
    unsure: dict[str, list[tuple[int, HeaderMeaning]]] = field(default_factory=dict)
    months: list[int] = field(default_factory=list)

    @property
    def used(self) -> list[int]:
        return sorted(column for source in self.sources.values() for column in source.columns)


def match_columns(
    table: Table, fields: tuple[Field, ...], options: Options, claimed: Collection[int] = ()
) -> Columns:
    """`claimed` columns hold other fields than these, and are taken only if mapped."""
    found = Columns()
    for declared in fields:
        if header := options.columns.get(declared.flag):
            found.sources[declared.name] = _mapped(table, declared, header, found)
    taken = {*found.used, *claimed}
    sure: dict[str, list[FieldSource]] = defaultdict(list)
    loose_labels = []
    for column, header in enumerate(table.headers):
        reading = None if column in taken else read_header(header, fields)
        if reading is None:
            continue
        source = FieldSource(reading.field, (column,), reading.units)
        if reading.field.kind is Kind.LABEL and reading.weak:
            loose_labels.append(column)
        elif reading.field.flag in options.columns:
            continue
        elif reading.doubt and not _settled(table, column, reading, options):
            found.unsure.setdefault(reading.field.name, []).append((column, reading))
        else:
            sure[reading.field.name].append(source)
    months = [c for c, h in enumerate(table.headers) if c not in taken and month_of(h) is not None]
    whole_year = len(months) == len({month_of(table.headers[column]) for column in months}) == 12
    found.months = months
    flow = next((declared for declared in fields if declared.kind is Kind.FLOW), None)
    if whole_year and flow and flow.flag not in options.columns:
        sure[flow.name].append(FieldSource(flow, tuple(months), Units(period="year")))
    key, description = (with_role(fields, role) for role in Role)

    for column in loose_labels:
        both_found = key and description and key.name in sure and description.name in sure
        if key and both_found and table.headers[column] == key.header:
            sure[key.name].append(FieldSource(key, (column,), Units()))
    for name, sources in sure.items():
        found.sources[name] = _the_one(table, name, sources)
    for column in loose_labels:
        # "Product" is the code, unless a column such as "SKU" is.
        for label in filter(None, (key, description)):
            if label.name not in found.sources and label.flag not in options.columns:
                found.sources[label.name] = FieldSource(label, (column,), Units())
                break
    _check_measures(table, found)
    return found


def _mapped(table: Table, declared: Field, header: str, found: Columns) -> FieldSource:
    first, through, last = header.partition("..")
    if through and declared.kind is Kind.FLOW and header not in table.headers:
        start, end = (_column_headed(table, declared, part) for part in (first, last))
        if end - start != 11:
            raise InputError(f"--map {declared.name}={header} must span twelve month columns.")
        return FieldSource(
            declared, tuple(range(start, end + 1)), Units(period="year"), mapped=True
        )
    column = _column_headed(table, declared, header)
    for other in found.sources.values():
        if column in other.columns and declared.kind is not Kind.LABEL:
            raise InputError(
                f"--map gives {quoted(header)} as both {other.field.name} and {declared.name}; "
                "keep one."
            )
    text = table.headers[column] if column < len(table.headers) else ""
    reading = read_header(text, (declared,))
    return FieldSource(
        declared, (column,), reading.units if reading else units_in(tokens(text)), True
    )


def _column_headed(table: Table, declared: Field, header: str) -> int:
    numbered = list(enumerate(table.headers))
    matches = [column for column, text in numbered if text == header.strip()] or [
        column for column, text in numbered if text and tokens(text) == tokens(header)
    ]
    if len(matches) > 1:
        letters = [column_letters(column) for column in matches]
        raise InputError(
            f"Columns {listed(letters)} are each headed {quoted(header)}. "
            f"Choose by letter, as in --map {declared.name}={letters[0]}."
        )
    if matches:
        return matches[0]
    width = max(len(table.headers), max(map(len, table.rows), default=0))
    if re.fullmatch("[A-Z]{1,3}", header) and column_index(header) < width:
        return column_index(header)
    raise InputError(
        f"--map {declared.name}: no column is headed {quoted(header)}. {headers_found(table)}"
    )


def _settled(table: Table, column: int, reading: HeaderMeaning, options: Options) -> bool:
    """Whether --unit, or the cells' own percent signs, answer the doubt about a header."""
    name = reading.field.flag
    is_flow = reading.field.kind is Kind.FLOW
    if reading.remote or not reading.weak or not (is_flow or reading.field.or_money):
        return False
    if is_flow:
        counts_units = read_header(f"{table.headers[column]} yearly", (reading.field,))
        return name in options.units and counts_units is not None and not counts_units.doubt
    filled = [cell for cell in table.column(column) if not is_blank(cell)]
    percents = (isinstance(c, Percent) or (isinstance(c, str) and "%" in c) for c in filled)
    return name in options.units or (bool(filled) and all(percents))


def describe_columns(table: Table, columns: tuple[int, ...]) -> str:
    ends = [table.headers[c] if c < len(table.headers) else "" for c in (columns[0], columns[-1])]
    if len(columns) > 1:
        return f"{quoted(ends[0])} to {quoted(ends[1])}"
    return quoted(ends[0]) if ends[0] else f"column {column_letters(columns[0])}"


def map_flag(table: Table, name: str, columns: tuple[int, ...]) -> str:
    def handle(column: int) -> str:
        header = table.headers[column]
        typeable = len(header) <= 60 and header.isprintable() and not set(header) & set('"$`!')
        return header if typeable and table.headers.count(header) == 1 else column_letters(column)

    span = handle(columns[0]) + (f"..{handle(columns[-1])}" if len(columns) > 1 else "")
    return f'--map "{name}={span}"'


def _the_one(table: Table, name: str, sources: list[FieldSource]) -> FieldSource:
    """An empty column gives way, and so does any beside one with the template's own header."""
    if len(sources) > 1:
        filled = [s for s in sources if not all(map(is_blank, table.column(s.columns[0])))]
        own = [s for s in filled if table.headers[s.columns[0]] == s.field.header]
        sources = own or filled or sources[:1]
    # A second description cannot change an order, so it is not worth a refusal.
    if len(sources) == 1 or sources[0].field.role is Role.DESCRIPTION:
        return sources[0]
    which = listed(describe_columns(table, source.columns) for source in sources)
    flags = listed((map_flag(table, source.field.flag, source.columns) for source in sources), "or")
    cure = "Rename all but one" if table.sheet.is_range else f"Choose with {flags}"
    raise InputError(f"{which} could each be {name}. {cure}.")


def _check_measures(table: Table, found: Columns) -> None:
    measured = {s.units.measure: s for s in found.sources.values() if s.units.measure}
    if len(measured) > 1 and not all(source.mapped for source in measured.values()):
        which = listed(describe_columns(table, source.columns) for source in measured.values())
        raise InputError(
            f"{which} count in different units ({listed(measured)}). Convert them to one unit."
        )


def headers_found(table: Table) -> str:
    return f"Headers found: {listed(quoted(text) for text in table.headers if text) or 'none'}."
