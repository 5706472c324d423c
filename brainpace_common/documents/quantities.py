"""Parse numbers with a unit, such as `25 s`, `2 min`, `1:30` or `40 %`. A key's suffix names its own unit."""

import re

from brainpace_common.documents.document import Document, KeyPath, spell

# The first ending that fits counts, so `_m_s` must come before `_s`, and `_pct_per_m` before `_m`.
_UNITS = {
    "_pct_per_m": {"%/m": 1.0},
    "_m_s": {"m/s": 1.0},
    "_s": {"s": 1.0, "sec": 1.0, "ms": 0.001, "min": 60.0},
    "_m": {"m": 1.0},
    "_hz": {"hz": 1.0, "khz": 1000.0},
    "_uv": {"uv": 1.0, "μv": 1.0},
    "_pct": {"%": 1.0},
}
_NUMBER = r"[-+]?(?:\d{1,12}(?:\.\d{0,12})?|\.\d{1,12})"
_UNIT = r"[^\d\s.,:_][^\d\s]*"
_QUANTITY = re.compile(rf"(?P<number>{_NUMBER})\s*(?P<unit>{_UNIT})")
# Minutes and seconds, perhaps after hours.
_CLOCK_TIME = re.compile(r"\d{1,4}(:[0-5]\d){1,2}(\.\d{1,6})?")
# Rounding to this many places removes the error of the conversion, so that `700 ms` is exactly 0.7.
_DECIMALS = 9


def units_of(key: str) -> dict[str, float]:
    """Return the units that a key accepts, each with the factor that converts it to the key's own unit."""
    for ending, units in _UNITS.items():
        if key.endswith(ending):
            return units
    return {}


def strip_units(document: Document) -> None:
    """Replace each number with a unit by a plain number in its key's unit. Wrong units are reported."""
    _strip_within(document, document.data, ())


def _strip_within(document: Document, data: object, path: KeyPath) -> None:
    if isinstance(data, list):
        for i, entry in enumerate(data):
            _strip_within(document, entry, (*path, i))
    elif isinstance(data, dict):
        for key, value in data.items():
            if isinstance(value, str):
                data[key] = _without_unit(document, value, (*path, key))
            else:
                _strip_within(document, value, (*path, key))


def _without_unit(document: Document, text: str, path: KeyPath) -> str:
    """Return the plain number as text. A text that is not a quantity is returned unchanged."""
    units = units_of(str(path[-1]))
    if not units:
        return text
    if "min" in units and _CLOCK_TIME.fullmatch(text.strip()):
        parts = reversed(text.strip().split(":"))
        return repr(round(sum(float(part) * 60**place for place, part in enumerate(parts)), _DECIMALS))
    quantity = _QUANTITY.fullmatch(text.strip())
    if not quantity:
        return text
    factor = units.get(quantity["unit"].casefold())
    if factor is None:
        document.blame(path, f'{spell(path)} is "{text[:40]}", but takes {", ".join(units)}')
        factor = 1.0  # the number is kept, so that it is not also reported as being none
    return repr(round(float(quantity["number"]) * factor, _DECIMALS))
