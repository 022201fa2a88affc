"""A country's public holidays. The package that knows them is imported only when one is named."""

import re
from datetime import date
from difflib import get_close_matches
from functools import lru_cache

from eoq_xl.words import listed

_MISTAKEN = {"UK": "GB"}


def _parts(code: str) -> tuple[str, str]:
    country, _, region = re.sub(r"^(\w\w)[_ ]", r"\1-", code.strip().upper()).partition("-")
    return _MISTAKEN.get(country, country), region


def country_trouble(code: str) -> str:
    """The cure for a code that is not known, or nothing."""
    import holidays

    country, region = _parts(code)
    if country in holidays.registry.EntityLoader.get_country_codes():
        regions = holidays.country_holidays(country).subdivisions
        if not region or region in map(str.upper, regions):
            return ""
        near = get_close_matches(region, regions, n=5, cutoff=0.3) or regions[:5]
        return f"type {listed([country, *(f'{country}-{one}' for one in near)], 'or')}"
    codes = {
        spelling.upper(): entry[1]
        for entry in holidays.registry.COUNTRIES.values()
        for spelling in entry[:3]
    }
    spellings = get_close_matches(country.replace(" ", ""), codes, n=4, cutoff=0.45)
    # A name in its own language often starts with its code.
    near = list(dict.fromkeys(codes[one] for one in (*spellings[:2], country[:2]) if one in codes))
    return f"type a country's code, such as {listed(near or ['DE', 'GB-SCT'], 'or')}"


@lru_cache(maxsize=2)
def public_holidays(code: str, first_day: int, last_day: int) -> tuple[tuple[int, str], ...]:
    """Of all the years that these days touch, with their English names."""
    import holidays

    country, region = _parts(code)
    plain = holidays.country_holidays(country)
    found = holidays.country_holidays(
        country,
        subdiv=next((one for one in plain.subdivisions if one.upper() == region), None),
        years=range(date.fromordinal(first_day).year, date.fromordinal(last_day).year + 1),
        language="en_US" if "en_US" in plain.supported_languages else None,
    )
    return tuple((day.toordinal(), found.get_list(day)[0]) for day in sorted(found))
