"""The installed package works away from its checkout. The dependencies are this environment's."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

CHECKOUT = Path(__file__).parents[1]
SOURCES = ("brainpace", "brainpace_common", "ebr", "mmi", "robots", "assets", "scenarios")


def call(*words, **options):
    done = subprocess.run(
        list(map(str, words)), capture_output=True, encoding="utf-8", check=False, **options
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize("route", ["wheel", "git"])
@pytest.mark.slow
def test_demo_runs_when_installed(route, tmp_path):
    source = tmp_path / "source"
    site = tmp_path / "site"
    for name in SOURCES:
        shutil.copytree(CHECKOUT / name, source / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(CHECKOUT / name, source)
    if route == "wheel":
        call(sys.executable, "-m", "build", "--no-isolation", source)
        (what,) = source.glob("dist/*.whl")
    elif shutil.which("git"):
        for words in ("init", "add .", "-c user.name=test -c user.email=test@example.invalid commit -m test"):
            call("git", *words.split(), cwd=source)
        what = f"git+{source.as_uri()}"
    else:
        pytest.skip("needs git")
    call(
        sys.executable,
        "-m",
        "pip",
        "install",
        "--no-index",
        "--no-deps",
        "--no-build-isolation",
        "-t",
        site,
        what,
    )
    assert {path.name for path in site.iterdir() if "." not in path.name} == {"bin", *SOURCES[:5]}

    away = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(site)}}
    find = (
        "import brainpace.study.reading.loader as s, mmi.assets as a; print(s.SHIPPED, a.ASSETS, sep='\\n')"
    )
    assert all(site in Path(line).parents for line in call(sys.executable, "-c", find, **away).splitlines())
    assert sorted(path.name for path in site.rglob("*.svg")) == sorted(
        path.name for path in source.rglob("*.svg")
    )
    shown = call(
        sys.executable, "-m", "brainpace", "demo", "--out", "out", "--set", "tasks.per_run=8", **away
    )
    assert "adaptive" in shown
    assert "Simulated" in shown
