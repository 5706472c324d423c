"""Where the icons and texts are. A wheel carries them beside this file; a checkout has them at its top."""

from pathlib import Path

_HERE = Path(__file__).resolve().parent
ASSETS = _HERE / "shipped" if (_HERE / "shipped").is_dir() else _HERE.parent / "assets"
