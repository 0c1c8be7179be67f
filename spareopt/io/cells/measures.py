"""Units other than those of time. None is converted: they are known so that a mixture can be refused."""

import re

PIECES, PER_CENT, PERIODS = "pieces", "per cent", "periods"
_CURRENCIES = {
    "dollars": "$ us$ usd dollar dollars долл cad aud c$ a$",
    "euros": "€ eur euro euros евро",
    "pounds": "£ gbp",
    "roubles": "₽ rub rur руб р рубль рубля рублей рублях",
    "yen or yuan": "¥ jpy cny rmb",
    "rupees": "₹ inr rs",
    "francs": "chf",
    "crowns": "kr sek nok dkk czk kč",
    "złoty": "zł pln",
    "hryvnias": "₴ uah грн",
    "tenge": "₸ kzt тг тенге",
    "reais": "r$ brl",
}
_SPELLINGS = _CURRENCIES | {
    "kilograms": "kg kgs кг",
    "grams": "g г",
    "tonnes": "t tonnes т",
    "pounds of weight": "lb lbs",
    "cubic metres": "m3 m^3 м3 м^3",
    "litres": "l litres liters л",
    "kilometres": "km км",
    "miles": "mi miles",
    "cycles": "cycles cyc landings starts циклы циклов",
    PER_CENT: "% percent pct",
    PERIODS: "period periods",
    PIECES: "pc pcs piece pieces ea each unit units шт штук ед",
}
_MEASURE_OF = {word: measure for measure, words in _SPELLINGS.items() for word in words.split()}
USAGE = frozenset({"kilometres", "miles", "cycles"})
"""Lives may be counted in these instead of time."""
OPTIONAL = frozenset({*_CURRENCIES, PIECES, PERIODS})
"""A bare number among numbers with one of these is surely in it too."""


def measure_of(unit: str) -> str | None:
    """What a plain unit such as ``руб./шт`` or ``kg`` measures in; None if it is not known."""
    unit = re.sub(r"\.? ?(?:/|per |за )(?:unit|pc|piece|ea|шт|ед)\.?$", "", unit)
    return _MEASURE_OF.get(unit.rstrip("."))
