"""Numbers written with their unit: `25 s`, `500 ms`, `2 min`, `40 %`. A key's ending names its unit."""

import re

from brainpace_common.documents.explain import spell
from brainpace_common.documents.yaml_text import Document, KeyPath

_UNITS = {
    "_pct_per_m": {"%/m": 1.0},
    "_m_s": {"m/s": 1.0},
    "_s": {"s": 1.0, "sec": 1.0, "ms": 0.001, "min": 60.0},
    "_m": {"m": 1.0},
    "_hz": {"hz": 1.0, "khz": 1000.0},
    "_uv": {"uv": 1.0, "μv": 1.0},
    "_pct": {"%": 1.0},
}
_QUANTITY = re.compile(r"([-+]?(?:\d{1,12}(?:\.\d{0,12})?|\.\d{1,12}))\s*([^\d\s.,:_][^\d\s]*)")


def units_of(key: str) -> dict[str, float]:
    return next((units for ending, units in _UNITS.items() if key.endswith(ending)), {})


def strip_units(document: Document, data: object = ..., path: KeyPath = ()) -> None:
    data = document.data if data is ... else data
    entries = data.items() if isinstance(data, dict) else enumerate(data) if isinstance(data, list) else ()
    for key, value in entries:
        strip_units(document, value, (*path, key))
        units = units_of(str(key))
        if (
            units
            and isinstance(data, dict)
            and isinstance(value, str)
            and (match := _QUANTITY.fullmatch(value.strip()))
        ):
            factor = units.get(match[2].casefold())
            if factor is None:
                document.blame(
                    (*path, key), f'{spell((*path, key))} is "{value[:40]}", but takes {", ".join(units)}'
                )
            data[key] = repr(round(float(match[1]) * (factor or 1), 9))
