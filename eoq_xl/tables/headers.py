"""What one header says: the field that it names, and the units that it states."""

import re
import unicodedata
from dataclasses import dataclass
from functools import cache, lru_cache

from eoq_xl.tables.fields import PRICES, SHARES, YEARLY, Field, Kind
from eoq_xl.tables.numbers import CURRENCY_CODES, CURRENCY_SIGNS
from eoq_xl.words import quoted


def _synonyms(**groups: str) -> dict[str, str]:
    return {word: key for key, words in groups.items() for word in (key, *words.split())}


DAYS_IN = {"hour": 1 / 24, "day": 1, "week": 7, "month": 365 / 12, "quarter": 365 / 4, "year": 365}
PERIODS = _synonyms(
    hour="hours hourly hr hrs",
    day="days daily tag tage jour jours dia dias",
    week="weeks weekly wk wks woche wochen semaine semaines semana semanas",
    month="months monthly mo mth mths monat monate mois mes meses",
    quarter="quarters quarterly qtr",
    year="years yearly annual annually annum yr yrs pa jahr ano annee",
)
_SCALES = _synonyms(percent="pct percentage perc", fraction="share decimal ratio")
_MEASURES = _synonyms(
    kg="kgs kilo kilos kilogram kilograms",
    g="gram grams",
    lb="lbs",
    tonne="t tonnes ton tons",
    litre="l ltr litres liter liters",
    gallon="gal gallons",
)
_CURRENCIES = {code: code.upper() for code in CURRENCY_CODES} | {
    **{sign: sign for sign in CURRENCY_SIGNS},
    **_synonyms(money="currency", EUR="€ eur euro euros", GBP="£ gbp", USD="$ usd dollar dollars"),
}
_EACH = frozenset(("unit", "units", "each", "ea", "pc", "pcs", "piece", "pieces", "item"))
_CONTAINERS = frozenset(
    "case cases pack packs box boxes carton cartons pallet pallets value thousands cents".split()
)
_FILLER = frozenset("a an per in of the as avg average mean expected estimated est".split())
_FILLER_BY_KIND = {
    Kind.QUANTITY: "quantity qty size supplier",
    Kind.FLOW: "quantity qty volume total forecast",
    Kind.MONEY: "fixed",
    Kind.RATE: "inventory nominal",
    Kind.DAYS: "supplier vendor calendar",
    Kind.FREQUENCY: "times",
}
_TOKEN = re.compile(rf"[^\W\d_]+|\d+|[{re.escape(CURRENCY_SIGNS)}]")
_CALENDAR_YEAR = re.compile(r"(19|20)\d\d")
_LONGEST_HEADER = 200


@dataclass(frozen=True)
class Units:
    period: str = ""
    scale: str = ""
    currency: str = ""
    measure: str = ""
    each: bool = False
    unclear_period: bool = False  # two periods, or a count of them: "last 30 days"


@dataclass(frozen=True)
class HeaderMeaning:
    """A header taken as a field. With a doubt, it is used only if the user says so."""

    field: Field
    units: Units
    doubt: str = ""
    remote: bool = False  # it merely contains the field's name: "Std dev of demand"
    weak: bool = False  # matched by one of the field's doubtful names


