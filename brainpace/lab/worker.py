"""What `brainpace run` starts as a child process. Each job loads only the libraries that it needs."""

import gc
import os
from pathlib import Path

from brainpace.lab.children import Parent
from brainpace.lab.messages import ConsoleJob, EbrJob, Failure, SyntheticEegJob, TrainingJob
from brainpace_common.errors import InputError


def main() -> None:
    """Do the job that the parent sends, and report bad input to it."""
    gc.set_threshold(10_000)  # for a quicker start
    parent = Parent()
    try:
        _work(parent)
    except (InputError, OSError) as error:
        parent.send(Failure(str(error)))
    os._exit(0)


def _work(parent: Parent) -> None:
    job = parent.job
    match job:
        case EbrJob():
            from ebr.process.service import Listener, serve_runs

            serve_runs(job.run_id, Listener())
        case SyntheticEegJob():
            from brainpace.lab.synthetic_sender import serve_parent

            serve_parent(job, parent)
        case ConsoleJob():
            from brainpace.lab.console import show_console

            show_console(job, parent)
        case TrainingJob():
            _train(job)


def _train(job: TrainingJob) -> None:
    from brainpace.session.calibration import model_for, readers_for
    from brainpace.session.store import open_session

    session = open_session(Path(job.session_folder))
    if session.scenario.run(job.run).is_judged:
        model_for(session, job.run, job.channels)
    readers_for(session, job.run)


if __name__ == "__main__":
    main()
