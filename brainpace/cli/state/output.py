"""Print a reader's results, whatever their shape."""

import json
from collections.abc import Mapping
from typing import Any

from brainpace.cli.output import say, show, show_json, show_table
from brainpace_common.warnings import from_json


def show_result(result: Mapping[str, Any], as_json: bool) -> None:
    """Print a result as JSON, or as an outline with three significant digits. Its `warnings` go to stderr."""
    if as_json:
        show_json(result)
    else:
        figures = {key: value for key, value in result.items() if key != "warnings"}
        _show_outline(figures, indent="")
    for warning in from_json(result["warnings"]):
        say(str(warning))


def _show_outline(result: Mapping[str, Any], indent: str) -> None:
    for key, value in result.items():
        if _has_sections(value):
            show(f"{indent}{key}:")
            _show_outline(value, f"{indent}  ")
        elif _is_table(value):
            show(f"{indent}{key}:")
            show_table({column: column for column in value[0]}, _rounded(value))
        elif isinstance(value, dict):
            parts = [f"{name} {part}" for name, part in _rounded(value).items()]
            show(f"{indent}{key}: {', '.join(parts)}")
        else:
            show(f"{indent}{key}: {_rounded(value)}")


def _has_sections(value: object) -> bool:
    return isinstance(value, dict) and any(isinstance(part, dict) for part in value.values())


def _is_table(value: object) -> bool:
    return isinstance(value, list) and len(value) > 0 and isinstance(value[0], dict)


def _rounded(value: object) -> Any:
    """A copy with three significant digits in every float. Going through JSON reaches them at any depth."""
    return json.loads(json.dumps(value), parse_float=_three_digits)


def _three_digits(number: str) -> float:
    return float(f"{float(number):.3g}")