@lru_cache(maxsize=4096)
def tokens(header: str) -> tuple[str, ...]:
    """The words of a header, whatever its case, spacing and accents."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", header[:_LONGEST_HEADER])
    plain = unicodedata.normalize("NFKD", spaced).casefold().replace("ı", "i")
    plain = "".join(c for c in plain if unicodedata.category(c) not in ("Mn", "Cf"))
    plain = re.sub(r"\bp\.a\b", "pa", plain.replace("%", " percent ").replace("/", " per "))
    return tuple(part for word in _TOKEN.findall(plain) for part in _unjoined(word))


def _unjoined(word: str) -> tuple[str, ...]:
    """Split a period off a header typed without spaces: annualdemand, leadtimeweeks."""
    joined = re.fullmatch(r"(annual|yearly|monthly|weekly|daily)?(.{3,}?)(days|weeks|units)?", word)
    return tuple(filter(None, joined.groups())) if joined and word not in PERIODS else (word,)


def units_in(words: tuple[str, ...]) -> Units:
    def first(vocabulary: dict[str, str]) -> str:
        return next((vocabulary[word] for word in words if word in vocabulary), "")

    periods = {PERIODS[word] for word in words if word in PERIODS}
    counted = any(word.isdecimal() and not _CALENDAR_YEAR.fullmatch(word) for word in words)
    working = not {"working", "business", "work"}.isdisjoint(words)
    return Units(
        period=first(PERIODS),
        scale=first(_SCALES),
        currency=first(_CURRENCIES),
        measure=first(_MEASURES),
        each=not _EACH.isdisjoint(words),
        unclear_period=len(periods) > 1 or (bool(periods) and (counted or working)),
    )


def currency_of(sign: str) -> str:
    return _CURRENCIES.get(sign.casefold(), sign.upper())


def is_unit_word(word: str) -> bool:
    vocabularies = (PERIODS, _SCALES, _CURRENCIES, _MEASURES, _EACH, _FILLER)
    return any(word in known for known in vocabularies) or bool(_CALENDAR_YEAR.fullmatch(word))


@cache
def known_names(fields: tuple[Field, ...]) -> dict[str, tuple[Field, bool]]:
    """Each name without its spaces: its field, and whether it is one of the doubtful ones."""
    names: dict[str, tuple[Field, bool]] = {}
    for field in fields:
        own = f"{field.name.removesuffix('_days')}, {field.title}, {field.aliases}"
        for listed, weak in ((own, False), (field.doubtful, True)):
            names |= {"".join(tokens(name)): (field, weak) for name in listed.split(",")}
    return {name: meaning for name, meaning in names.items() if name}


@lru_cache(maxsize=4096)
def read_header(header: str, fields: tuple[Field, ...]) -> HeaderMeaning | None:
    """The likeliest field for a header, or None if it names none."""
    words = tokens(header)
    for field in fields:
        if words == tokens(field.header) and field.kind is not Kind.LABEL:
            return HeaderMeaning(field, units_in(words[len(tokens(field.title)) :]))
    bracketed = set(tokens(" ".join(re.findall(r"[(\[]([^)\]]*)", header[:_LONGEST_HEADER]))))
    # "Loss (% per day)" names its field only once the percent is set aside.
    scales = tuple(word for word in words if word in _SCALES)
    words = tuple(word for word in words if word not in _SCALES)
    names, candidates = known_names(fields), []
    for start in range(len(words)):
        for end in range(start + 1, min(start + 5, len(words)) + 1):
            name = "".join(words[start:end])
            if meaning := names.get(name) or names.get(name.removesuffix("s")):
                rest = (*words[:start], *words[end:], *scales)
                if reading := _reading(*meaning, name, rest, bracketed):
                    candidates.append((not reading.remote, len(name), -start, reading))
    return max(candidates, key=lambda candidate: candidate[:3])[3] if candidates else None


def _reading(
    field: Field, weak: bool, name: str, rest: tuple[str, ...], bracketed: set[str]
) -> HeaderMeaning | None:
    if field.kind is Kind.LABEL:
        return None if set(rest) - bracketed else HeaderMeaning(field, Units(), weak=weak)
    units = units_in((*rest, "days") if field.kind is Kind.DAYS and "days" in name else rest)
    filler = _FILLER_BY_KIND.get(field.kind, "").split()
    if field.per == "order":
        filler.append("order")
    strange = [word for word in rest if not is_unit_word(word) and word not in filler]
    if strange:
        remote = not set(strange) <= bracketed | _CONTAINERS
        doubt = f"also says {quoted(' '.join(strange))}, which is no unit that can be converted"
        return HeaderMeaning(field, units, doubt, remote, weak)
    return HeaderMeaning(field, units, _doubt(field, units, name if weak else ""), weak=weak)


def _doubt(field: Field, units: Units, weak_name: str) -> str:
    kind = field.kind
    if units.unclear_period:
        return "names no single period"
    has_period = kind in (*YEARLY, Kind.DAYS, Kind.FREQUENCY)
    if units.period and not has_period and units.period != field.per:
        return f"is an amount per {units.period}, which {field.name} is not"
    if units.scale and kind not in SHARES:
        return f"is a {units.scale}, which {field.name} is not"
    if units.currency and kind not in (*PRICES, Kind.RATE):
        return f"is money, which {field.name} is not"
    if field.per == "order" and (units.each or units.measure):
        return "is a cost a unit, not a cost an order"
    if kind is Kind.RATE and not units.scale and (weak_name or units.currency):
        return _holding_doubt(field, units)
    if not weak_name or (field.or_money and units.scale):
        return ""
    if kind is Kind.FLOW:
        if weak_name == "sales" and not (units.each or units.measure):
            return "could be money or units"
        return "" if units.period else "is a quantity with no period"
    if field.per == "unit":
        if "price" in weak_name:
            return "could be a selling price"
        return "" if is_money_a_unit(units) else "could be a total"
    return "could mean more than one thing"


def _holding_doubt(field: Field, units: Units) -> str:
    if not field.or_money:
        return "may not be a yearly interest rate"
    if is_money_a_unit(units) and units.period:
        return ""
    return "could be a share of the unit cost, or money for some period"


def is_money_a_unit(units: Units) -> bool:
    """Whether a cost is money for each unit, where a bare currency might be a total."""
    return not units.scale and (units.each or bool(units.measure))
