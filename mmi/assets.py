"""Where the icons and texts are. A wheel carries them beside this file; a checkout has them at its top."""

from pathlib import Path

_HERE = Path(__file__).resolve().parent
_IN_WHEEL = _HERE / "shipped"
_IN_CHECKOUT = _HERE.parent / "assets"

ASSETS = _IN_WHEEL if _IN_WHEEL.is_dir() else _IN_CHECKOUT
