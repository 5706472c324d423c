"""This tree against the releases: the same simulated files byte for byte, in at most a tenth more CPU time.

`python -m benchmarks.released [VERSION] [SCENARIO...]` takes only the release and the scenarios that are
named. It needs git and the project's history. Both trees are given the release's own scenario files, as the
shipped ones may change. What those files `extend` is each tree's own, so a change to `paper` still shows.
"""

import compileall
import filecmp
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

from benchmarks.common import command, report, scratch

RELEASES = {"0.1.0": "da8a39a", "0.2.0": "6d0f1f2"}
THIS_TREE = Path(__file__).resolve().parents[1]
SEED = 0
# Other work on the machine only adds time, so each tree's best turn counts.
TURNS = 3
MAX_CPU_RATIO = 1.10
COMPARED = ("events.jsonl", "snapshots.jsonl", "eeg.*")


def extract_release(commit: str, folder: Path) -> Path:
    """Take the release's source out of the repository."""
    archive = folder / "release.zip"
    subprocess.run(["git", "archive", "--output", str(archive), commit], cwd=THIS_TREE, check=True)
    with zipfile.ZipFile(archive) as opened:
        opened.extractall(folder / "release")
    return (folder / "release").resolve()


def run_in(tree: Path, words: list[str]) -> str:
    """Run Python with the tree ahead of any installed Brainpace, and return what it prints."""
    environment = os.environ | {"PYTHONPATH": str(tree), "OMP_NUM_THREADS": "1"}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    done = subprocess.run(words, cwd=tree, env=environment, capture_output=True, check=False)
    if done.returncode:
        raise RuntimeError(done.stderr.decode(errors="replace"))
    return done.stdout.decode(errors="replace")


def prepare(tree: Path) -> None:
    """Compile the tree's packages, and make sure that they are the ones that get imported."""
    for init in sorted(tree.glob("*/__init__.py")):
        if not compileall.compile_dir(init.parent, quiet=1):
            raise RuntimeError(f"{init.parent} does not compile")
        name = init.parent.name
        imported = run_in(tree, [sys.executable, "-c", f"import {name}; print({name}.__file__)"]).strip()
        if Path(imported).resolve() != init:
            raise RuntimeError(f"{name} comes from {imported}, and not from {tree}")


def simulate(tree: Path, scenario: Path, out: Path) -> float:
    """Simulate one participant into `out`, in place of what was there. Returns the CPU seconds it took."""
    shutil.rmtree(out, ignore_errors=True)
    before_s = children_cpu_s()
    run_in(tree, command("simulate", scenario, "--out", out, "--seed", SEED, "--jobs", 1))
    return children_cpu_s() - before_s


def children_cpu_s() -> float:
    """The CPU time of all child processes that have ended."""
    times = os.times()
    return times.children_user + times.children_system


def differing_files(released: Path, current: Path) -> tuple[list[str], int]:
    """The compared files that differ or that only one side has, and the number of all compared files."""
    names = {
        path.relative_to(side).as_posix()
        for side in (released, current)
        for pattern in COMPARED
        for path in side.rglob(pattern)
    }
    if not names:
        raise RuntimeError("neither tree wrote a run")
    filecmp.clear_cache()
    _, different, one_sided = filecmp.cmpfiles(released, current, names, shallow=False)
    return sorted(different + one_sided), len(names)


def compare(release: Path, version: str, scenario: str, folder: Path) -> None:
    """Simulate one scenario with both trees, and report on their files and their time."""
    file = release / "scenarios" / f"{scenario}.yaml"
    released_s = []
    current_s = []
    for _ in range(TURNS):
        released_s.append(simulate(release, file, folder / "released"))
        current_s.append(simulate(THIS_TREE, file, folder / "current"))
    different, n_files = differing_files(folder / "released", folder / "current")
    figure = f"{n_files - len(different)} of {n_files} are the same"
    if different:
        figure += f", but not {', '.join(different)}"
    report(f"{scenario} of {version}, files", figure, "all, byte for byte", not different)
    if not min(released_s):
        report(
            f"{scenario} of {version}, CPU time", "not measured, as Windows keeps none for child processes"
        )
        return
    ratio = min(current_s) / min(released_s)
    figure = f"{min(current_s):.2f} s against {min(released_s):.2f} s, {ratio:.2f} times"
    report(
        f"{scenario} of {version}, CPU time", figure, f"at most {MAX_CPU_RATIO:.2f}", ratio <= MAX_CPU_RATIO
    )


def main(words: list[str]) -> None:
    """Compare the releases and scenarios that are named, or else all of them."""
    versions = [word for word in words if word in RELEASES] or list(RELEASES)
    names = [word for word in words if word not in RELEASES]
    prepare(THIS_TREE)
    for version in versions:
        with scratch() as folder:
            release = extract_release(RELEASES[version], folder)
            shipped = sorted(path.stem for path in (release / "scenarios").glob("*.yaml"))
            if unknown := [name for name in names if name not in shipped]:
                sys.exit(f"{version} ships no {', '.join(unknown)}; use {', '.join(shipped)}")
            prepare(release)
            for scenario in names or shipped:
                compare(release, version, scenario, folder)


if __name__ == "__main__":
    main(sys.argv[1:])
