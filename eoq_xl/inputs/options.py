"""Which fields --set, --map and --unit can name."""

from collections.abc import Mapping
from difflib import get_close_matches

from eoq_xl.errors import InputError
from eoq_xl.inputs.items.daily_fields import (
    DAILY_SETTINGS,
    LIST_FIELDS,
    STOCK_FIELDS,
    SUPPLIER_FIELDS,
)
from eoq_xl.inputs.items.fields import NUMBER_FIELDS
from eoq_xl.inputs.sales.fields import SALES_FIELDS, SALES_UNITS
from eoq_xl.tables.numbers import COMMA, POINT
from eoq_xl.tables.options import DECIMAL, Options, check_unit, check_words, unit_groups
from eoq_xl.words import listed, quoted

_SETTINGS = {declared.flag: declared for declared in (*NUMBER_FIELDS, *DAILY_SETTINGS)}
_COLUMNS = {
    declared.flag: declared
    for declared in (*LIST_FIELDS, *SALES_FIELDS, *STOCK_FIELDS, *SUPPLIER_FIELDS)
}
_OWN_WORDS = {DECIMAL: (POINT, COMMA), **SALES_UNITS}


def check_options(options: Options) -> None:
    measured = {flag: field for flag, field in (_COLUMNS | _SETTINGS).items() if unit_groups(field)}
    _check_names("--set", options.settings, list(_SETTINGS))
    _check_names("--map", options.columns, list(_COLUMNS))
    _check_names("--unit", options.units, list({**measured, **_OWN_WORDS}))
    for flag in options.units:
        if flag in _OWN_WORDS:
            check_words(flag, _OWN_WORDS[flag], options)
        else:
            check_unit(measured[flag], options.units[flag])


def _check_names(flag: str, given: Mapping[str, object], known: list[str]) -> None:
    for name in given:
        if name not in known:
            close = get_close_matches(str(name).lower(), known, n=1)
            cure = f"did you mean {close[0]}?" if close else f"use {listed(known, 'or')}."
            raise InputError(f"{flag} takes no field called {quoted(str(name))}; {cure}")
