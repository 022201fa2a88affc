"""The codes and signs that mark a number as money. Nothing is ever converted."""

SIGNS = "$€£¥₹₺₽₩₪₫₱฿₦₴₡₲₵₸₭₮₼₾₨৳៛֏₿"
_COMMON_CODES = (
    "usd eur gbp chf jpy cny rmb inr try tl cad aud nzd sek nok dkk kr pln zł czk kč huf ron "
    "brl mxn zar rub krw sgd hkd aed rs".split()
)
# The rest of ISO 4217.
_OTHER_CODES = (
    "afn all amd ang aoa ars awg azn bam bbd bdt bgn bhd bif bmd bnd bob bsd btn bwp byn bzd cdf "
    "clp cop crc cup cve djf dop dzd egp ern etb fjd fkp gel ghs gip gmd gnf gtq gyd hnl htg idr "
    "ils iqd irr isk jmd jod kes kgs khr kmf kpw kwd kyd kzt lak lbp lkr lrd lsl lyd mad mdl mga "
    "mkd mmk mnt mop mru mur mvr mwk myr mzn nad ngn nio npr omr pab pen pgk php pkr pyg qar rsd "
    "rwf sar sbd scr sdg shp sle sll sos srd ssp stn syp szl thb tjs tmt tnd top ttd twd tzs uah "
    "ugx uyu uzs ves vnd vuv wst xaf xcd xcg xof xpf yer zmw zwg zwl".split()
)
_ABBREVIATIONS = "rp rm ksh tsh ush tk lei fcfa cfa dh dhs sfr руб грн лв 元 円".split()
# These are currencies only in front of a number: "R 19", but not "19 ft".
BEFORE_ONLY = ("r", "s/", "fr", "bs", "gh₵")
CODES = frozenset((*_COMMON_CODES, *_OTHER_CODES, *_ABBREVIATIONS))
# Prices in these have no decimals to speak of, so Rp 19.000 is nineteen thousand.
WHOLE = frozenset(("IDR", "VND", "CLP", "COP", "PYG"))

_NAMES = {
    "money": "currency",
    "EUR": "€ eur euro euros",
    "GBP": "£ gbp",
    "USD": "$ usd dollar dollars",
    "IDR": "rp",
    "VND": "₫",
    "KES": "ksh",
    "MYR": "rm",
    "ZAR": "r",
}
_NAMED = {word: code for code, words in _NAMES.items() for word in words.split()}
COMMON = frozenset((*_COMMON_CODES, *SIGNS, *_NAMED, "money")) - {"r", "rp", "rm", "ksh"}
_ORDINARY_WORDS = ("all", "top", "cup", "kgs", "r")
IN_HEADERS = {
    word: _NAMED.get(word, word.upper())
    for word in (*CODES, *SIGNS, *_NAMED)
    if word not in _ORDINARY_WORDS
} | {"money": "money"}


def currency_of(sign: str) -> str:
    plain = sign.casefold().rstrip(".")
    return _NAMED.get(plain, plain.upper())
