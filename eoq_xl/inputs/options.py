"""Which fields --set, --map and --unit can name."""

from collections.abc import Mapping
from difflib import get_close_matches

from eoq_xl.errors import InputError
from eoq_xl.inputs.item_fields import FIELDS, NUMBER_FIELDS
from eoq_xl.tables.fields import SHARES, YEARLY, Kind
from eoq_xl.tables.headers import DAYS_IN
from eoq_xl.tables.numbers import COMMA, POINT
from eoq_xl.tables.options import DECIMAL, MONEY, Options
from eoq_xl.words import listed, quoted


def check_options(options: Options) -> None:
    numbers = [declared.name for declared in NUMBER_FIELDS]
    _check_names("--set", options.settings, numbers)
    _check_names("--map", options.columns, list(FIELDS))
    _check_names("--unit", options.units, [*filter(unit_choices, numbers), DECIMAL])
    for name in options.units:
        choices = unit_choices(name)
        for word in options.unit_words(name):
            if word not in choices:
                raise InputError(
                    f"--unit {name} cannot be {quoted(word)}; use {listed(choices, 'or')}."
                )


def unit_choices(name: str) -> list[str]:
    if name == DECIMAL:
        return [POINT, COMMA]
    kind = FIELDS[name].kind
    return [
        *(DAYS_IN if kind in (*YEARLY, Kind.DAYS) else ()),
        *(("percent", "fraction") if kind in SHARES else ()),
        *((MONEY,) if FIELDS[name].or_money else ()),
    ]


def _check_names(flag: str, given: Mapping[str, object], known: list[str]) -> None:
    for name in given:
        if name not in known:
            close = get_close_matches(str(name).lower(), known, n=1)
            cure = f"did you mean {close[0]}?" if close else f"use {listed(known, 'or')}."
            raise InputError(f"{flag} takes no field called {quoted(str(name))}; {cure}")
