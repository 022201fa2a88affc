"""How tables meet: on the item's code, else on its name, in any letter case."""

import unicodedata
from collections import defaultdict


def label_key(label: str) -> str:
    """One spelling for a label, whatever its case and spacing, or how its accents are stored."""
    if not label.isascii():
        label = unicodedata.normalize("NFKC", label).replace("\u200b", "")
    return " ".join(label.split()).casefold()


class ItemIndex:
    """The rows of a list, to be found from another table's labels."""

    def __init__(self, codes: list[str], names: list[str]) -> None:
        self._by_code, self._by_name = _rows_by_label(codes), _rows_by_label(names)

    def rows_of(self, code: str, name: str = "") -> list[int]:
        """Either table may hold names in its column of codes."""
        code, name = label_key(code), label_key(name)
        return (
            self._by_code.get(code)
            or self._by_name.get(code)
            or self._by_code.get(name)
            # Under two different codes, one name is two items.
            or (None if code else self._by_name.get(name))
            or []
        )


def _rows_by_label(labels: list[str]) -> dict[str, list[int]]:
    rows = defaultdict(list)
    for row, label in enumerate(labels):
        if key := label_key(label):
            rows[key].append(row)
    return rows
