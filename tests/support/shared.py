"""Results that take long to make, made once for all of pytest's workers."""

import json
import os
import shutil

from filelock import FileLock


def made_once(tmp_path_factory, name, make):
    """A copy of the folder that `make(folder)` has filled, and the JSON value that it returned."""
    home = tmp_path_factory.getbasetemp()
    if "PYTEST_XDIST_WORKER" in os.environ:
        home = home.parent
    original = home / f"shared-{name}"
    result = home / f"shared-{name}.json"
    with FileLock(home / f"shared-{name}.lock"):
        if not result.exists():
            shutil.rmtree(original, ignore_errors=True)  # another worker's attempt has failed
            original.mkdir()
            result.write_text(json.dumps(make(original)), "utf-8")
    copy = shutil.copytree(original, tmp_path_factory.mktemp(name), dirs_exist_ok=True)
    return copy, json.loads(result.read_bytes())
