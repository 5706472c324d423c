"""Two network namespaces, joined to each other and to nothing else, stand in for two machines."""

import shutil
import subprocess
import uuid
from contextlib import contextmanager

import pytest

LAB = "10.77.0.1"
OTHER = "10.77.0.2"


def works(*words):
    return (
        bool(shutil.which(words[0]))
        and subprocess.run(words, capture_output=True, check=False).returncode == 0
    )


@contextmanager
def two_machines():
    """For the machines at LAB and OTHER, the words that run a command there."""
    names = [f"brainpace-{uuid.uuid4().hex[:8]}" for _ in range(2)]
    try:
        if not all(works("ip", "netns", "add", name) for name in names):
            pytest.skip("network namespaces are not permitted here")
        assert works(
            "ip", "-n", names[0], "link", "add", "cable", "type", "veth", "peer", "cable", "netns", names[1]
        )
        for name, address in zip(names, (LAB, OTHER), strict=True):
            assert works("ip", "-n", name, "address", "add", f"{address}/30", "dev", "cable")
            assert all(works("ip", "-n", name, "link", "set", link, "up") for link in ("lo", "cable"))
            assert works("ip", "-n", name, "route", "add", "default", "dev", "cable")  # for broadcasts
        yield [("ip", "netns", "exec", name) for name in names]
    finally:
        for name in names:
            works("ip", "netns", "delete", name)


def home_with(folder, content=""):
    """The environment of a user whose lsl_api.cfg has this content. Only for a process in a namespace.

    Even an empty file keeps the one in /etc from being read.
    """
    (folder / "lsl_api").mkdir(parents=True)
    (folder / "lsl_api" / "lsl_api.cfg").write_text(content, encoding="utf-8")
    return {"HOME": str(folder), "LSLAPICFG": ""}
