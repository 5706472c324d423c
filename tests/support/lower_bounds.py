"""Print each requirement of pyproject.toml at its lower bound, as constraints for pip.

It runs before anything is installed, so it uses only the standard library.
"""

import re
import tomllib
from pathlib import Path

PYPROJECT = Path(__file__).parents[2] / "pyproject.toml"
BOUNDED = re.compile(r"(?P<name>[\w.-]+)(\[.*\])?>=(?P<bound>[\d.]+)[^;]*(?P<marker>;.*)?")


def requirements():
    """What the package, its extras and its build need of others."""
    pyproject = tomllib.loads(PYPROJECT.read_text(encoding="utf-8"))
    project = pyproject["project"]
    listed = [*pyproject["build-system"]["requires"], *project["dependencies"]]
    for extra in project["optional-dependencies"].values():
        listed += extra
    return [requirement for requirement in listed if not requirement.startswith("brainpace[")]


def pinned(requirement):
    match = BOUNDED.fullmatch(requirement)
    if not match:
        raise ValueError(f"{requirement} has no lower bound")
    return f"{match['name']}=={match['bound']}{match['marker'] or ''}"


if __name__ == "__main__":
    print(*map(pinned, requirements()), sep="\n")
