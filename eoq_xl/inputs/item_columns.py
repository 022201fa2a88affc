"""Whether a list's columns give all that a plan needs, and what to ask if not."""

from eoq_xl.errors import InputError
from eoq_xl.inputs.item_fields import FIELDS, REQUIRED, SPOILAGE, alternatives
from eoq_xl.tables.columns import Columns, headers_found, map_flag
from eoq_xl.tables.grid import is_blank
from eoq_xl.tables.headers import HeaderMeaning
from eoq_xl.tables.table import Table
from eoq_xl.words import listed, quoted


def check_complete(
    table: Table,
    found: Columns,
    answered: set[str],
) -> None:
    """Refuse a list that lacks a field, or has a column that could change the plan unread."""
    problems, doubted = [], set()
    for name, readings in found.unsure.items():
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
    if "demand" in missing and len(found.months) > 1:
        problems.append(
            f"Demand by month needs each month once, and there are {len(found.months)} month "
            "columns. Add a column of yearly demand, or choose twelve with "
            '--map "demand=FIRST..LAST".'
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
        raise InputError(" ".join([*problems, headers_found(table)]))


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
    flag = map_flag(table, name, (column,))
    if name == "demand" and (not reading.units.period or reading.units.unclear_period):
        flag += " --unit demand=year (or month, week, day)"
    if name == "warehousing_rate":
        flag += " with --unit warehousing_rate=percent, fraction or money (a unit a year)"
    if name == "shrink":
        daily = map_flag(table, "daily_loss", (column,))
        cure = f"For a share of deliveries written off use {flag}; for a share lost a day, {daily}"
    else:
        cure = f"If it is {name}, use {flag}"
    other = f"--set {name}=VALUE" if name in REQUIRED else f"--map {name}= to leave it out"
    return f"{start} {cure}; otherwise use {other}."
