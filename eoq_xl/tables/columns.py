"""Deciding which column is which field, or saying why that cannot be decided."""

import re
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field

from eoq_xl.errors import InputError
from eoq_xl.inputs.item_fields import FIELDS, REQUIRED, SPOILAGE, Field, Kind, alternatives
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

    @property
    def used(self) -> list[int]:
        return sorted(column for source in self.sources.values() for column in source.columns)


def match_columns(
    table: Table, fields: tuple[Field, ...], options: Options, list_wide: Collection[str] = ()
) -> Columns:
    found = Columns()
    for name, header in options.columns.items():
        if header:
            found.sources[name] = _mapped(table, FIELDS[name], header, found)
    taken = set(found.used)
    sure: dict[str, list[FieldSource]] = defaultdict(list)
    unsure: dict[str, list[tuple[int, HeaderMeaning]]] = defaultdict(list)
    loose_labels = []
    for column, header in enumerate(table.headers):
        reading = None if column in taken else read_header(header, fields)
        if reading is None:
            continue
        source = FieldSource(reading.field, (column,), reading.units)
        if reading.field.kind is Kind.LABEL and reading.weak:
            loose_labels.append(column)
        elif reading.field.name in options.columns:
            continue
        elif reading.doubt and not _settled(table, column, reading, options):
            unsure[reading.field.name].append((column, reading))
        else:
            sure[reading.field.name].append(source)
    months = [c for c, h in enumerate(table.headers) if c not in taken and month_of(h) is not None]
    whole_year = len(months) == len({month_of(table.headers[column]) for column in months}) == 12
    if whole_year and FIELDS["demand"] in fields and "demand" not in options.columns:
        sure["demand"].append(FieldSource(FIELDS["demand"], tuple(months), Units(period="year")))

    for column in loose_labels:
        if "name" in sure and "item" in sure and table.headers[column] == FIELDS["item"].header:
            sure["item"].append(FieldSource(FIELDS["item"], (column,), Units()))
    for name, sources in sure.items():
        found.sources[name] = _the_one(table, name, sources)
    for column in loose_labels:
        # "Product" is the code, unless a column such as "SKU" is.
        for name in ("item", "name"):
            if FIELDS[name] in fields and name not in (*found.sources, *options.columns):
                found.sources[name] = FieldSource(FIELDS[name], (column,), Units())
                break
    _check_measures(table, found)
    left_out = set(options.columns) - set(REQUIRED)
    if FIELDS["demand"] in fields:
        _check_complete(table, found, unsure, months, {*list_wide, *left_out})
    return found


def _mapped(table: Table, declared: Field, header: str, found: Columns) -> FieldSource:
    first, through, last = header.partition("..")
    if through and declared.name == "demand" and header not in table.headers:
        start, end = (_column_headed(table, declared, part) for part in (first, last))
        if end - start != 11:
            raise InputError(f"--map demand={header} must span twelve month columns.")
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
        f"--map {declared.name}: no column is headed {quoted(header)}. {_headers_found(table)}"
    )


def _settled(table: Table, column: int, reading: HeaderMeaning, options: Options) -> bool:
    """Whether --unit, or the cells' own percent signs, answer the doubt about a header."""
    name = reading.field.name
    if reading.remote or not reading.weak or name not in ("demand", "warehousing_rate"):
        return False
    if name == "demand":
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


def _map_flag(table: Table, name: str, columns: tuple[int, ...]) -> str:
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
    if len(sources) == 1 or name == "name":
        return sources[0]
    which = listed(describe_columns(table, source.columns) for source in sources)
    flags = listed((_map_flag(table, name, source.columns) for source in sources), "or")
    cure = "Rename all but one" if table.sheet.is_range else f"Choose with {flags}"
    raise InputError(f"{which} could each be {name}. {cure}.")


def _check_measures(table: Table, found: Columns) -> None:
    measured = {s.units.measure: s for s in found.sources.values() if s.units.measure}
    if len(measured) > 1 and not all(source.mapped for source in measured.values()):
        which = listed(describe_columns(table, source.columns) for source in measured.values())
        raise InputError(
            f"{which} count in different units ({listed(measured)}). Convert them to one unit."
        )


def _check_complete(
    table: Table,
    found: Columns,
    unsure: dict[str, list[tuple[int, HeaderMeaning]]],
    months: list[int],
    answered: set[str],
) -> None:
    """Refuse a list that lacks a field, or has a column that could change the plan unread."""
    problems, doubted = [], set()
    for name, readings in unsure.items():
        if any(other in found.sources for other in alternatives(name)):
            continue
        column, reading = min(readings, key=lambda pair: pair[1].remote)
        if all(map(is_blank, table.column(column))):
            continue
        message = _unsure_column(table, column, reading)
        decisive = not reading.weak or name in (*SPOILAGE, "warehousing_rate")
        if answered.isdisjoint(alternatives(name)) and (
            name in REQUIRED or (decisive and not reading.remote)
        ):
            problems.append(message)
            doubted.add(name)
        else:
            found.hints.append(f"Not read: {message}")

    given = answered | doubted | set(found.sources)
    missing = [name for name in REQUIRED if name not in given]
    if "demand" in missing and len(months) > 1:
        problems.append(
            f"Demand by month needs each month once, and there are {len(months)} month columns. "
            'Add a column of yearly demand, or choose twelve with --map "demand=FIRST..LAST".'
        )
        missing.remove("demand")
    if missing:
        problems.append(f"No column gives {listed(missing)}. {_supply(table, missing)}")
    if given.isdisjoint((*SPOILAGE, "interest_rate", "warehousing_rate")):
        problems.append(
            "Nothing gives spoilage, interest_rate or warehousing_rate, and one is needed. "
            + _supply(table, ["interest_rate"])
        )
    if problems:
        raise InputError(" ".join([*problems, _headers_found(table)]))


def _supply(table: Table, names: list[str]) -> str:
    if table.sheet.is_range:
        headers = listed(f'"{FIELDS[name].header}"' for name in names)
        return f"Add {headers} to the header row, or to the settings."
    flags = " ".join(f"--set {name}={FIELDS[name].example}" for name in names)
    return f'Give your own value, as in {flags}, or name a column with --map "{names[0]}=HEADER".'


def _unsure_column(table: Table, column: int, reading: HeaderMeaning) -> str:
    name = reading.field.name
    start = f"{quoted(table.headers[column])} {reading.doubt}."
    if table.sheet.is_range:
        return f'{start} If it is {name}, head it "{reading.field.header}"; if not, rename it.'
    flag = _map_flag(table, name, (column,))
    if name == "demand" and (not reading.units.period or reading.units.unclear_period):
        flag += " --unit demand=year (or month, week, day)"
    if name == "warehousing_rate":
        flag += " with --unit warehousing_rate=percent, fraction or money (a unit a year)"
    if name == "shrink":
        daily = _map_flag(table, "daily_loss", (column,))
        cure = f"For a share of deliveries written off use {flag}; for a share lost a day, {daily}"
    else:
        cure = f"If it is {name}, use {flag}"
    other = f"--set {name}=VALUE" if name in REQUIRED else f"--map {name}= to leave it out"
    return f"{start} {cure}; otherwise use {other}."


def _headers_found(table: Table) -> str:
    return f"Headers found: {listed(quoted(text) for text in table.headers if text) or 'none'}."
