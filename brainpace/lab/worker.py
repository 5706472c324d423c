"""What `brainpace run` starts as child processes: `python -m brainpace.lab.worker ROLE`."""

import gc
import os
import sys
from pathlib import Path

from brainpace.lab.children import Parent
from brainpace_common.errors import InputError


def _work(role: str, parent: Parent) -> None:
    if role == "ebr":
        from ebr.process.service import Listener, serve_runs

        serve_runs(parent.job["run_id"], Listener(status=lambda text: parent.send({"status": text})))
    elif role == "amplifier":
        from brainpace.lab.synthetic_amplifier import serve_parent

        serve_parent(parent)
    elif role == "console":
        from brainpace.lab.console import show_console

        show_console(parent)
    elif role == "training":
        from brainpace.session.calibration import model_for, readers_for
        from brainpace.session.store import open_session

        session, number = open_session(Path(parent.job["session"])), parent.job["run"]
        if session.scenario.run(number).is_judged:
            model_for(session, number, parent.job["channels"])
        readers_for(session, number)


def main() -> None:
    gc.set_threshold(10_000)  # for a quicker start
    parent = Parent()
    try:
        _work(sys.argv[1], parent)
    except (InputError, OSError) as error:
        parent.send({"error": str(error)})
    os._exit(0)


if __name__ == "__main__":
    main()
